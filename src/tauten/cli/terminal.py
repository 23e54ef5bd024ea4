"""Writing to a terminal or a pipe, where users' names and logs stay plain text."""

import contextlib
import io
import json
import math
import re
import signal
import sys
from collections.abc import Iterator, Sequence
from typing import Any, TextIO

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Text with the characters that would steer a terminal spelt out."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def say(text: str = "") -> None:
    """Print a result."""
    print(printable(text))


def note(text: str) -> None:
    """Print progress or a problem."""
    print(printable(text), file=sys.stderr, flush=True)


def say_json(value: Any) -> None:
    """Print strict JSON, which has null for NaN and infinity."""
    print(json.dumps(_finite(value)))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def say_table(rows: Sequence[Sequence[object]]) -> None:
    """Print aligned columns. Nothing is wrapped or cut, so that every value can be copied."""
    from rich.cells import cell_len

    texts = [[printable(spell(value)) for value in row] for row in rows]
    widths = [min(100, max(map(cell_len, column))) for column in zip(*texts, strict=True)]
    for row in texts:
        padded = (text + " " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True))
        print(("  " + "  ".join(padded)).rstrip())


def spell(value: object) -> str:
    return f"{value:.7g}" if isinstance(value, float) else str(value)


@contextlib.contextmanager
def data_stream() -> Iterator[TextIO]:
    """Standard output as UTF-8, whatever the locale, for data that will be read back; or else for the eye."""
    if sys.stdout.isatty():
        yield (text := io.StringIO())
        print(printable(text.getvalue()), end="")
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    yield sys.stdout


class Terminated(KeyboardInterrupt):
    """SIGTERM, which also comes when a machine shuts down."""


@contextlib.contextmanager
def interruptible(farewell: str) -> Iterator[None]:
    """SIGTERM acts like Ctrl-C. After the first of either, more are ignored, so that cleaning up finishes."""
    received: list[int] = []

    def interrupt(number: int, frame: object) -> None:
        received.append(number)
        if len(received) == 1:
            raise KeyboardInterrupt if number == signal.SIGINT else Terminated

    previous = {number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    except KeyboardInterrupt:
        note(farewell)
        raise SystemExit(128 + (received or [signal.SIGINT])[0]) from None
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
