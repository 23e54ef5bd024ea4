from tauten.cli.arguments import AsJson, StudyFile


def status(study: StudyFile, as_json: AsJson = False) -> None:
    """Show the count of trials, the best design or the front, and how it stands against each constraint."""
    from tauten.cli.summary import Summary
    from tauten.files import load_config

    Summary.of(load_config(study).read()).show(as_json)
