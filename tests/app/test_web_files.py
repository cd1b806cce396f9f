"""The page's files, as far as they can be checked with no browser."""

import re
from pathlib import Path

from app.api.pages import WEB

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_menus_examples_are_copies_of_the_repositorys() -> None:
    """They are copies because a wheel holds only what is under app/. After a change, copy the file again."""
    copies = {path.name: path.read_bytes() for path in (WEB / "examples").iterdir()}
    assert copies == {name: (EXAMPLES / name).read_bytes() for name in copies}
    assert copies.keys() >= {path.name for path in EXAMPLES.glob("*.json")}
    assert copies.keys() <= set(re.findall(r'name: "(.+?)"', (WEB / "examples.js").read_text(encoding="utf-8")))
