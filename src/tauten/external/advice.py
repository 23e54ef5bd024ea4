"""Likely mistakes in how a simulator is set up. None is certain, so each is said and none is refused."""

import json
import os
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any

from tauten import system
from tauten.external import templates
from tauten.external.inputs import Inputs, head

_SHELL = re.compile(r"[<|;&]|\d?>>?|&&|\|\||2>&1")


def on_failure(inputs: Inputs) -> Iterator[str]:
    """What in the command may have made it fail."""
    for word in (word for step in inputs.steps for word in step[1:]):
        if _SHELL.fullmatch(word):
            yield f"No shell reads {word!r} in `command`. Use a list of steps, `stdin` or `output_file`."
        elif inputs.is_written(word) or os.path.isabs(word) or not os.path.isfile(inputs.here / word):
            continue
        elif names := [name for name, source in inputs.templates.items() if source == inputs.here / word]:
            yield f"The template {word} is written into the trial's folder as {names[0]}."
        elif not inputs.is_script(word):
            yield f"The program runs in the trial's folder. For the file {word}, write {{{{ here }}}}/{word}."
    for program in (inputs.here / step[0] for step in inputs.steps):
        if os.path.isfile(program) and re.match(rb"#!.*\r\n", head(program)):
            yield f"{program.name} has Windows line endings. Save it with Unix ones."


def on_templates(inputs: Inputs, extremes: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """The fixed fields that some of these designs overflow, and the inactive variables that they write."""
    for inactive, design in filter(itemgetter(0), inputs.branches(extremes).items()):
        if what := next(
            (w for w, text in inputs.texts() if templates.writes_none(text, inputs.context(design))), None
        ):
            yield f"{what} gets the word None where {', '.join(inactive)} is inactive. {templates.GUARD}"
            break
    for source in inputs.templates.values():
        if found := templates.overflow(templates.load(source)[0], list(map(inputs.context, extremes))):
            yield (
                f"{source.name} has a field of {found[0]} characters, and within the bounds it must hold "
                f"{found[1]!r}, which has {len(found[1])}. Later columns would shift. Widen it, or use %E."
            )


def changes(inputs: Inputs, sample: Mapping[str, Any], record: Path) -> list[str]:
    """The command and the files that differ from when `record` was last written. It is written anew."""
    named = (Path(word) for step in inputs.arguments(sample) for word in step if os.path.isabs(word))
    files = [*(path for path in named if path.is_relative_to(inputs.here)), *inputs.templates.values()]
    command = inputs.steps[0] if len(inputs.steps) == 1 else inputs.steps or str(inputs.function)
    marks = {"the command": zlib.crc32(ascii(command).encode())} | {
        system.relative(path, inputs.here): zlib.crc32(head(path), path.stat().st_size)
        for path in (*files, *inputs.copies.values())
        if os.path.isfile(path)
    }
    try:
        earlier = dict(json.loads(record.read_bytes()))
    except (OSError, ValueError, TypeError):
        earlier = {}
    if marks != earlier:
        record.write_text(json.dumps(marks), encoding="utf-8")
    return [name for name, mark in marks.items() if earlier.get(name, mark) != mark]
