"""The forms of rule. Each module of this folder that has a `FORM` adds one, with no further registration."""

import importlib
import pkgutil
from collections.abc import Container
from functools import cache

from nearfit.problems.rules.forms.base import Form
from nearfit.problems.rules.scanner import Scanner
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.syntax import Rule


@cache
def forms() -> dict[str, Form]:
    """By keyword."""
    modules = (importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__))
    return {word: module.FORM for module in modules if hasattr(module, "FORM") for word in module.FORM.keywords}


def parse_rule(written: str, headings: Container[str] = ()) -> Rule:
    """`headings` are those of the lines. Raises Mistake."""
    text = Scanner(written, headings)
    soft = text.keyword("prefer") is not None
    keyword = text.need(text.keyword(*forms()))
    parts = forms()[keyword.text].parse(text, keyword)
    text.end()
    return Rule(written, keyword.text, keyword.position, soft=soft, **parts)


def in_words(rule: Rule, setting: Setting, as_wish: bool = True) -> str:
    words = "as far as possible, " * (rule.soft and as_wish) + forms()[rule.form].words(rule, setting)
    return words[0].upper() + words[1:]
