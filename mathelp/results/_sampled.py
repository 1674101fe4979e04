"""A distribution that is known through random draws."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from mathelp.results._arguments import Array
from mathelp.results._distribution import Distribution
from mathelp.results._interval import Interval
from mathelp.results._regions import highest_density

_BINS = 2048  # so many that the kernel, not the bin, sets how smooth the density is
_PIECE = 2**15  # draws summed at a time, so that they stay in the processor's cache
_MOST_ATOMS = 20  # more repeated values than this are rounding, not point masses


@dataclass(frozen=True, eq=False, repr=False)
class Sampled(Distribution):
    """Quantiles and moments are the draws' own; only the density is smoothed."""

    _draws: Array
    # Moments exist below this order. No sample can show that, so the method that drew it must say.
    _moments: float = math.inf
    # For a Markov chain, the number of independent draws that it is worth.
    _effective: float | None = None

    @property
    def _tail(self) -> float:
        return self._moments

    @property
    def trials(self) -> int:
        """The number of draws behind the result."""
        return self._draws.size

    @property
    def _worth(self) -> float:
        return self._effective or self.trials

    @property
    def standard_error(self) -> float:
        """The numerical accuracy of the estimate: its standard deviation over repeated runs."""
        size = self._worth
        if self._tail > 2:
            return self._sd() / math.sqrt(size)
        step = min(2 / math.sqrt(size), 0.5)  # four standard errors of the median's rank
        return float(np.ptp(self._quantile(np.array([0.5 - step, 0.5 + step])))) / 8

    @property
    def atoms(self) -> dict[float, float]:
        return dict(self._atoms)

    @cached_property
    def _sorted(self) -> Array:
        return np.sort(self._draws)

    @cached_property
    def _mean_and_sd(self) -> tuple[float, float]:
        first = self._draws[0]  # a large offset would cost digits in the sums
        pieces = np.array_split(self._draws, 1 + self.trials // _PIECE)

        sizes, means, squares = np.zeros((3, len(pieces)))
        for i, piece in enumerate(pieces):
            deviations = piece - first
            sizes[i], means[i] = piece.size, deviations.sum() / piece.size
            deviations -= means[i]
            squares[i] = deviations @ deviations

        shift = (sizes / self.trials) @ means
        total = squares.sum() + sizes @ (means - shift) ** 2
        return float(first + shift), math.sqrt(total / (self.trials - 1))

    @cached_property
    def _range(self) -> tuple[float, float]:
        return self._draws.min(), self._draws.max()

    @property
    def _ruled_by_few(self) -> str:
        """A clause that says so, if a few far draws make most of u: it would then change with the seed."""
        mean, sd = self._mean_and_sd
        if self.trials < 1000 or not sd:  # among fewer draws, a skewed but harmless shape would look the same
            return ""
        farthest = max(self._range[1] - mean, mean - self._range[0])
        top_share = (farthest / sd) ** 2 / self.trials
        if top_share > 1 / 3:
            return "One trial gives over a third of u²"

        # Of a t with 3 dof, the last to have a u, the outer 0.1 % give only a sixth. More than 30 draws
        # are a rare event that is well counted.
        few = min(max(self.trials // 1000, 3), 30)
        if few * top_share > 2 / 3 and self._range != (0, 1):  # a yes or no is bounded
            shares = np.partition(((self._draws - mean) / sd) ** 2, -few)[-few:] / self.trials
            if shares.sum() > 2 / 3:
                return f"{few} of {self.trials} trials give most of u²"
        return ""

    @property
    def _in_two_clusters(self) -> bool:
        """Whether the draws lie at both ends of their range, and hardly any in its middle half."""
        low, high = self._range
        left, right = low + (high - low) / 4, high - (high - low) / 4
        for draws in (self._draws[:1000], self._draws):  # the first few nearly always settle it
            below, above = int(np.count_nonzero(draws < left)), int(np.count_nonzero(draws > right))
            between = draws.size - below - above
            if between > draws.size / 200:  # the test below allows 1 % of the smaller cluster, at most half
                return False
        # Fewer than five far draws may be a long tail. A repeated extreme is a yes or no, or a count.
        return min(below, above) >= max(100 * between, 5) and int(np.sum(self._draws == high)) == 1

    @cached_property
    def _atoms(self) -> dict[float, float]:
        if self._effective is not None:  # a chain repeats values because it rejects steps
            return {}
        # A candidate has 0.1 % of the draws, and at least 10, so that chance ties do not count.
        run = min(max(self.trials // 1000, 10), self.trials - 1)
        values = np.unique(self._sorted[run:][self._sorted[run:] == self._sorted[:-run]])
        if not values.size:
            return {}
        distinct, counts = np.unique(self._sorted, return_counts=True)
        heavy = distinct.searchsorted(values)
        # Either the quantity takes a few values, or an atom stands out from the values around it.
        # Rounded draws do neither: their neighbours are repeated about as often.
        next_floats = (np.diff(values) <= np.spacing(np.abs(values[1:]))).any()
        if next_floats or heavy.size > _MOST_ATOMS or counts[heavy].sum() < self.trials / 2:
            around = [np.median(np.r_[counts[max(i - 5, 0) : i], counts[i + 1 : i + 6]]) for i in heavy]
            heavy = heavy[counts[heavy] >= 10 * np.array(around)]
        if heavy.size > _MOST_ATOMS:
            return {}
        return dict(
            zip((distinct[heavy] + 0.0).tolist(), (counts[heavy] / self.trials).tolist(), strict=True)
        )

    @cached_property
    def _density(self) -> tuple[Array, Array]:
        """A kernel estimate on an asinh scale, which widens the kernel in long tails.

        It is reflected at the extreme draws, so that a sharp edge stays sharp.
        """
        smooth = self._sorted[~np.isin(self._sorted, list(self._atoms))] if self._atoms else self._sorted
        if smooth.size < 2 or smooth[0] == smooth[-1]:
            return self._sorted[[0, -1]], np.zeros(2)
        lower, centre, upper = smooth[np.array([1, 2, 3]) * smooth.size // 4]
        width = 2 * ((upper - lower) or (smooth[-1] - smooth[0]))
        first, last = np.arcsinh((smooth[[0, -1]] - centre) / width)
        edges = np.linspace(first, last, _BINS + 1)
        counts = np.diff(np.r_[0, smooth.searchsorted(centre + width * np.sinh(edges[1:-1])), smooth.size])
        z, step = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
        spread = math.sqrt(np.cov(z, aweights=counts, ddof=0))
        # Silverman's rule, min(σ, IQR/1.34)·n^(−1/5). On this scale the quartiles are 0.5 apart.
        bandwidth = min(spread, 0.37) * (self._effective or smooth.size) ** -0.2
        counts = ndimage.gaussian_filter1d(counts.astype(float), max(bandwidth / step, 0.5), mode="reflect")
        density = counts / (self.trials * step * width * np.cosh(z))
        return np.r_[smooth[0], centre + width * np.sinh(z), smooth[-1]], np.pad(density, 1, "edge")

    def _mean(self) -> float:
        return self._mean_and_sd[0]

    def _sd(self) -> float:
        return self._mean_and_sd[1]

    def _pdf(self, x: Array) -> Array:
        return np.interp(x, *self._density, left=0, right=0)

    def _cdf(self, x: Array) -> Array:
        return self._sorted.searchsorted(x, "right") / self.trials

    def _quantile(self, q: Array) -> Array:
        rank = q * (self.trials - 1)
        i = np.minimum(rank.astype(int), self.trials - 2)
        return self._sorted[i] + (rank - i) * (self._sorted[i + 1] - self._sorted[i])

    def _shortest(self, p: float) -> Interval:
        """JCGM 101, 7.7.2: the narrowest window over pM of the sorted draws."""
        span = min(max(int(p * self.trials + 0.5), 1), self.trials - 1)
        low, high = self._extremes(self.trials - span)
        first = int(np.argmin(high - low))
        return Interval(low[first], high[first])

    def _extremes(self, count: int) -> tuple[Array, Array]:
        """The smallest and the largest draws, in order. Picking them out is quicker than a whole sort."""
        if "_sorted" not in vars(self) and 4 * count < self.trials:
            # Cut where every 50th draw says, with four standard errors to spare.
            some = np.sort(self._draws[::50])
            rank = min(int(count / 50 + 4 * math.sqrt(count / 50)), some.size - 1)
            low, high = some[rank], some[-1 - rank]
            pieces = np.array_split(self._draws, 1 + self.trials // (3 * _PIECE))
            tails = np.concatenate([piece.compress((piece <= low) | (piece >= high)) for piece in pieces])
            tails.sort()
            if tails.size >= 2 * count and tails[count - 1] <= low and tails[-count] >= high:
                return tails[:count], tails[-count:]
        return self._sorted[:count], self._sorted[-count:]

    def _region(self, p: float) -> list[Interval]:
        return highest_density(self, p, slack=1 / math.sqrt(self._worth))

    def _remarks(self) -> tuple[str, ...]:
        return (f"From {self.trials} draws; numerical standard error {self.standard_error:.1g}.",)


class OpenEnded(Sampled):
    """Some draws are ±inf. They count in every probability, so an interval can be open at one end."""

    @cached_property
    def _finite(self) -> Sampled:
        return Sampled(self._draws[np.isfinite(self._draws)], self._moments, self._effective)

    @property
    def atoms(self) -> dict[float, float]:
        return {}

    def _pdf(self, x: Array) -> Array:
        return self._finite._pdf(x) * self._finite.trials / self.trials

    def _quantile(self, q: Array) -> Array:
        return self._sorted[np.rint(q * (self.trials - 1)).astype(int)]

    def _shortest(self, p: float) -> Interval:
        share = p * self.trials / self._finite.trials
        return self._finite._shortest(share) if share < 1 else self.interval(p, kind="symmetric")
