"""Models of all outputs at once: kernel interpolation or smoothing, with a linear tail.

The kernel is a mixture of four, and each output takes the mixture and the warp under which its values are
most likely (restricted maximum likelihood). So a quadratic, a sum of functions of one variable, a power law
and a noisy output each get a model that suits them, and none of them needs a setting.
"""

import functools
from collections.abc import Sequence

import attrs
import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from tauten_paper.common import Floats, Ints
from tauten_surrogate import warps

# Weights of: |x - y|³, Σ|xᵢ - yᵢ|³, (x·y)², Σxᵢ²yᵢ², even noise, and noise that grows away from the centre.
MIXTURES = np.array(
    [
        [1, 0, 1, 0, 1e-12, 0],
        [1e-2, 0, 1, 0, 1e-12, 0],
        [1e-7, 0, 1, 0, 1e-13, 0],
        [3e-2, 1, 3e-2, 1, 1e-12, 0],
        [1e-5, 1e-2, 1e-5, 1, 1e-13, 0],
        [1e-2, 0, 1, 0.3, 1e-11, 1],
        [0.1, 0, 1, 0.3, 1e-4, 0],
        [1e-2, 0, 1, 0.3, 3e-2, 0],
        [0, 0, 0.3, 1, 1, 0],
    ]
)
MAX_ADDITIVE = 40  # dimensions, past which the additive kernel takes too long
WARP_PENALTY = 1.0  # in log-likelihood: a warp must earn its place


@attrs.frozen(eq=False)
class Model:
    """Predicts warped outputs. Its basis is the cubic, additive and quadratic kernels, then x², x and 1."""

    size: float  # points are divided by this, as the sites were
    sites: Floats
    frame: Floats  # the cubic and quadratic kernels measure in `points @ frame`
    weights: Floats
    additive: bool
    warp: warps.Warp
    mixtures: list[int]  # the rows of MIXTURES that some output took

    @functools.cached_property
    def turned(self) -> Floats:
        return np.asarray(self.sites @ self.frame)

    @functools.cached_property
    def _axes(self) -> Floats:
        """The direction of each quadratic kernel."""
        return np.asarray(self.turned @ self.frame)

    @functools.cached_property
    def _identity(self) -> Floats:
        """The gradients of x and 1."""
        return np.eye(len(self.frame) + 1, len(self.frame))

    def __call__(self, points: Floats) -> Floats:
        """The outputs `(n, m)` at `points (n, d)`."""
        x = points / self.size
        y = x @ self.frame
        parts = [_cubed(cdist(y, self.turned)), (y @ self.turned.T) ** 2, x * x, x, np.ones((len(x), 1))]
        if self.additive:
            parts.append(_additive(x, self.sites))
        return np.asarray(np.concatenate(parts, axis=1) @ self.weights)

    def linearize(self, point: Floats) -> tuple[Floats, Floats]:
        """The outputs `(m,)` at one point, and their gradients `(m, d)`."""
        x = point / self.size
        y = x @ self.frame
        offsets, products = y - self.turned, self.turned @ y
        lengths = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        basis = [_cubed(lengths), products * products, x * x, x, np.ones(1)]
        slopes = [
            (3 * lengths[:, None] * offsets) @ self.frame,
            2 * products[:, None] * self._axes,
            self._identity[:-1] * (2 * x),
            self._identity,
        ]
        if self.additive:
            offsets = x - self.sites
            signed = offsets * np.abs(offsets)
            basis.append(np.einsum("ij,ij->i", signed, offsets))
            slopes.append(3 * signed)
        return np.concatenate(basis) @ self.weights, self.weights.T @ np.concatenate(slopes) / self.size

    def curvatures(self) -> Floats:
        """The coefficient `(m, d)` of each coordinate's square in the quadratic part."""
        count, dimensions = self.sites.shape
        squares = self.weights[count : 2 * count].T @ self._axes**2
        return np.asarray((squares + self.weights[2 * count : 2 * count + dimensions].T) / self.size**2)


def shortlist(favourites: list[int], turn: int) -> list[int]:
    """The mixtures that won last time and one rival, for data that have changed little. Trying is slow."""
    rivals = [index for index in range(len(MIXTURES)) if index not in favourites]
    return sorted([*favourites, *rivals[turn % max(len(rivals), 1) :][:1]] if favourites else rivals)


def _cubed(x: Floats) -> Floats:
    return x * x * x


def _additive(points: Floats, sites: Floats) -> Floats:
    """Σ|xᵢ - yᵢ|³ for each pair, in blocks that fit in the cache. Among the sites, half is mirrored."""
    kernel, rows = np.empty((len(points), len(sites))), 12_000 // sites.size + 6
    for start in range(0, len(points), rows):
        block, first = slice(start, start + rows), start * (points is sites)
        gaps = np.abs(points[block, None] - sites[first:])
        kernel[block, first:] = np.einsum("ijk,ijk->ij", gaps * gaps, gaps)
        if first:
            kernel[block, :first] = kernel[:first, block].T
    return kernel


def _frame(sites: Floats, norms: Floats) -> Floats:
    """Axes in which the sites are rounder. They lie along a narrow valley, and so show its direction."""
    units = sites / np.maximum(norms, 0.3)[:, None]
    spreads, axes = np.linalg.eigh(units.T @ units)
    return np.asarray((axes * (np.maximum(spreads, 0) / (spreads.mean() or 1) + 0.003) ** -0.3) @ axes.T)


def fit(points: Floats, values: Floats, among: Sequence[int] = range(len(MIXTURES))) -> Model:
    """The model of `values (n, m)` at `points (n, d)`, which is most accurate near the origin.

    Only the rows of MIXTURES that are listed in `among` are tried.
    """
    count, dimensions = points.shape
    norms = np.linalg.norm(points, axis=1)
    size = float(norms.mean()) or 1.0
    sites, norms = points / size, norms / size
    options = warps.candidates(values)
    warped = options(values)

    # The kernels explain what a linear function cannot: the part of the data in `rest`.
    left, singular, right = np.linalg.svd(np.column_stack([sites, np.ones(count)]))
    rank = int((singular > 1e-9 * singular[0]).sum())
    rest, outputs = left[:, rank:], np.arange(values.shape[1])
    shares = MIXTURES[list(among)]
    squares, frame = sites * sites, _frame(sites, norms)
    turned, wanted = sites @ frame, dimensions <= MAX_ADDITIVE and shares[:, 1].any()
    additive = _additive(sites, sites) if wanted else np.zeros((count, count))
    kernels = [_cubed(cdist(turned, turned)), additive, (turned @ turned.T) ** 2]
    roots = [rest.T @ squares, np.eye(count - rank), rest.T * norms**3]  # each kernel is root @ root.T
    reduced = np.zeros((len(shares.T), count - rank, count - rank))
    for i in np.flatnonzero(shares.any(axis=0)).tolist():
        reduced[i] = rest.T @ kernels[i] @ rest if i < 3 else roots[i - 3] @ roots[i - 3].T
    traces = np.trace(reduced, axis1=1, axis2=2)
    mixtures = shares / np.where(traces > 1e-14, traces, np.inf)
    slopes = warps.log_slopes(options, warped)
    chosen, mixture, solution = _most_likely(reduced, mixtures, rest.T @ warped, slopes)

    strengths, target = rest @ solution, warped[chosen, :, outputs].T
    cubic, summed, quadratic, diagonal, even, growing = (strengths * share for share in mixtures[mixture].T)
    diagonal = squares.T @ diagonal
    explained = sum(k @ w for k, w in zip(kernels, (cubic, summed, quadratic), strict=True))
    remainder = target - explained - squares @ diagonal - even - norms[:, None] ** 6 * growing
    tail = right[:rank].T @ (left[:, :rank].T @ remainder / singular[:rank, None])
    weights = [cubic, quadratic, diagonal, tail] + [summed] * bool(summed.any())
    warp = warps.Warp(*(field[chosen, 0, outputs] for field in options))
    bent = np.abs(rest.T @ warped[0]).max(axis=0, initial=0) > 1e-9  # any mixture suits a linear output
    taken = sorted({among[i] for i in mixture[bent].tolist()})
    return Model(size, sites, frame, np.concatenate(weights), bool(summed.any()), warp, taken)


def _most_likely(
    kernels: Floats, mixtures: Floats, data: Floats, slopes: Floats
) -> tuple[Ints, Ints, Floats]:
    """For each output, the index of the best warp and of the best mixture, and the kernel system's solution.

    `data` is `(warps, freedom, outputs)`, and `kernels` is `(kernels, freedom, freedom)`.
    """
    options, freedom, outputs = data.shape
    flat = np.asfortranarray(data.transpose(1, 0, 2).reshape(freedom, options * outputs))
    costs, factors = np.full((len(mixtures), options, outputs), np.inf), {}
    for index, matrix in enumerate(np.tensordot(mixtures, kernels, 1) if freedom else []):
        factor, failed = lapack.dpotrf(matrix, lower=True)
        if not failed:
            whitened = lapack.dtrtrs(factor, flat, lower=True)[0]
            misfit = np.einsum("ij,ij->j", whitened, whitened).reshape(options, outputs)
            costs[index] = freedom * (np.log(misfit + 1e-300) / 2 - slopes) + np.log(factor.diagonal()).sum()
            factors[index] = factor
    costs[:, 1:] += WARP_PENALTY
    costs += 1e-4 * np.arange(costs[..., 0].size).reshape(-1, options, 1)  # rounding must not settle ties
    mixture, chosen = np.divmod(costs.reshape(-1, outputs).argmin(axis=0), options)
    solution = np.zeros((freedom, outputs))
    for index in factors.keys() & set(mixture.tolist()):
        columns = np.flatnonzero(mixture == index)
        wanted = data[chosen[columns], :, columns].T
        solution[:, columns] = lapack.dpotrs(factors[index], wanted, lower=True)[0]
    return chosen, mixture, solution
