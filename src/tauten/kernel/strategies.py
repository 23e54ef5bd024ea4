"""Calls to the chosen strategies. Each gets its own copy of the arrays, and what it returns is checked."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, NoReturn

import numpy as np

from tauten.kernel import registry
from tauten.kernel.errors import InputError, PluginError, brief, suggest, whole_number
from tauten.kernel.values import Bools, Floats, Ints

MAX_PARENTS = 2_001


class Stage(NamedTuple):
    """How far the search has come."""

    phase: int
    progress: float


class Ranking(NamedTuple):
    """Points compared with one another. The first three are scaled as `tauten_dominance` takes them."""

    objectives: Floats
    violation: Floats
    epsilon: float
    fronts: Ints


class Strategies:
    """One optimizer's plugins."""

    def __init__(self, preset: str, choices: Mapping[str, Any], plugins: Iterable[Any]) -> None:
        if not isinstance(preset, str) or preset not in registry.PRESETS:
            raise InputError(f"There is no preset {brief(preset)}. {suggest(preset, registry.PRESETS)}")
        if isinstance(plugins, str) or not isinstance(plugins, Iterable):
            raise InputError(f"plugins takes a list of objects, not {brief(plugins)}.")
        chosen = registry.PRESETS[preset] | {slot: c for slot, c in choices.items() if c is not None}
        resolved = {slot: registry.resolve(slot, choice) for slot, choice in chosen.items()}
        self._hooks = registry.manager_for(resolved, list(plugins)).hook
        self.names = {slot: name for slot, (name, _) in resolved.items()}
        self.observed = {e for e in ("asked", "told") if getattr(self._hooks, f"tauten_{e}").get_hookimpls()}
        parents = getattr(resolved["crossover"][1], "parents", 2)
        self.parents = whole_number(f"The parents of {self.names['crossover']}", parents, 1, MAX_PARENTS)

    def blame(self, slot: str, fault: str) -> NoReturn:
        """Raise an error that names the strategy in a slot, and any plugins that wrap or observe it."""
        others = [
            i.plugin_name.rpartition(" #")[0] for i in getattr(self._hooks, f"tauten_{slot}").get_hookimpls()
        ]
        if slot not in self.names:
            raise PluginError(f"The plugin {' or '.join(others)}, in tauten_{slot}, {fault}")
        wrapped = f" (wrapped by {', '.join(others[1:])})" if others[1:] else ""
        raise PluginError(f"The {slot} strategy {self.names[slot]}{wrapped} {fault}")

    def call(self, slot: str, **arguments: Any) -> Any:
        copies = {key: v.copy() if isinstance(v, np.ndarray) else v for key, v in arguments.items()}
        try:
            return getattr(self._hooks, f"tauten_{slot}")(**copies)
        except (PluginError, InputError):
            raise
        except Exception as error:
            self.blame(slot, f"raised {error!r}.")

    def checked(self, slot: str, result: Any, *shape: int | None) -> Floats:
        """A hook's result as finite floats of the given shape, in which None stands for any length."""
        if result is None:
            self.blame(slot, "returned None. Is a return statement missing?")
        try:
            array = np.asarray(result).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            self.blame(slot, f"returned {brief(result)}, which is no array of numbers.")
        if array.ndim != len(shape) or any(
            n not in (None, got) for n, got in zip(shape, array.shape, strict=True)
        ):
            self.blame(slot, f"returned the shape {array.shape}, not {str(shape).replace('None', 'any')}.")
        if not np.isfinite(array).all():
            self.blame(slot, "returned NaN or infinity.")
        return array

    def violation(self, excess: Floats, worst: Floats) -> Floats:
        violation = self.checked("violation", self.call("violation", excess=excess, worst=worst), len(excess))
        if (violation < 0).any():
            self.blame("violation", "returned a negative violation.")
        return violation

    def epsilon(self, epsilon: float | None, violation: Floats, generation: int, stage: Stage) -> float:
        result = self.call(
            "epsilon", epsilon=epsilon, violation=violation, generation=generation, **stage._asdict()
        )
        if (margin := float(self.checked("epsilon", result))) < 0:
            self.blame("epsilon", f"returned a negative margin, {margin}.")
        return margin

    def rank(self, objectives: Floats, violation: Floats, epsilon: float, stage: Stage) -> Ranking:
        """Sort points into fronts: by violation alone in phase 1, and by the chosen dominance in phase 2."""
        halves = (
            objectives / 2 if objectives.shape[1] else np.zeros((len(violation), 1))
        )  # halves cannot overflow
        gains = halves - halves.min(axis=0)
        spread, top = gains.max(axis=0), float(violation.max()) or 1.0
        scaled = gains / np.where(spread > 0, spread, 1.0), violation / top, min(epsilon / top, 1.0)
        if stage.phase == 1:
            return Ranking(*scaled, np.searchsorted(np.sort(violation), violation))
        result = self.call(
            "dominance", objectives=scaled[0], violation=scaled[1], epsilon=scaled[2], **stage._asdict()
        )
        dominates = self.checked("dominance", result, len(violation), len(violation)) != 0
        if (fronts := _layers(dominates)) is None:
            self.blame("dominance", "has a cycle: a point dominates itself, directly or through others.")
        return Ranking(*scaled, fronts)

    def survivors(self, ranking: Ranking, families: Ints, size: int, rng: Any, stage: Stage) -> Ints:
        result = self.call(
            "survival", **ranking._asdict(), families=families, size=size, rng=rng, **stage._asdict()
        )
        chosen = self.checked("survival", result, size)
        if len(set(chosen.tolist()).intersection(range(len(families)))) < size:
            self.blame("survival", f"must return {size} distinct indices below {len(families)}.")
        return chosen.astype(np.intp)


def _layers(dominates: Bools) -> Ints | None:
    """Non-dominated sorting, with each point's masters as the bits of an int. None if there is a cycle."""
    masters = [int.from_bytes(row.tobytes(), "little") for row in np.packbits(dominates.T, 1, "little")]
    fronts, rest, left, front = [0] * len(masters), [*range(len(masters))], (1 << len(masters)) - 1, 0
    while left:
        if not (free := [j for j in rest if not masters[j] & left]):
            return None
        rest = [j for j in rest if masters[j] & left]
        for j in free:
            fronts[j] = front
            left ^= 1 << j
        front += 1
    return np.array(fronts, dtype=np.intp)
