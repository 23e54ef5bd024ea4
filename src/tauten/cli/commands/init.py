from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from tauten import system
from tauten.cli.terminal import say
from tauten.errors import InputError


def init(
    place: Annotated[Path, typer.Argument(metavar="[FOLDER | NAME.TOML]", help="Where to put it.")] = Path(),
) -> None:
    """Write a starter study and a small simulator for it. No file is overwritten."""
    study = place if place.suffix.lower() == ".toml" else place / "study.toml"
    files = {"study.toml": study, "beam.py": study.with_name("beam.py")}
    for path in files.values():
        if path.exists():
            raise InputError(f"{path} already exists. Give `tauten init` a new folder.")
    study.parent.mkdir(parents=True, exist_ok=True)
    for name, path in files.items():
        path.write_bytes((resources.files("tauten.cli") / "starter" / f"{name}.txt").read_bytes())
    quoted = system.shown([str(study)])
    say(f"Wrote {study} and {files['beam.py']}. Next:\n  tauten check {quoted}\n  tauten run {quoted}")
