"""The distribution of A + w·B: the noise's share A, and a bias B of variance 1 scaled by a width w.

Both are symmetric. With f for a density and S for an upper tail, the sum has, at x ≥ 0,

    S(x) = S_A(x) + ∫ S_wB(b)·[f_A(x − b) − f_A(x + b)] db
    f(x) =          ∫ f_wB(b)·[f_A(x − b) + f_A(x + b)] db

over b > 0. Neither integrand is ever negative, so small tails keep their accuracy. The range is cut into
panels wherever A or B changes, whatever their widths, and each panel gets a Gauss rule in log b, which
tames the cusp that B has at 0 for α < 1.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from mathelp._engine.numerics import blocks, gauss, newton
from mathelp.results._arguments import Array
from mathelp.results._shapes import ExponentialPower, Rectangle, Shape

_NODES, _WEIGHTS = gauss(8)  # on these panels, eight nodes give K to five digits or better
# The matrix that turns a function's values at the nodes into its integrals from each node to 1.
_POWERS = np.arange(1, _NODES.size + 1)[:, None]
_REMAINDERS = np.linalg.solve(_NODES ** (_POWERS - 1), (1 - _NODES**_POWERS) / _POWERS).T

# Panels end at these tail probabilities of A and of B, and at these fractions of x.
_NOISE_TAILS = np.array([0.1, 0.01, 5e-4, 1e-5, 1e-7, 1e-10, 1e-14])
_BIAS_TAILS = np.array([1 - 1e-5, 0.997, 0.85, 0.3, 0.02, 1e-4, 1e-8, 1e-15])
_FRACTIONS = np.array([1e-4, 5e-3, 0.1, 0.5])


@dataclass(frozen=True)
class Midrange(Shape):
    """The centre of n uniform readings about their midrange, in half-ranges: density ∝ (1 + |z|)⁻ⁿ."""

    n: float

    @property
    def tail(self) -> float:
        return self.n - 1

    @property
    def sd(self) -> float:
        return math.sqrt(2 / (self.n - 2) / (self.n - 3))

    def density(self, z: Array) -> Array:
        return (self.n - 1) / 2 * np.exp(-self.n * np.log1p(z))

    def beyond(self, z: Array) -> Array:
        return np.exp((1 - self.n) * np.log1p(z)) / 2

    def limit(self, q: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.expm1(np.log(2 * q) / (1 - self.n))


@dataclass(frozen=True)
class Convolution(Shape):
    """A + w·B for one shape of noise and one α. w is a number, or one for each value that is asked for."""

    noise: Shape
    alpha: float
    w: Any

    @property
    def tail(self) -> float:
        return self.noise.tail

    @property
    def sd(self) -> Any:
        return np.hypot(self.noise.sd, self.w)

    def beyond(self, z: Array) -> Array:
        return self._tail_and_density(z, self.w)[0]

    def density(self, z: Array) -> Array:
        return self._tail_and_density(z, self.w)[1]

    def limit(self, q: Array) -> Array:
        result = np.full_like(q, np.inf)
        finite = q > 0
        w = np.broadcast_to(self.w, q.shape)[finite]
        q = q[finite]

        def excess(x: Array, which: Any) -> tuple[Array, Array]:
            """In logarithms, on which a tail is nearly straight."""
            tail, density = self._tail_and_density(x, w[which])
            tail = np.maximum(tail, 1e-300)  # one that has underflowed still needs a logarithm
            return np.log(q[which] / tail), density / tail

        # The sum is wider than either part, and can only exceed a + b if A exceeds a or w·B exceeds b.
        levels, index = np.unique(q, return_inverse=True)
        both = np.stack([levels, levels / 2])
        a, a_half = self.noise.limit(both)[:, index]
        b, b_half = self.bias.limit(both)[:, index] * w / self.bias.sd
        # Newton's last step squares the tolerance.
        result[finite] = newton(
            excess, start=np.hypot(a, b), low=np.maximum(a, b), high=a_half + b_half, tolerance=5e-4
        )
        return result

    def numbers(self, n: int, rng: np.random.Generator) -> Array:
        noise, bias = self.noise.numbers(n, rng), self.bias.numbers(n, rng)
        return self.noise.stretched(noise, 1) + self.bias.stretched(bias, self.w / self.bias.sd)

    @cached_property
    def bias(self) -> Shape:
        return Rectangle() if math.isinf(self.alpha) else ExponentialPower(self.alpha)

    @cached_property
    def _knots(self) -> tuple[Array, Array]:
        """The values of A and of B at which panels end, in rising order."""
        a = self.noise.limit(_NOISE_TAILS)
        a = np.concatenate([-a[::-1], [0], a])
        if not isinstance(self.bias, ExponentialPower):
            return a, np.ones(1)
        # |B/λ|^α has a gamma distribution. Its shape is kept at 1 or more to follow a steep shoulder.
        power = special.gammainccinv(max(1 / self.alpha, 1), _BIAS_TAILS)
        return a, np.exp(self.bias._log_width + np.log(power) / self.alpha)

    def _tail_and_density(self, x: Array, w: Array) -> tuple[Array, Array]:
        """S(x) and f(x), for x ≥ 0."""
        x = np.minimum(x, 1e250)  # these two limits change nothing, but keep x/w finite
        scale = np.maximum(w, 1e-50) / self.bias.sd

        # Floats could not resolve noise below 1e-8 of both x and the bias, nor does it matter: widen it.
        unit = np.maximum(1e-8 * np.minimum(x, scale) / self._noise_width, 1)
        x = x / unit
        scale = scale / unit

        tail, density = np.empty((2, x.size))
        for block in blocks(x.size, 128):  # so that the panels stay in the processor's cache
            tail[block], density[block] = self._integrals(x[block], scale[block])
        return np.clip(tail, 0, 0.5), density / unit

    @property
    def _noise_width(self) -> float:
        return self._knots[0][-_NOISE_TAILS.size]

    def _integrals(self, x: Array, scale: Array) -> tuple[Array, Array]:
        a_knots, b_knots = self._knots
        # A bias below `first` counts as 0, which errs by its square. Above `last`, A or B has nothing left.
        first = 1e-6 * np.maximum(x, self._noise_width)
        last = np.maximum(np.minimum(x + a_knots[-1], scale * b_knots[-1]), first)
        knots = np.vstack([first, a_knots[:, None] + x, np.outer(b_knots, scale), np.outer(_FRACTIONS, x)])
        knots = np.sort(np.clip(knots, first, last), axis=0)

        # About half of the panels are empty. The others become the columns of b, with a node in each row.
        panel, owner = np.nonzero(knots[1:] > knots[:-1])
        left = knots[panel, owner]
        span = np.log(knots[panel + 1, owner] / left)
        b = left * np.exp(np.outer(_NODES, span))
        z = b / scale[owner]
        mass = self.bias.density(z) * z * span

        # B's tail at every node, summed inwards from `last`: far quicker than the incomplete gamma function.
        masses = np.zeros_like(knots)
        masses[panel, owner] = _WEIGHTS @ mass
        at_knots = self.bias.beyond(last / scale) + np.cumsum(masses[::-1], axis=0)[::-1]
        bias_tail = at_knots[panel + 1, owner] + _REMAINDERS @ mass

        near = self.noise.density(np.abs(x[owner] - b))
        far = self.noise.density(x[owner] + b)
        tail = np.bincount(owner, _WEIGHTS @ (bias_tail * (near - far) * (b * span)), x.size)
        density = np.bincount(owner, _WEIGHTS @ (mass * (near + far)), x.size)
        unbiased = 1 - 2 * self.bias.beyond(first / scale)
        return self.noise.beyond(x) + tail, unbiased * self.noise.density(x) + density
