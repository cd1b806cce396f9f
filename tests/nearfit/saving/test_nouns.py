import pytest

from nearfit.formats.tables import open_table
from nearfit.saving.nouns import Noun, noun_for

LINES = open_table({"name": ["a"], "Current class": ["x"]})


@pytest.mark.parametrize(
    ("fields", "given", "word"),
    [
        ({"bins": {"Host name": ["h"]}}, None, "host"),
        ({"bins": {"Boxes": ["h"]}}, None, "box"),
        ({"bins": {"id": ["h"]}, "current": "Current class"}, None, "class"),
        ({"bins": 3, "current": "Current class"}, None, "class"),
        ({"bins": 3}, None, "bin"),
        ({"bins": 3}, "van", "van"),
        ({"bins": {"host": ["h"]}}, "a/b", "host"),
    ],
)
def test_the_word_is_given_or_comes_from_a_heading(fields, given, word):
    assert noun_for({"kind": "place", **fields}, LINES, given).word == word


@pytest.mark.parametrize(
    ("word", "text", "said"),
    [
        ("class", "Bins in use: 2 bins, and bin 3's size.", "Classes in use: 2 classes, and class 3's size."),
        ("editor", "A bin has at most 3 in each bin", "An editor has at most 3 for each editor"),
        ("host", "'minimize bins', bin.cpu, bins(price), cabin", "'minimize bins', bin.cpu, bins(price), cabin"),
    ],
)
def test_sentences_take_the_word_and_quoted_rules_do_not(word, text, said):
    assert Noun(word).say(text) == said


def test_the_users_own_bins_stay():
    noun = noun_for({"kind": "place", "bins": 2}, open_table({"part": ["wheelie bin"]}), "van")
    assert (noun.word, noun.say("part is wheelie bin")) == ("van", "part is wheelie bin")
