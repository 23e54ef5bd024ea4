"""The errors that tauten raises, and the wording that they share."""

import difflib
import numbers
import reprlib
from collections.abc import Iterable


class TautenError(Exception):
    """The base of every error that tauten raises on purpose. The message gives the cause."""


class InputError(TautenError, ValueError):
    """A call was refused for its arguments, and changed nothing."""


class PluginError(TautenError):
    """A plugin raised, or broke the contract of its hook."""


class Exhausted(TautenError):
    """Every point of a finite space has been asked."""


_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 200
brief = _BRIEF.repr


def suggest(name: object, options: Iterable[object], otherwise: str = "") -> str:
    """A sentence that offers the option nearest to a misspelt name, or else by default lists them."""
    names = {str(option).casefold(): str(option) for option in options}
    if nearest := difflib.get_close_matches(str(name)[:200].casefold(), names, n=1):
        return f"Did you mean {names[nearest[0]]!r}?"
    listed = ", ".join(map(repr, list(names.values())[:12])) + (", ..." if len(names) > 12 else "")
    return otherwise or (f"The names are {listed}." if names else "There are none.")


def whole_number(what: str, value: object, low: int, high: int) -> int:
    """`value` as an int, provided that it is a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not low <= int(value) <= high:
        raise InputError(f"{what} must be a whole number from {low:,} to {high:,}, not {brief(value)}.")
    return int(value)
