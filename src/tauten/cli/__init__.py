"""The `tauten` command. Module `commands/NAME.py` holds the function `NAME`, which is the command."""

from tauten.cli.app import main

__all__ = ["main"]
