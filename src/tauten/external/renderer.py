"""Fills in a template. Run as a script, it does so within limits of time and memory, for any template at all.

The script reads `[text, contexts]` as JSON on standard input, and writes one answer for each context.
"""

import functools
import json
import os
import sys
import types
from collections.abc import Mapping
from importlib.machinery import SourceFileLoader
from typing import Any, NoReturn

import jinja2
import jinja2.meta

if __name__ != "__main__":
    from tauten import system
else:  # by its path, since importing the package would load NumPy
    system = types.ModuleType("system")
    SourceFileLoader("system", os.path.join(os.path.dirname(__file__), "..", "system.py")).exec_module(system)

MOST_SECONDS = 10  # of processor time, for each context
MOST_MEMORY = 2**30  # bytes
MOST_CHARACTERS = 2**27
MOST_RANGE = 10**7


class TooLarge(Exception):
    """The template asks for more than any input file needs."""


class Misuse(Exception):
    """The template treats an array in a way that is wrong for every design."""


class Array(list[Any]):
    """A variable with a `size`. A list would be repeated or joined where arithmetic is meant."""

    def _refuse(self, other: object) -> NoReturn:
        raise Misuse("it does sums on a whole array. Take an element, or loop over them")

    __mul__ = __rmul__ = __add__ = __radd__ = __sub__ = __rsub__ = __truediv__ = __rtruediv__ = _refuse

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, int) and not -len(self) <= index < len(self):
            raise Misuse(f"it takes element {index} of an array of {len(self)}, which are counted from 0")
        return Array(super().__getitem__(index)) if isinstance(index, slice) else super().__getitem__(index)


def _with_arrays(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _with_arrays(item) for name, item in value.items()}
    return Array(value) if isinstance(value, list) else value


def _range(*arguments: int) -> range:
    if (steps := range(*arguments))[MOST_RANGE:]:
        raise TooLarge(f"it loops more than {MOST_RANGE:,} times")
    return steps


def environment(text: str) -> jinja2.Environment:
    made = jinja2.Environment(
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        newline_sequence="\r\n" if "\r\n" in text else "\n",
    )
    made.globals["range"] = _range
    return made


@functools.lru_cache(maxsize=64)
def _compile(text: str) -> tuple[jinja2.Template, set[str]]:
    made = environment(text)
    return made.from_string(text), jinja2.meta.find_undeclared_variables(made.parse(text))


def answer(text: str, context: Mapping[str, Any]) -> dict[str, Any]:
    """The filled `text`, or else `syntax`, an `unknown` name, a `limit`, a `misuse` or an `error`."""
    try:
        template, names = _compile(text)
        if unknown := sorted(names.difference(context)):
            return {"unknown": unknown[0]}
        pieces, size = [], 0
        for piece in template.generate(_with_arrays(context)):
            pieces.append(piece)
            if (size := size + len(piece)) > MOST_CHARACTERS:
                raise TooLarge(f"it gives more than {MOST_CHARACTERS // 2**20} MB")
        return {"text": "".join(pieces)}
    except jinja2.TemplateSyntaxError as error:
        return {"syntax": f"line {error.lineno}: {error.message}"}
    except TooLarge as error:
        return {"limit": str(error)}
    except Misuse as error:
        return {"misuse": str(error)}
    except MemoryError:
        return {"limit": f"it needs more than {MOST_MEMORY // 2**20} MB of memory"}
    except (RecursionError, SyntaxError):  # Python refuses to compile many nested blocks
        return {"limit": "it is nested too deeply"}
    except (jinja2.TemplateError, ArithmeticError, LookupError, TypeError, ValueError) as error:
        return {"error": str(error)}


if __name__ == "__main__":
    system.limit_memory(MOST_MEMORY)
    source, contexts = json.load(sys.stdin)
    for each in contexts:
        system.limit_time(MOST_SECONDS)
        print(json.dumps(answer(source, each)), flush=True)
