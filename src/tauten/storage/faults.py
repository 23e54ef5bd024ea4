"""The wording of what can go wrong with a study's file."""

import sqlite3
from pathlib import Path

from tauten.errors import TautenError


class StorageError(TautenError):
    """A study's file cannot be used. What it already holds is untouched."""


def is_busy(error: sqlite3.Error) -> bool:
    return kind(error) in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)


def damaged(path: Path, finding: object) -> StorageError:
    return StorageError(
        f"The study {path} is damaged ({finding}), and was left as it is. Restore it from a backup, "
        "or salvage a copy with the `.recover` command of sqlite3."
    )


def no_study(path: Path) -> StorageError:
    hint = f" Its study is the folder {path.with_suffix('.tauten')}." * (path.suffix == ".toml")
    return StorageError(f"{path} is not a tauten study, or is damaged. It was left as it is.{hint}")


def kind(error: sqlite3.Error) -> int:
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def explain(path: Path, error: sqlite3.Error) -> StorageError:
    if is_busy(error):
        return StorageError(f"Another process has held the study {path} for an hour. End that process.")
    match kind(error):
        case sqlite3.SQLITE_NOTADB:
            return no_study(path)
        case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
            return StorageError(
                f"Cannot update the study {path} ({error}). Check whether the disk or your quota is full, "
                "then try again: everything stored before is intact."
            )
        case sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_READONLY | sqlite3.SQLITE_PERM:
            return StorageError(
                f"Cannot use the study {path} ({error}). Check that it exists, that you may write to it "
                "and to its folder, and that the disk is not full."
            )
    return damaged(path, error)
