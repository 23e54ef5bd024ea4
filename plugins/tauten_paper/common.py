"""Array types and checked options, for the strategies here and for others that build on them."""

import math
import numbers
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
TINY = float(np.finfo(float).tiny)


def within(low: float, high: float = math.inf) -> Any:
    """An attrs validator for an option that is a finite number from `low` to `high`."""

    def validate(instance: object, option: "attrs.Attribute[float]", value: Any) -> None:
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)
        if not (is_number and low <= value <= high):
            span = f"from {low:g} to {high:g}" if high < math.inf else f"of at least {low:g}"
            raise ValueError(f"The option {option.name!r} must be a number {span}, not {value!r}.")

    return validate
