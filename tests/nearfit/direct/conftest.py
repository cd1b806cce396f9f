import pytest

from nearfit import request
from nearfit.direct import dispatch


@pytest.fixture
def all_large(monkeypatch):
    """Every placement goes to the methods first."""
    monkeypatch.setattr(request, "FEW_OPTIONS", -1)
    monkeypatch.setattr(dispatch, "PARAMS", dispatch.DispatchParams(few_bins=0))


@pytest.fixture
def direct_only(all_large, monkeypatch):
    """And the engine follows only where no method applies."""
    params = dispatch.DispatchParams(few_bins=0, engine_helps=-1, engine_fits=-1, engine_explains=-1)
    monkeypatch.setattr(dispatch, "PARAMS", params)
