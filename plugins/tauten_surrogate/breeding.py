"""Global search: the chosen strategies breed and rank many children on the models, and few are evaluated."""

import numpy as np
from scipy.spatial.distance import cdist

from tauten_paper.common import Floats, Ints
from tauten_surrogate import models
from tauten_surrogate.evidence import Evidence
from tauten_surrogate.tune import T

FAMILIES = 40
SHORTLIST = T("short", 4)
GAPS = T(
    "gaps", (0.1, 0.02, 0.2, 0.005, 0.05)
)  # how far from every known point a child must be; one is drawn


def leaders(evidence: Evidence, ids: Ints) -> Ints:
    """Done trials from best to worst: within the margin first, then by front, then by the first objective."""
    search = evidence.search
    violation, objectives = search.violation(search.residuals[ids]), search.objectives[ids]
    outside = np.maximum(violation, search.epsilon or 0)
    return ids[np.lexsort((objectives[:, :1].sum(axis=1), search.fronts(objectives, violation), outside))]


def promising(
    evidence: Evidence, parents: Ints, strangers: int, wanted: int, rng: np.random.Generator
) -> Floats:
    """Up to `wanted` children of `parents` and of fresh samples, which the models like and which lie apart."""
    search = evidence.search
    stock = np.concatenate([search.points[parents], search.sample(strangers + 1, rng)[1:]])
    children = search.breed(stock, FAMILIES + 2 * wanted, rng).reshape(-1, evidence.dimensions)
    children = search.snap(children)
    sites = evidence.features(children)
    recent = np.arange(max(len(search.points) - 600, 0), len(search.points))
    known = np.union1d(recent, parents)
    distances = cdist(sites, np.concatenate([evidence.sites[known], evidence.features(evidence.waiting())]))
    clearance = distances.min(axis=1)
    doomed = search.crashed[known]
    doomed[search.done[known]] = evidence.flagged(known[search.done[known]])
    finished = np.flatnonzero(~search.pending[known])
    safe = ~doomed[finished][distances[:, finished].argmin(axis=1)]

    outputs = predict(evidence, children, known[search.done[known]], parents)
    objectives, violation = (
        outputs[:, : evidence.objectives],
        search.violation(outputs[:, evidence.objectives :]),
    )
    outside = np.maximum(violation, search.epsilon or 0)
    fronts = search.fronts(objectives, violation)
    order = np.lexsort((objectives[:, :1].sum(axis=1), fronts, outside, ~safe))
    picks: list[int] = []
    for _ in range(wanted):
        gap = min(rng.choice(GAPS) * np.sqrt(evidence.dimensions) / 2, clearance.max() / 2)
        if not len(shortlist := order[clearance[order] > gap][:SHORTLIST]):
            break
        picks.append(rng.choice(shortlist))
        clearance = np.minimum(clearance, np.linalg.norm(sites - sites[picks[-1]], axis=1))
    return children[picks]


def predict(evidence: Evidence, points: Floats, ids: Ints, favoured: Ints) -> Floats:
    """Outputs at `points`, from a model of a well-spread choice of `ids` that starts with `favoured`."""
    sites = evidence.features(points)
    centre = sites.mean(axis=0)
    ids = np.concatenate([favoured, ids[::-1][: 4 * evidence.capacity + 60]])
    apart = cdist(evidence.sites[ids], evidence.sites[ids])
    ids = ids[~np.tril(apart < T("gthin", 0.1) * np.sqrt(sites.var(axis=0).sum()) + 1e-9, -1).any(axis=1)][
        : max(evidence.capacity, T("gcap", 60))
    ]
    model = models.fit(evidence.sites[ids] - centre, evidence.outputs(ids))
    outputs, exact = model.warp.inverse(model(sites - centre)), evidence.search.exact(points)
    return np.nan_to_num(np.where(np.isfinite(exact), exact, outputs)).clip(-1e300, 1e300)
