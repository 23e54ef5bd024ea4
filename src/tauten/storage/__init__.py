"""A study on disk."""

from tauten.storage.study import Study

__all__ = ["Study"]
