"""The one objective that a local search follows, when the problem has several or none."""

from typing import Any

import attrs
import numpy as np

from tauten_paper.common import Floats, Ints
from tauten_surrogate.evidence import Evidence


@attrs.frozen(eq=False)
class Aim:
    """Restates outputs as one objective, then limits on the real objectives, then the problem's residuals.

    With several objectives it minimizes `weights @ objectives`, keeping those in `limited` below `limits`.
    """

    evidence: Evidence
    weights: Floats
    limited: Ints
    limits: Floats

    @classmethod
    def of(cls, dumped: list[Any] | None, evidence: Evidence) -> "Aim":
        weights, limited, limits = dumped or ([1.0] * evidence.objectives, [], [])
        return cls(evidence, np.array(weights), np.array(limited, dtype=np.intp), np.array(limits))

    def restate(self, outputs: Floats) -> Floats:
        objectives, residuals = outputs[:, : len(self.weights)], outputs[:, len(self.weights) :]
        if len(self.weights) == 1:
            return outputs
        return np.column_stack(
            [objectives @ self.weights, objectives[:, self.limited] - self.limits, residuals]
        )

    def outputs(self, ids: Ints | list[int]) -> Floats:
        return self.restate(self.evidence.outputs(ids))
