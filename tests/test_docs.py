"""The code in the README and the manual runs, and their links lead somewhere.

Each page runs in a folder of its own. A fence with a `title="FILE"` is written to that file, the lines
of a `sh` fence that start with `tauten` are run, and the `python` fences make up one program.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^```(\w*)(?: title=\"(.+?)\")?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
RUNNER = """
import json, pathlib, subprocess, sys
namespace = vars(sys.modules["__main__"])
for kind, title, text in json.loads(sys.stdin.read()):
    if title:
        pathlib.Path(title).parent.mkdir(parents=True, exist_ok=True)
        pathlib.Path(title).write_text(text, encoding="utf-8")
    elif kind == "python":
        exec(text, namespace)
    elif kind == "sh":
        for line in text.replace("\\\\\\n", " ").splitlines():
            if line.startswith("tauten "):
                subprocess.run(line, shell=True, check=True, stdin=subprocess.DEVNULL)
"""


def steps(page):
    fences = FENCE.findall(page.read_text(encoding="utf-8"))
    return [(kind, title, text) for kind, title, text in fences if title or kind in ("python", "sh")]


@pytest.mark.parametrize("page", [page for page in PAGES if steps(page)], ids=lambda page: page.name)
def test_the_code_of_a_page_runs(page, tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    result = subprocess.run(
        [sys.executable, "-c", RUNNER],
        input=json.dumps(steps(page)),
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr[-3000:]


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", FENCE.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [*PAGES, *sorted(ROOT.glob("examples/*/README.md"))], ids=lambda page: str(page.relative_to(ROOT))
)
def test_the_links_of_a_page_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", FENCE.sub("", page.read_text(encoding="utf-8"))):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
