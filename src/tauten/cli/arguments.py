"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY.TOML", help="The file that describes the study.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]
