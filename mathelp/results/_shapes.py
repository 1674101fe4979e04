"""Standard shapes, symmetric about 0, which `Scaled` shifts and stretches.

They call scipy.special directly, because a frozen scipy.stats distribution takes longer to build
than a slider's whole frame can spare.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from mathelp.results._arguments import Array


class Shape(ABC):
    """A shape is defined by its right half: the density, the upper tail and the tail's inverse."""

    peaked = True  # the density never rises away from 0, so the symmetric interval is the shortest

    @property
    def tail(self) -> float:
        """Moments exist below this order."""
        return math.inf

    @property
    @abstractmethod
    def sd(self) -> float: ...

    @abstractmethod
    def density(self, z: Array) -> Array:
        """For z ≥ 0."""

    @abstractmethod
    def beyond(self, z: Array) -> Array:
        """P(Z > z) for z ≥ 0."""

    @abstractmethod
    def limit(self, q: Array) -> Array:
        """The z ≥ 0 with P(Z > z) = q, for q ≤ 1/2."""

    def cdf(self, z: Array) -> Array:
        beyond = self.beyond(np.abs(z))
        return np.where(z < 0, beyond, 1 - beyond)

    def quantile(self, q: Array) -> Array:
        return np.sign(q - 0.5) * self.limit(np.minimum(q, 1 - q))

    def numbers(self, n: int, rng: np.random.Generator) -> Array:
        """The slow half of drawing. `stretched` is the other."""
        return self.quantile(rng.random(n))

    def stretched(self, numbers: Array, scale: float) -> Array:
        """Draws of scale·Z, written over the numbers."""
        numbers *= scale
        return numbers


class Normal(Shape):
    sd = 1.0

    def density(self, z: Array) -> Array:
        return np.exp(-(np.minimum(z, 1e3) ** 2) / 2) / math.sqrt(2 * math.pi)  # 0 long before z² overflows

    def beyond(self, z: Array) -> Array:
        return special.ndtr(-z)

    def limit(self, q: Array) -> Array:
        return -special.ndtri(q)

    def numbers(self, n: int, rng: np.random.Generator) -> Array:
        return rng.standard_normal(n)


@dataclass(frozen=True)
class Student(Shape):
    dof: float

    @property
    def tail(self) -> float:
        return self.dof

    @property
    def sd(self) -> float:
        return math.sqrt(self.dof / (self.dof - 2)) if self.dof > 2 else math.inf

    def density(self, z: Array) -> Array:
        peak = special.poch(self.dof / 2, 0.5) / math.sqrt(self.dof * math.pi)
        with np.errstate(over="ignore"):
            return peak * np.exp(-(self.dof + 1) / 2 * np.log1p(z**2 / self.dof))

    def beyond(self, z: Array) -> Array:
        return special.stdtr(self.dof, -z)

    def limit(self, q: Array) -> Array:
        return np.where(q > 0, -special.stdtrit(self.dof, q), np.inf)

    def numbers(self, n: int, rng: np.random.Generator) -> Array:
        return rng.standard_t(self.dof, n)


def bell(dof: float) -> Shape:
    """Student's t, or the normal that it becomes at infinite degrees of freedom."""
    return Normal() if math.isinf(dof) else Student(dof)


class Rectangle(Shape):
    sd = 1 / math.sqrt(3)

    def density(self, z: Array) -> Array:
        return np.where(z <= 1, 0.5, 0.0)

    def beyond(self, z: Array) -> Array:
        return np.maximum(1 - z, 0) / 2

    def limit(self, q: Array) -> Array:
        return 1 - 2 * q

    def numbers(self, n: int, rng: np.random.Generator) -> Array:
        return rng.random(n)

    def stretched(self, numbers: Array, scale: float) -> Array:
        numbers -= 0.5
        return super().stretched(numbers, 2 * scale)


class Triangle(Shape):
    sd = 1 / math.sqrt(6)

    def density(self, z: Array) -> Array:
        return np.maximum(1 - z, 0)

    def beyond(self, z: Array) -> Array:
        return np.maximum(1 - z, 0) ** 2 / 2

    def limit(self, q: Array) -> Array:
        return 1 - np.sqrt(2 * q)


class Arcsine(Shape):
    peaked = False
    sd = 1 / math.sqrt(2)

    def density(self, z: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.where(z <= 1, 1 / (math.pi * np.sqrt(1 - np.minimum(z, 1) ** 2)), 0.0)

    def beyond(self, z: Array) -> Array:
        return np.arccos(np.minimum(z, 1)) / math.pi

    def limit(self, q: Array) -> Array:
        return np.cos(math.pi * q)


@dataclass(frozen=True)
class CurvilinearTrapezoid(Shape):
    """A rectangle whose half-width is itself rectangular on 1 ± d, with 0 < d < 1."""

    d: float

    @property
    def sd(self) -> float:
        return math.sqrt(1 / 3 + self.d**2 / 9)

    def density(self, z: Array) -> Array:
        edge = np.clip(z, 1 - self.d, 1 + self.d)
        return np.log1p((1 + self.d - edge) / edge) / (4 * self.d)

    def beyond(self, z: Array) -> Array:
        edge = np.clip(z, 1 - self.d, 1 + self.d)
        return (1 + self.d - edge) / (4 * self.d) - np.minimum(z, edge) * self.density(z)

    def limit(self, q: Array) -> Array:
        low, high = np.zeros_like(q), np.full_like(q, 1 + self.d)
        for _ in range(54):  # bisection, to the last bit
            middle = (low + high) / 2
            short = self.beyond(middle) > q
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.where(q > 0, high, 1 + self.d)

    def numbers(self, n: int, rng: np.random.Generator) -> Array:
        return rng.uniform(1 - self.d, 1 + self.d, n) * rng.uniform(-1, 1, n)


@dataclass(frozen=True)
class ExponentialPower(Shape):
    """Density ∝ exp(−|z/λ|^α), with λ² = Γ(1/α)/Γ(3/α) so that the variance is 1.

    λ is kept as a logarithm, because it underflows for small α.
    """

    alpha: float
    sd = 1.0

    @property
    def _log_width(self) -> float:
        return (math.lgamma(1 / self.alpha) - math.lgamma(3 / self.alpha)) / 2

    def _log_ratio(self, z: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(z) - self._log_width

    def _power(self, z: Array) -> Array:
        return np.exp(np.minimum(self.alpha * self._log_ratio(z), 700))  # e⁷⁰⁰ is near the largest float

    def density(self, z: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(-self._power(z) - self._log_width - math.lgamma(1 + 1 / self.alpha)) / 2

    def beyond(self, z: Array) -> Array:
        # On the flat top of a large α, |z/λ|^α underflows. Below 1e-17 the density is constant in floats.
        power = self._power(z)
        flat = np.exp(np.minimum(self._log_ratio(z) - math.lgamma(1 + 1 / self.alpha), 0))
        return np.where(power < 1e-17, 1 - flat, special.gammaincc(1 / self.alpha, power)) / 2

    def limit(self, q: Array) -> Array:
        power = special.gammainccinv(1 / self.alpha, 2 * q)
        with np.errstate(divide="ignore"):
            flat = np.log1p(-2 * q) + math.lgamma(1 + 1 / self.alpha)
            return np.exp(self._log_width + np.where(power < 1e-17, flat, np.log(power) / self.alpha))

    def numbers(self, n: int, rng: np.random.Generator) -> Array:
        # A mixture of rectangles: the half-width is λ·G^(1/α), with G a gamma variable of shape 1 + 1/α.
        log_half_width = self._log_width + np.log(rng.standard_gamma(1 + 1 / self.alpha, n)) / self.alpha
        return np.exp(log_half_width) * rng.uniform(-1, 1, n)
