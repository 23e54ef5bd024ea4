"""Templates for input files and arguments. One that could take long is filled in by another process."""

import functools
import json
import re
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
from jinja2 import nodes

from tauten import system
from tauten.errors import Failure, InputError, suggest
from tauten.external import renderer
from tauten.text import read_text

MOST_BYTES = 64 * 2**20
MOST_SIMPLE_TAGS = 1000
PATIENCE = 6  # times the renderer's own limit, which counts processor time alone
GUARD = "Put that part inside {% if NAME is not none %}, or write {{ NAME or 0 }}."

_SIMPLE = (
    nodes.Output,
    nodes.TemplateData,
    nodes.Name,
    nodes.Const,
    nodes.Add,
    nodes.Sub,
    nodes.Div,
    nodes.Neg,
    nodes.Getitem,
)
_WIDE_FIELD = re.compile(r"\d{4}|\*")
_TAG = re.compile(r"\{\{[^\n]{0,1000}?\}\}|\{%[^\n]{0,1000}?%\}")
_FIELD = re.compile(
    r"%[-+#0]*([1-9]\d*)(?:\.\d+)?[diouxXeEfFgGs]|\{\w*:[<>^+ #0]*([1-9]\d*)(?:\.\d+)?[a-zA-Z]?\}"
)
_MARKED_FIELD = re.compile(r"\x01(\d+)\x02([^\x03]*+)\x03")

Context = Mapping[str, Any]


def load(source: Path) -> tuple[str, str]:
    """The text and its encoding."""
    return read_text(source, MOST_BYTES, "surrogateescape")


def check(what: str, text: str, context: Context, inactive: Sequence[str] = ()) -> None:
    """Refuse a template that would fail for every design, or for each in which these variables are None."""
    [answer] = _answers(text, [context])
    if "syntax" in answer:
        raise InputError(f"{what}, {answer['syntax']} (Literal braces go in a {{% raw %}} block.)")
    if name := answer.get("unknown"):
        raise InputError(f"{what} uses {name!r}, which is not a variable. {suggest(name, context)}")
    if "limit" in answer:
        raise InputError(f"Cannot fill in {what}: {answer['limit']}. Have a script write so large a file.")
    if "misuse" in answer:
        raise InputError(f"Cannot fill in {what}: {answer['misuse']}.")
    if inactive and "None" in (error := answer.get("error", "")):
        raise InputError(f"Cannot fill in {what} where {', '.join(inactive)} is inactive: {error}. {GUARD}")


def writes_none(text: str, context: Context) -> bool:
    return str(_answers(text, [context])[0].get("text", "")).count("None") > text.count("None")


def fill(what: str, text: str, context: Context) -> str:
    [answer] = _answers(text, [context])
    if "text" not in answer:
        raise Failure(f"cannot fill in {what}: {next(iter(answer.values()))}")
    return str(answer["text"])


def overflow(text: str, contexts: Sequence[Context]) -> tuple[int, str] | None:
    """The width of a fixed field, and a value too long for it, if one of the contexts gives such a value."""
    marked = _TAG.sub(lambda tag: _FIELD.sub(lambda f: f"\x01{f[1] or f[2]}\x02{f[0]}\x03", tag[0]), text)
    for answer in _answers(marked, contexts) if marked != text else ():
        for width, value in _MARKED_FIELD.findall(answer.get("text", "")):
            if len(value) > int(width):
                return int(width), value
    return None


def _answers(text: str, contexts: Sequence[Context]) -> list[dict[str, Any]]:
    numbers = _numbers_needed(text)
    if numbers is not None and not any(
        isinstance(c.get(name), str | list | dict) for c in contexts for name in numbers
    ):
        return [renderer.answer(text, context) for context in contexts]
    command = [sys.executable, "-P", renderer.__file__]
    job, timeout = json.dumps([text, contexts]).encode(), PATIENCE * renderer.MOST_SECONDS * len(contexts)
    try:
        ended = subprocess.run(command, input=job, capture_output=True, timeout=timeout, **system.detached())
    except subprocess.TimeoutExpired as error:
        ended = subprocess.CompletedProcess(command, 1, error.stdout or b"", b"")
    answers = [json.loads(line) for line in ended.stdout.split(b"\n")[:-1]]
    said = ended.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    cause = said or f"it takes more than {renderer.MOST_SECONDS} s"
    return answers + [{"limit": cause}] * (len(contexts) - len(answers))


@functools.lru_cache(maxsize=64)
def _numbers_needed(text: str) -> frozenset[str] | None:
    """The names that must be numbers for a template to be surely quick, or None if it may be slow anyway."""
    if "{%" in text or text.count("{{") > MOST_SIMPLE_TAGS:
        return None
    try:
        tree = renderer.environment(text).parse(text)
    except (jinja2.TemplateSyntaxError, RecursionError, ValueError):
        return None
    numbers = set()
    for node in tree.find_all(nodes.Node):
        if isinstance(node, nodes.Mul):  # text times a number is longer text
            numbers |= {name.name for name in node.find_all(nodes.Name)}
            if any(isinstance(c.value, str) for c in node.find_all(nodes.Const)):
                return None
        elif isinstance(node, nodes.Filter):
            is_narrow = isinstance(node.node, nodes.Const) and not _WIDE_FIELD.search(str(node.node.value))
            if node.name != "format" or not is_narrow:
                return None
        elif not isinstance(node, _SIMPLE):
            return None
    return frozenset(numbers)
