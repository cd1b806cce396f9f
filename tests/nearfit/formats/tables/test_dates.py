"""Dates in their common spellings, and times in a CSV file."""

import pytest

from nearfit.errors import InvalidRequest
from nearfit.formats.tables import open_table, read_quantity

IN_DIGITS = ["2025-03-31", "2025/3/31", "31/03/2025", "3/31/25", "31.03.2025", "2025年3月31日"]
IN_WORDS = ["31 Mar 2025", "31-Mar-25", "March 31st, 2025", "31. März 2025", "Mon 31 March 2025"]


@pytest.mark.parametrize("text", [*IN_DIGITS, *IN_WORDS])
def test_each_spelling_gives_the_same_date(text):
    assert open_table({"due": [text, "soon"]}).dates("due").labels == ["2025-03-31", "soon"]


def test_the_order_of_day_and_month_is_never_guessed():
    with pytest.raises(InvalidRequest, match=r"line 1, column 'due': '03/04/2025' may start .* date_order"):
        open_table({"due": ["03/04/2025"]}).dates("due")
    assert open_table({"due": ["03/04/2025"]}, date_order="mdy").dates("due").labels == ["2025-03-04"]
    assert open_table({"due": ["03/04/2025", "13/04/2025"]}).dates("due").labels[0] == "2025-04-03"
    assert open_table({"due": ["03/04/2025"], "end": ["04/13/2025"]}).dates("due").labels == ["2025-03-04"]


def test_times_in_text_add_up_in_hours_and_their_total_is_set_aside():
    table = open_table(b"job,work\na,1:30\nb,26:00\nc,0:45\nTotal,28:15\n")
    work = table.numbers(["work"])["work"]
    assert (work.values.fractions(), work.unit, read_quantity("2:15", work)) == ([1.5, 26, 0.75], "hours", 2.25)


def test_a_short_time_among_long_ones_is_a_fault():
    with pytest.raises(InvalidRequest, match=r"line 2.*'3:25' may be hours and minutes, or minutes and seconds"):
        open_table({"lap": ["1:02:03", "3:25"]}).numbers(["lap"])
