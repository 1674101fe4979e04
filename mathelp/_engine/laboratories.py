"""Several results for one quantity: their checks, and weighted means that lose no digits."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from mathelp._engine.covariance import checked_root
from mathelp.results import _arguments as checked
from mathelp.results._arguments import Array
from mathelp.results._correlation import correlation_of

# Key comparisons have tens. `bayes` keeps an n × n matrix for each τ, some 300 MB in all at this limit.
_MOST = 500
_SINGULAR = 1e-12  # an eigenvalue of the correlations below this is a rounded 0


class Laboratories:
    """The checked results.

    Attributes:
        labels, values, stated, root_V: Of all of them: `stated` is each u, and root_V·root_Vᵀ the covariance.
        included: For each, whether it counts in the consensus.
        x, u, n: Of the included ones. x is measured from `origin`.
        origin: The most precise of them. Sums are taken from it, since a large offset would cost digits.
        w, chi2: Their weights V⁻¹1, and their χ² about the mean with those weights.
    """

    def __init__(self, values: Any, u: Any, covariance: Any, labels: Any, include: Any) -> None:
        self.values = checked.vector("values", values)
        size = checked.count("The number of values", self.values.size, maximum=_MOST)
        self.labels = _labels(labels, values, size)
        checked.same_order(
            values=values, u=u, covariance=covariance, include=include, labels=labels, names=self.labels
        )
        self.included = included = _included(include, size)
        self.root_V = _root(u, covariance, included)
        self.stated = np.linalg.norm(self.root_V, axis=1)

        if abs(self.values / 2 - self.values[0] / 2).max() > 1e60 * self.stated[included].min():
            raise ValueError(
                f"values = {checked.shown(values)} are over 1e60 times u apart. Correct the far one."
            )

        self.u = self.stated[included]
        self.n = self.u.size
        self.origin = self.values[included][self.u.argmin()]
        self.x = self.values[included] - self.origin

        correlation = correlation_of(self.root_V[included])

        def V_inverse(vector: Array) -> Array:
            return np.linalg.solve(correlation, vector / self.u) / self.u

        self.w = V_inverse(np.ones(self.n))
        residuals = self.x - self.w @ self.x / self.w.sum()
        self.chi2 = float(residuals @ V_inverse(residuals))

    def mean_and_differences(self, w: Array, tau: Any) -> tuple[Array, Array]:
        """The estimates of μ = Σwx/Σw and of each xᵢ − μ, and a factor of their covariance.

        All are linear in the same values. That alone gives the minus sign in u²(xᵢ − μ) for an included one.
        Each u grows to √(u² + τ²). An array of τ, with a row of w for each, gives a stack of results.
        """
        root_V = self.root_V * (np.hypot.outer(tau, self.stated) / self.stated)[..., None]
        a = (w / w.sum(axis=-1, keepdims=True))[..., None, :]
        mean, root_mean = a @ self.x, a @ root_V[..., self.included, :]

        estimates = np.concatenate([self.origin + mean, self.values - self.origin - mean], axis=-1)
        return estimates, np.concatenate([root_mean, root_V - root_mean], axis=-2)

    def rule_over_tau(self, log_posterior: Callable[[Array], Array], scale: float) -> tuple[Array, Array]:
        """Values of τ and their probabilities, for means over its posterior.

        With τ = c·sinh t the integrand is smooth and even in t, so equal steps converge exponentially.
        The posterior of log τ is at least 1/√(2n + 4) wide, and a step is 0.7 of that.
        """
        c = min(self.u.min(), scale)
        highest = 1e9 * max(self.u.max(), scale, np.ptp(self.x))  # three laboratories' u(μ) converges as 1/τ
        step = 0.5 / math.sqrt(self.n + 2)
        t = np.arange(step / 2, math.asinh(highest / c), step)
        taus = c * np.sinh(t)
        probabilities = special.softmax(log_posterior(taus) + np.log(np.cosh(t)))

        # Drop what adds less than 10⁻¹² to the probability, and to the variance too.
        variances = probabilities * (c**2 + taus**2)
        kept = (probabilities > 1e-12) | (variances > 1e-12 * variances.sum())
        return taus[kept], probabilities[kept] / probabilities[kept].sum()


def in_range(name: str, sizes: Any) -> Any:
    """Within these bounds, the squares of sizes and of their ratios stay well inside the floats' range."""
    if (abs(np.log10(sizes)) > 60).any():
        raise ValueError(f"{name} = {checked.shown(sizes)} is not within 1e-60 to 1e60. Use another unit.")
    return sizes


def _labels(labels: Any, values: Any, n: int) -> tuple[str, ...]:
    if labels is None:  # a pandas column may bring its own
        index = getattr(values, "axes", [[0]])[0]
        labels = index if isinstance(index[0], str) else [f"lab {i + 1}" for i in range(n)]
    # A set has no order, so its names would go to the wrong values.
    names = tuple(map(str, labels)) if np.iterable(labels) and not isinstance(labels, str | set) else ()
    if not len(names) == len(set(names)) == n:
        raise ValueError(
            f"labels = {checked.shown(labels)} cannot be used. Give {n} different names, in a list."
        )
    return names


def _included(include: Any, n: int) -> np.ndarray:
    flags = np.ones(n) if include is None else checked.array("include", include)
    if flags.shape != (n,) or not np.isin(flags, (0, 1)).all():
        raise ValueError(
            f"include = {checked.shown(include)} cannot be used. Give True or False for each of {n} values."
        )
    included = flags == 1
    if included.sum() < 2:
        raise ValueError(
            f"values has {included.sum()} in the consensus, but one laboratory or none cannot agree with "
            "another. Give and include at least two."
        )
    return included


def _root(u: Any, covariance: Any, included: np.ndarray) -> Array:
    n = included.size
    if (u is None) == (covariance is None):
        raise ValueError("The values need their uncertainties once. Give either u or covariance.")
    if covariance is None:
        return np.diag(in_range("u", checked.uncertainties("u", u, n)))

    root_V = checked_root(covariance, n, counted=f"{n} values", wanted=f"a {n} × {n} matrix")
    if not root_V.any(axis=1).all() or np.linalg.eigvalsh(correlation_of(root_V[included]))[0] < _SINGULAR:
        raise ValueError(
            "covariance is singular: a value, or a combination of values, would have no uncertainty. "
            "Add each laboratory's own u² to the diagonal, or leave a repeated value out."
        )
    return root_V
