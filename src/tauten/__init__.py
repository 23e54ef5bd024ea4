"""Constrained optimization in few runs of an expensive simulator."""

from tauten.kernel.errors import Exhausted, TautenError

__all__ = ["Exhausted", "TautenError"]
