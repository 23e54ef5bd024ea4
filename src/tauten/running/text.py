"""Text and numbers as people and simulators write them. Every reader of such files starts here."""

import codecs
import math
import re
from pathlib import Path

from tauten.kernel.errors import InputError

CODE_PAGE = "cp1252"
_MARKS = {  # UTF-32 comes first, since its little-endian mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_DECIMAL = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq]([+-]?\d+))?", re.ASCII | re.IGNORECASE)
_BARE_EXPONENT = re.compile(r"([+-]?(?:\d+\.\d*|\.\d+))([+-]\d{3})", re.ASCII)  # Fortran drops the E
_INFINITE = re.compile(r"[+-]?(?:inf|infinity|1\.#inf\d*(?:e[+-]\d+)?)", re.IGNORECASE)
_UNDEFINED = re.compile(r"\*+|[+-]?(?:[qs]?nan[qs]?(?:\(\w*\))?|1\.#[a-z]+\d*(?:e[+-]\d+)?)", re.IGNORECASE)


def read_number(token: str) -> float | None:
    """The value of a whole token, or None. Overflow stars and the spellings of NaN give NaN."""
    token = token.strip().replace("\N{MINUS SIGN}", "-")
    if match := _DECIMAL.fullmatch(token) or _BARE_EXPONENT.fullmatch(token):
        return float(f"{match[1]}e{match[2] or 0}")
    if _INFINITE.fullmatch(token):
        return -math.inf if token.startswith("-") else math.inf
    return math.nan if _UNDEFINED.fullmatch(token) else None


def read_value(token: str) -> bool | int | float | str:
    """A token as a flag, a whole number or a real number; failing those, as itself."""
    if (flag := token.strip().casefold()) in ("true", "false"):
        return flag == "true"
    if re.fullmatch(r"[+-]?[0-9]{1,100}", token.strip()):
        return int(token)
    number = read_number(token)
    return token if number is None else number


def wide_encoding(start: bytes) -> str | None:
    """The UTF-16 or UTF-32 encoding that the first bytes of a file show, by a mark or by their zeros."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:512:2], start[1:512:2]
    if odd.count(0) > len(odd) / 2 > 4 * even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > 4 * odd.count(0):
        return "utf-16-be"
    return None


def decode(data: bytes, errors: str = "strict") -> tuple[str, str]:
    """The text, with its byte-order mark if it has one, and the encoding that gives the bytes back."""
    if encoding := wide_encoding(data):
        return data.decode(encoding, errors), encoding
    try:
        return data.decode("utf-8"), "utf-8"
    except UnicodeDecodeError:
        encoding = "utf-8" if data.startswith(codecs.BOM_UTF8) else CODE_PAGE
        return data.decode(encoding, errors), encoding


def read_text(path: Path, most: int, errors: str = "strict") -> tuple[str, str]:
    """`decode` applied to a file of at most `most` bytes."""
    try:
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > most else file.read(most + 1)
            if len(data) > most or path.stat().st_size > most:
                raise InputError(f"{path} is larger than the limit of {most // 2**20} MB.")
        return decode(data, errors)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: cannot tell the encoding. Save it as UTF-8 text.") from None
