"""The loop that keeps workers busy, and the external programs that they run."""

from tauten.running.functions import optimize

__all__ = ["optimize"]
