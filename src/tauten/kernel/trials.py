"""Trials, and the records that they are derived from.

The life of a trial:

    state      tell                                          fail
    pending    done; failed if a needed output is not finite  failed
    failed     as for pending, if it had no outputs yet       no change
    done       no change if the same result, else refused     refused
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple, overload

import attrs
import numpy as np
from numpy.typing import NDArray

from tauten.kernel.values import Ints

State = Literal["pending", "done", "failed"]


class Record(NamedTuple):
    """The facts of a trial, which hold whatever the constraints and strategies. JSON can hold each field."""

    id: int
    params: Mapping[str, Any]
    outputs: Mapping[str, Any] | None = None  # None until a result is told
    reason: str | None = None  # None unless it was given up with `fail`
    retry: bool = False  # the machine was at fault, so the failure says nothing about the design
    family: int = -1  # shared by the children of one crossover; -1 for none


@attrs.frozen
class Trial:
    """One design and what came of it.

    `excess` maps each broken constraint to the amount by which it is broken, in its own units.
    `reason` says why a failed trial failed.
    """

    id: int
    params: Mapping[str, Any] = attrs.field(hash=False)
    state: State
    outputs: Mapping[str, Any] = attrs.field(hash=False)
    feasible: bool
    excess: Mapping[str, float] = attrs.field(hash=False)
    reason: str

    @property
    def violated(self) -> tuple[str, ...]:
        """The constraints that this design breaks, as the user wrote them."""
        return tuple(self.excess)


@attrs.frozen
class Batch(Sequence[Trial]):
    """Trials that were asked together, also laid out as columns for a vectorized simulator."""

    _trials: tuple[Trial, ...]
    _names: tuple[str, ...] = attrs.field(repr=False)

    @property
    def ids(self) -> Ints:
        return np.array([trial.id for trial in self._trials], dtype=np.intp)

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """An array for each variable. Labels are in an array of objects."""
        columns = {name: [trial.params[name] for trial in self._trials] for name in self._names}
        return {
            name: np.array(column, dtype=None if set(map(type, column)) <= {int, float} else object)
            for name, column in columns.items()
        }

    def __len__(self) -> int:
        return len(self._trials)

    def __iter__(self) -> Iterator[Trial]:
        return iter(self._trials)

    @overload
    def __getitem__(self, index: int) -> Trial: ...
    @overload
    def __getitem__(self, index: slice) -> "Batch": ...
    def __getitem__(self, index: int | slice) -> "Trial | Batch":
        return Batch(self._trials[index], self._names) if isinstance(index, slice) else self._trials[index]
