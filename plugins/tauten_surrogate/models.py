"""Models of all outputs at once: kernel interpolation or smoothing, with a linear tail.

The kernel is a mixture of four, and each output takes the mixture and the warp under which its values are
most likely (restricted maximum likelihood). So a quadratic, a sum of functions of one variable, a power law
and a noisy output each get a model that suits them, and none of them needs a setting.
"""

import attrs
import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from tauten_paper.common import Floats
from tauten_surrogate import warps
from tauten_surrogate.tune import T

# Weights of: |x - y|³, Σ|xᵢ - yᵢ|³, (x·y)², Σxᵢ²yᵢ², even noise, and noise that grows away from the centre.
MIXTURES = np.array(
    T(
        "mix",
        [
            [1, 0, 1, 0, 1e-12, 0],
            [1e-2, 0, 1, 0, 1e-12, 0],
            [1e-7, 0, 1, 0, 1e-13, 0],
            [3e-2, 1, 3e-2, 1, 1e-12, 0],
            [1e-5, 1e-2, 1e-5, 1, 1e-13, 0],
            [1e-2, 0, 1, 0.3, 1e-11, 1],
            [0.1, 0, 1, 0.3, 1e-4, 0],
            [0.1, 0, 1, 0.3, 1e-1, 0],
        ],
    )
)
WARP_PENALTY = T("wp", 1.0)  # in log-likelihood: a warp must earn its place


@attrs.frozen(eq=False)
class Model:
    """Predicts warped outputs. Its basis is the cubic, additive and quadratic kernels, then x², x and 1."""

    sites: Floats
    size: float
    weights: Floats
    warp: warps.Warp
    additive: bool

    def __call__(self, points: Floats) -> Floats:
        """The outputs `(n, m)` at `points (n, d)`."""
        x = points / self.size
        parts = [cdist(x, self.sites) ** 3, (x @ self.sites.T) ** 2, x * x, x, np.ones((len(x), 1))]
        if self.additive:
            parts.append(_additive(x, self.sites))
        return np.asarray(np.concatenate(parts, axis=1) @ self.weights)

    def linearize(self, point: Floats) -> tuple[Floats, Floats]:
        """The outputs `(m,)` at one point, and their gradients `(m, d)`."""
        x = point / self.size
        offsets, products = x - self.sites, self.sites @ x
        squares = offsets * offsets
        lengths = np.sqrt(squares.sum(axis=1))
        count, dimensions = offsets.shape
        basis = [lengths**3, products * products, x * x, x, [1.0]]
        slopes = [3 * lengths[:, None] * offsets, 2 * products[:, None] * self.sites]
        own = self.weights[2 * count : 2 * count + 2 * dimensions].T
        gradients = 2 * x * own[:, :dimensions] + own[:, dimensions:]
        gradients += self.weights[: 2 * count].T @ np.concatenate(slopes)
        if self.additive:
            signed = offsets * np.abs(offsets)
            basis.append((squares * np.abs(offsets)).sum(axis=1))
            gradients += 3 * self.weights[-count:].T @ signed
        return np.concatenate(basis) @ self.weights, gradients / self.size

    def curvatures(self) -> Floats:
        """The coefficient `(m, d)` of each coordinate's square in the quadratic part."""
        count, dimensions = self.sites.shape
        squares = self.weights[count : 2 * count].T @ self.sites**2
        return np.asarray((squares + self.weights[2 * count : 2 * count + dimensions].T) / self.size**2)


def _additive(points: Floats, sites: Floats) -> Floats:
    total = np.zeros((len(points), len(sites)))
    for ours, theirs in zip(points.T, sites.T, strict=True):
        gaps = np.abs(ours[:, None] - theirs)
        total += gaps * gaps * gaps
    return total


def fit(points: Floats, values: Floats) -> Model:
    """The model of `values (n, m)` at `points (n, d)`, which is most accurate near the origin."""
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
    additive = _additive(sites, sites) if dimensions <= 40 else np.zeros((count, count))
    squares = sites * sites
    kernels = [cdist(sites, sites) ** 3, additive, (sites @ sites.T) ** 2, squares @ squares.T]
    noises = [rest.T @ rest, (rest.T * norms ** T("far", 6)) @ rest]
    reduced = np.array([rest.T @ kernel @ rest for kernel in kernels] + noises)
    traces = np.trace(reduced, axis1=1, axis2=2)
    mixtures = MIXTURES / np.where(traces > 1e-14, traces, np.inf)
    chosen, mixture, solution = _most_likely(
        reduced, mixtures, rest.T @ warped, warps.log_slopes(options, warped)
    )

    strengths, target = rest @ solution, warped[chosen, :, outputs].T
    cubic, summed, quadratic, diagonal, even, growing = (strengths * share for share in mixtures[mixture].T)
    explained = sum(k @ w for k, w in zip(kernels, (cubic, summed, quadratic, diagonal), strict=True))
    remainder = target - explained - even - norms[:, None] ** T("far", 6) * growing
    tail = right[:rank].T @ (left[:, :rank].T @ remainder / singular[:rank, None])
    weights = [cubic, quadratic, squares.T @ diagonal, tail] + [summed] * bool(summed.any())
    warp = warps.Warp(*(field[chosen, 0, outputs] for field in options))
    return Model(sites, size, np.concatenate(weights), warp, bool(summed.any()))


def _most_likely(
    kernels: Floats, mixtures: Floats, data: Floats, slopes: Floats
) -> tuple[Floats, Floats, Floats]:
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
    mixture, chosen = np.divmod(costs.reshape(-1, outputs).argmin(axis=0), options)
    solution = np.zeros((freedom, outputs))
    for index in factors.keys() & set(mixture.tolist()):
        columns = np.flatnonzero(mixture == index)
        solution[:, columns] = lapack.dpotrs(factors[index], data[chosen[columns], :, columns].T, lower=True)[
            0
        ]
    return chosen, mixture, solution
