"""One table of study.toml, read with a check of each key's name and type."""

from collections.abc import Mapping, Sequence
from typing import Any

from tauten import system
from tauten.errors import InputError, brief, suggest, whole_number
from tauten.files.document import Spellings

TOP_KEYS = (
    "minimize",
    "maximize",
    "constraints",
    "noisy",
    "confidence",
    "budget",
    "workers",
    "seed",
    "preset",
    "population",
    "patience",
    "start",
    "stop",
)


class Section:
    def __init__(self, title: str, table: object, keys: Sequence[str]) -> None:
        self._place = f" in {title}" if title else ""
        if not isinstance(table, Mapping):
            raise InputError(f"{title} must be a table, not {brief(table)}.")
        self.values: dict[str, Any] = {}
        spellings = Spellings(keys)
        for given, value in table.items():
            if (key := spellings.find(given)) is None:
                hint = "Move it above the first [table]." if given in TOP_KEYS else suggest(given, keys)
                raise InputError(f"There is no key {brief(given)}{self._place}. {hint}")
            if key in self.values:
                raise InputError(f"The key {key!r} is given twice{self._place}.")
            self.values[key] = value

    def get(self, key: str, kind: Any, description: str, default: Any = None) -> Any:
        if key in self.values and not isinstance(self.values[key], kind):
            raise self.refusal(key, description)
        return self.values.get(key, default)

    def whole(self, key: str, low: int, high: int) -> int | None:
        if isinstance(value := self.values.get(key), float) and value.is_integer():
            value = int(value)
        return None if value is None else whole_number(f"{key}{self._place}", value, low, high)

    def texts(self, key: str) -> tuple[str, ...]:
        """A list of texts, for which one text may stand."""
        value = self.get(key, str | list, "a list of texts", [])
        if not all(isinstance(item, str) and item for item in value):
            raise self.refusal(key, "a list of texts")
        return (value,) if isinstance(value, str) else tuple(value)

    def refusal(self, key: str, description: str) -> InputError:
        return InputError(f"{key}{self._place} must be {description}, not {brief(self.values.get(key))}.")


def inside(what: str, name: str) -> str:
    """The name of a file in a trial's folder."""
    if (plain := system.name_inside(name)) is None:
        raise InputError(f"{what} must name a file inside the trial's folder, not {brief(name)}.")
    return plain
