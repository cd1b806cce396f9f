"""A tiny job is spared the work of progress reports."""

from nearfit.pipeline import run
from nearfit.request import parse_request
from tests.app.samples import SMALL, endless


def test_no_progress_is_worked_out_in_the_quiet_time():
    told = []
    assert run(parse_request(SMALL), lambda progress, _: told.append(progress), quiet=600)["objective"] == 220
    assert told == []


def test_what_was_found_in_the_quiet_time_is_told_after_it():
    told = []

    def should_stop():
        return "canceled" if told and told[-1]["objective"] is not None else None

    result = run(parse_request(endless(60)), lambda progress, _: told.append(progress), should_stop, quiet=0.2)
    assert result["limit"] == "canceled" and told[0]["elapsed"] >= 0.2
