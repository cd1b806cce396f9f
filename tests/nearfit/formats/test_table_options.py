"""The fields of a table job, from the text of flags and queries."""

import pytest

from nearfit import InvalidRequest
from nearfit.formats.table_options import gathered, problem_fields
from nearfit.formats.table_upload import File, uploaded_request


def fields(kind, *given):
    return problem_fields(kind, gathered(each.split(" ", 1) for each in given))


@pytest.mark.parametrize(
    ("kind", "given", "expected"),
    [
        ("select", ["maximize a"], {"maximize": "a"}),
        (
            "select",
            ["minimize a", "prefer count == 2", "maximize b", "minimize c"],
            {"objectives": ["minimize a", "prefer count == 2", "maximize b", "minimize c"]},
        ),
        ("place", ["objectives minimize bins\n\nminimize moves"], {"objectives": ["minimize bins", "minimize moves"]}),
        ("select", ["blanks Capex*=0,Risk %=0.1", "blanks a=-2"], {"blanks": {"Capex*": 0, "Risk %": "0.1", "a": -2}}),
        ("select", ["blanks 0"], {"blanks": {"*": 0}}),
        ("select", ["whole No", "pin 007=0", "pin a=b=1"], {"whole": False, "pin": {"007": 0, "a=b": 1}}),
        ("place", ["pin Lee, K=Room 1, west"], {"pin": {"Lee, K": "Room 1, west"}}),
        ("place", ["pin p=007,q=2", "pin q=3"], {"pin": {"p": "007", "q": ["2", "3"]}}),
        ("place", ["choices First, Second", "choices Third"], {"choices": ["First", "Second", "Third"]}),
        ("place", ["copies qty", "stock 4", "unlisted 0.1"], {"copies": "qty", "stock": 4, "unlisted": "0.1"}),
    ],
)
def test_text_becomes_the_fields_of_a_request(kind, given, expected):
    assert fields(kind, *given) == expected


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (["id a", "id b"], "id: is given twice"),
        (["pin a"], "'a' is not LINE=COUNT"),
        (["pin a=1", "pin a=0"], "'a' is given twice"),
        (["blanks a="], "is not COLUMN=NUMBER"),
        (["objectives minimize a", "maximize b"], "cannot be given with objectives"),
    ],
)
def test_text_that_could_mean_two_things_is_refused(given, words):
    with pytest.raises(InvalidRequest, match=words):
        fields("select", *given)


@pytest.mark.parametrize(
    ("heading", "options", "kind"),
    [
        ("kg", {"minimize": "bins"}, "place"),
        ("bins", {"minimize": "bins"}, "select"),
        ("kg", {"minimize": "kg", "current": "kg"}, "select"),
        ("kg", {"copies": "kg"}, "place"),
        ("kg", {"kind": "place", "rules": "count <= 1"}, "place"),
    ],
)
def test_the_options_tell_the_kind(heading, options, kind):
    assert uploaded_request(File(f"id,{heading}\na,1\nb,0\n".encode(), None), options)["problem"]["kind"] == kind


def test_no_option_is_taken_for_a_path(tmp_path):
    (path := tmp_path / "pairs.csv").write_text("id,bin\na,1\n")
    for option in ("bins", "pairs"):
        with pytest.raises(InvalidRequest, match=f"{option}: must be a"):
            uploaded_request(File(b"id,kg\na,1\n", None), {option: str(path)})
