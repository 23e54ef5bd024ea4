"""The files that users write: study.toml and tables of results."""

from tauten.files.config import Config, load_config

__all__ = ["Config", "load_config"]
