from pathlib import Path
from typing import Annotated

import typer

from tauten.cli.arguments import StudyFile
from tauten.cli.terminal import note


def report(
    study: StudyFile,
    output: Annotated[Path, typer.Option("-o", "--output", help="The file to write.")] = Path("report.html"),
) -> None:
    """Write one HTML page with the best design, the prices of its constraints, and plots."""
    from tauten.files import load_config
    from tauten.report import render

    config = load_config(study)
    config.check_destination(output)
    title = config.path.parent.name if config.path.stem == "study" else config.path.stem
    output.write_text(render(config.read(), title), encoding="utf-8")
    note(f"Wrote {output}.")
