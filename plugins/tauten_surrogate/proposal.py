"""The default proposal."""

from typing import Any

import attrs
import numpy as np

import tauten
from tauten_paper.common import Floats
from tauten_surrogate.campaign import Campaign
from tauten_surrogate.evidence import Evidence


@attrs.frozen(eq=False)
class Surrogate:
    """Local steps on models of every output, from starts that evolution picks out on the models."""

    @tauten.hookimpl
    def tauten_proposal(
        self, search: tauten.Search, count: int, memory: dict[str, Any], rng: np.random.Generator
    ) -> Floats:
        evidence = Evidence(search)
        with np.errstate(all="ignore"):
            campaign = Campaign(evidence, memory, rng)
            campaign.choose(count)
        memory.update(campaign.dump())
        return np.array(evidence.chosen).reshape(-1, evidence.dimensions)
