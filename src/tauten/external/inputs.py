"""What goes into a trial: its commands, and the templates and files for its folder."""

import hashlib
import os
import re
import shutil
import sys
import sysconfig
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from tauten import system
from tauten.errors import InputError, brief
from tauten.external import queues, templates
from tauten.external.functions import Function

HEAD = 2**24  # bytes of a script or an input that are looked at
_SCRIPTS = {".awk", ".bash", ".jar", ".jl", ".js", ".lua", ".m", ".pl", ".py", ".r", ".rb", ".sh", ".tcl"}


@attrs.frozen
class Inputs:
    here: Path
    steps: tuple[tuple[str, ...], ...]  # none if there is a function
    templates: Mapping[str, Path]  # by their names in the trial's folder
    copies: Mapping[str, Path]
    function: Function | None = None
    conditional: tuple[str, ...] = ()  # the variables that may be inactive
    id: int = 0  # of the trial
    seed: int = 1

    @property
    def words(self) -> list[str]:
        return [word for step in self.steps for word in step]

    def check(self, sample: Mapping[str, Any], others: Sequence[Mapping[str, Any]] = ()) -> None:
        """Refuse whatever would fail every trial, or every one of a branch that one of `others` is in."""
        if self.function:
            self.function.check(sample)
        for source in self.copies.values():
            if not source.exists():
                raise InputError(f"Cannot copy {source} into the trials: there is no such file or folder.")
        branches = self.branches([sample, *others])
        for what, text in self.texts():
            for inactive, design in (branches or {(): sample}).items():
                templates.check(what, text, self.context(design), inactive)
        if any(queues.never_waits(step, self.scripts(sample)) for step in self.arguments(sample)):
            raise InputError(
                f"`command` only queues a job, and ends before there is a result. {queues.REMEDY}"
            )

    def texts(self) -> Iterator[tuple[str, str]]:
        """Each template, and what a message calls it."""
        yield from ((str(source), templates.load(source)[0]) for source in self.templates.values())
        yield from ((f"command {brief(word)}", word) for word in self.words)

    def branches(self, designs: Sequence[Mapping[str, Any]]) -> dict[tuple[str, ...], Mapping[str, Any]]:
        """One of the designs for each set of variables that is inactive in some, the empty set too."""
        found = {
            tuple(name for name in self.conditional if design[name] is None): design for design in designs
        }
        return found if self.conditional else {}

    def write(self, folder: Path, params: Mapping[str, Any]) -> str:
        """Copy the files in, and fill in the templates, each in its own encoding and line endings.

        Returns a digest that is the same for designs that the templates and the command round alike.
        """
        digest = hashlib.sha256(
            ascii([self.arguments(params), [params[n] for n in self.unused(params)]]).encode()
        )
        for name, source in self.copies.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            if source.is_dir():
                studies = shutil.ignore_patterns("*.tauten")
                shutil.copytree(source, folder / name, ignore=studies, dirs_exist_ok=True)
            else:
                shutil.copy(source, folder / name)
        for name, source in self.templates.items():
            text, encoding = templates.load(source)
            filled = templates.fill(source.name, text, self.context(params))
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(filled.encode(encoding, "surrogateescape"))
            (folder / name).chmod(source.stat().st_mode | 0o200)
            digest.update(filled.encode(errors="backslashreplace"))
        return digest.hexdigest()

    def arguments(self, params: Mapping[str, Any]) -> list[list[str]]:
        """The command of each step of one trial, with its program and its script found."""
        if self.function:
            return [self.function.command]
        filled = [list(self._filled(step, self.context(params))) for step in self.steps]
        return [self._found(step, is_later=index > 0) for index, step in enumerate(filled)]

    def names(self) -> list[str]:
        """What a message calls each step: its program, and the script that follows an interpreter."""
        scripts = ([word for word in step[1:2] if self.is_script(word)] for step in self.steps)
        return [
            " ".join(Path(word).name for word in (step[0], *script))
            for step, script in zip(self.steps, scripts, strict=True)
        ]

    def _filled(self, step: Sequence[str], context: Mapping[str, Any]) -> Iterator[str]:
        """An option for a variable that is inactive may be left out, by a `{% if %}` around all of it."""
        for place, word in enumerate(step):
            text = templates.fill("the command", word, context)
            if text or not (place and self.conditional and word.startswith("{%")):
                yield text

    def _found(self, words: list[str], is_later: bool) -> list[str]:
        def is_made(word: str) -> bool:
            """Whether it may be left to an earlier step to write."""
            return is_later and word.startswith("./") and not (self.here / word).exists()

        program, *rest = words
        place = next((i for i, word in enumerate(rest) if not word.startswith("-")), None)
        is_code = place and rest[place - 1] in ("-c", "-e", "-m", "-o")  # not the name of a script to run
        if place is not None and not is_code and self.is_script(script := rest[place]):
            rest[place] = script if self.is_written(script) or is_made(script) else self._script(script)
        command = [program if is_made(program) else self._program(program), *rest]
        if (word := system.read_by_shell(command)) is not None:
            raise InputError(
                f"{program} is a batch file, so cmd.exe would act on the signs in {brief(word)}. "
                "Pass that value in a template, or have the program read params.json."
            )
        return command

    def context(self, params: Mapping[str, Any]) -> dict[str, Any]:
        return {"params": dict(params), "id": self.id, "seed": self.seed, **params, "here": str(self.here)}

    def scripts(self, params: Mapping[str, Any]) -> Iterator[str]:
        """The command, and the text of the files that it names or is given."""
        yield " ".join(words := [word for step in self.arguments(params) for word in step])
        named = (
            self.here / part for word in words for part in {word, *word.split()} if part != sys.executable
        )
        for path in (*named, *self.templates.values(), *self.copies.values()):
            yield head(path).decode(errors="replace")

    def unused(self, params: Mapping[str, Any]) -> list[str]:
        """The variables that the templates and the command leave out."""
        texts = [text for _, text in self.texts()]
        tags = " ".join(part.partition("}")[0] for text in texts for part in re.split(r"\{[{%]", text)[1:])
        words = set(re.findall(r"\w+", tags))
        return [] if "params" in words else [name for name in params if name not in words]

    def is_script(self, word: str) -> bool:
        return Path(word).suffix.lower() in _SCRIPTS

    def is_written(self, word: str) -> bool:
        """Whether a relative path will exist in the trial's folder."""
        path = Path(word)
        return path in map(Path, self.templates) or any(
            path.is_relative_to(name) and (source / path.relative_to(name)).exists()
            for name, source in self.copies.items()
        )

    def _script(self, word: str) -> str:
        if not (path := self.here / word).is_file():
            raise InputError(f"Cannot find the simulator {path}. Correct `command` under [simulator].")
        return str(path)

    def _program(self, word: str) -> str:
        if word == "python":
            return sys.executable
        if self.is_written(word):
            return os.path.join(os.curdir, word)
        search = os.pathsep.join([os.environ.get("PATH", os.defpath), sysconfig.get_path("scripts")])
        bare = Path(word).name == word
        if found := (bare and shutil.which(word, path=search)) or shutil.which(self.here / word):
            return os.path.abspath(found)
        if (self.here / word).is_file():
            raise InputError(
                f"The program {self.here / word} is not executable. Use `chmod +x` on it, "
                "or put its interpreter first in `command`."
            )
        advice = (
            "Write each argument as an item of its own" if " " in word else "Install it, or give its path"
        )
        where = f"on PATH or in {self.here}" if bare else f"at {self.here / word}"
        raise InputError(
            f"Cannot find the program {word!r} {where}. {advice} in `command` under [simulator]."
        )


def head(path: Path) -> bytes:
    """The start of a file, or nothing if it is no file that may be read."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            return file.read(min(HEAD, path.stat().st_size))
    except (OSError, ValueError):
        return b""
