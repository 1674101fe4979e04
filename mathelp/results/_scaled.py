"""Distributions in closed form: a standard shape, shifted and stretched."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mathelp.results._arguments import Array
from mathelp.results._distribution import Distribution
from mathelp.results._interval import Interval
from mathelp.results._shapes import Shape, Student


@dataclass(frozen=True, eq=False, repr=False)
class Scaled(Distribution):
    """centre + scale·Z, where Z has a standard shape. A scale of 0 is an exact value."""

    _shape: Shape
    _centre: float
    _scale: float
    _dof: float = math.inf
    # A classical result calls the scale of its t-distribution u; the others, the standard deviation.
    _classical: bool = False

    @property
    def _tail(self) -> float:
        return self._shape.tail if self._scale else math.inf

    @property
    def estimate(self) -> float:
        return float(self._centre)

    @property
    def u(self) -> float:
        return self.classical_u if self._classical else super().u

    @property
    def classical_u(self) -> float:
        return float(self._scale if isinstance(self._shape, Student) else self._sd())

    @property
    def dof(self) -> float:
        return self._dof

    @property
    def atoms(self) -> dict[float, float]:
        return {} if self._scale else {self.estimate: 1.0}

    def _mean(self) -> float:
        return self._centre

    def _sd(self) -> float:
        return self._scale * self._shape.sd if self._scale else 0.0

    def _pdf(self, x: Array) -> Array:
        if not self._scale:
            return np.zeros_like(x)
        return self._shape.density(np.abs(x - self._centre) / self._scale) / self._scale

    def _cdf(self, x: Array) -> Array:
        if not self._scale:
            return (x >= self._centre).astype(float)
        return self._shape.cdf((x - self._centre) / self._scale)

    def _quantile(self, q: Array) -> Array:
        if not self._scale:
            return np.full_like(q, self._centre)
        return self._centre + self._scale * self._shape.quantile(q)

    def _draw(self, n: int, rng: np.random.Generator) -> Array:
        return self._placed(self._shape.numbers(n, rng))

    def _placed(self, numbers: Array) -> Array:
        values = self._shape.stretched(numbers, self._scale)
        values += self._centre
        return values

    def _shortest(self, p: float) -> Interval:
        return self.interval(p, kind="symmetric") if self._shape.peaked else super()._shortest(p)

    def _region(self, p: float) -> list[Interval]:
        if self._shape.peaked or not self._scale:
            return [self._shortest(p)]
        # The density rises away from the centre, so the region is the two ends.
        a, b, c, d = self._quantile(np.array([0, p / 2, 1 - p / 2, 1]))
        return [Interval(a, b), Interval(c, d)]


def welch_satterthwaite(terms: Iterable[tuple[float, float]]) -> float:
    """The degrees of freedom of a sum of independent terms, each given as (c·u, dof): GUM G.4.1."""
    terms = [(size, dof) for size, dof in terms if size]
    if len(terms) == 1:
        return terms[0][1]
    u = math.hypot(*(size for size, _ in terms))
    weight = sum((size / u) ** 4 / dof for size, dof in terms)
    return float(1 / weight) if weight > 1e-15 else math.inf  # beyond this, t is normal to the last digit
