"""Monte Carlo trials of a measurement model: in blocks, until they are stable, and what to doubt of them."""

import math
import os
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice

import numpy as np

from mathelp._engine.input_quantities import Inputs
from mathelp._engine.measurement_model import Model, Rerun
from mathelp._engine.progress import blocks, watched
from mathelp.results import _arguments as checked
from mathelp.results._arguments import Array
from mathelp.results._correlation import triangular_factor
from mathelp.results._sampled import Sampled
from mathelp.results._scaled import Scaled

_BLOCK = 16_384  # small enough for a model's temporary arrays to stay in the processor's cache
_KEPT = 1000  # trials kept for a straight line through the model: they give its curvature to a few per cent
_FEWEST_BATCHES = 10  # the scatter of two or three batches is often small by chance
_FIGURES = ("the estimate", "u", "the interval's lower end", "the interval's upper end")

_NO_VARIANCE = (
    "If it has none, u (and perhaps the estimate) will not settle with more trials; intervals will."
)
_SLOW = (
    "The model was called once for each trial, which is slow. To let it take arrays, write np.sqrt for "
    "math.sqrt, np.where for if, and axis=0 in calls such as np.mean([a, b])."
)
TWO_CLUSTERS = (
    "falls in two far-apart clusters, so its estimate and u describe neither. If it is an angle that wraps "
    "round, move the jump away from it, as in angle % (2 * np.pi)."
)


class Trials:
    def __init__(self, model: Model, given: Inputs, rng: np.random.Generator) -> None:
        self._model, self._given, self._done = model, given, 0
        # Drawing is most of the work, and SFC64 is the quickest of numpy's generators.
        self._rng = np.random.Generator(np.random.SFC64(rng.integers(2**63, size=4)))
        self._samplers = [(group, given.sampler(group)) for group in given.groups]

    def run(self, n: int) -> Array:
        """n more trials, with one row for each output. Only the outputs are kept."""
        start = 0
        with np.errstate(all="ignore"):
            for draws in self._drawn(n):
                block, size = self._evaluated(draws), draws[0].size
                if not start:
                    values = np.empty((len(block), n))
                values[:, start : start + size] = block
                start += size
        return values

    def _drawn(self, n: int) -> Iterator[list[Array]]:
        """For each block, the draws of each input."""
        given, sizes = self._given, blocks(n, _BLOCK, "S1")
        alone = [given.distributions[group[0]] for group in given.groups if len(group) == 1]
        plain = [d for d in alone if isinstance(d, Scaled)]
        if n > 8 * _BLOCK and len(plain) == len(given.names) and (os.cpu_count() or 1) > 1:
            yield from _drawn_ahead(plain, sizes, self._rng)
            return
        for size in sizes:
            drawn: dict[int, Array] = {}
            for group, sampler in self._samplers:
                rows = sampler(size, self._rng)
                drawn.update(zip(group, rows.T if len(group) > 1 else [rows], strict=True))
            yield [drawn[i] for i in range(len(drawn))]

    def _evaluated(self, draws: list[Array]) -> Array:
        values = self._model.on(draws)
        if not self._done:
            self._first = np.array([row[:_KEPT] for row in (*draws, *values)])
        self._done += draws[0].size
        if np.isfinite(values).all():
            return values

        bad = np.flatnonzero(~np.isfinite(values).all(axis=0))
        raise ValueError(
            f"model has no finite value in {bad.size} of the first {self._done} trials "
            f"({100 * bad.size / self._done:.3g} %), for example at "
            f"{self._model.failure([x[bad[0]] for x in draws])}. Leaving trials out would bias the "
            "result: assign distributions that stay where the model is defined, or extend the model."
        )

    def until_stable(
        self, most: int, digits: int | None, tolerance: float, p: float, kind: str
    ) -> tuple[Array, str]:
        """JCGM 101, 7.9: all the draws, and a note on how it ended. Any `digits` set the tolerance."""
        size = max(math.ceil(round(100 / (1 - p), 6)), 10_000)  # 7.9.4 b)
        if most < _FEWEST_BATCHES * size:
            raise ValueError(
                f"trials = {most} is too low a limit for the adaptive procedure, which needs "
                f"{_FEWEST_BATCHES} batches of {size} at p = {p:g}. Give at least {_FEWEST_BATCHES * size}."
            )

        batches: list[Array] = []
        mean, squares, variances = np.zeros((3, 1, 1))  # running sums; the first batch gives them their shape
        for h in watched(range(1, most // size + 1), "S1"):
            batches.append(self.run(size))
            figures = np.array(
                [(d.estimate, d.u, *d.interval(p, kind=kind)) for d in map(Sampled, batches[-1])]
            )
            change = figures - mean
            mean = mean + change / h
            squares = squares + change * (figures - mean)
            variances = variances + figures[:, 1:2] ** 2
            if h < _FEWEST_BATCHES:
                continue

            u = np.sqrt(((size - 1) * variances[:, 0] + size * squares[:, 0]) / (h * size - 1))
            allowed = np.array([[numerical_tolerance(value, digits) if digits else tolerance] for value in u])
            scatter = 2 * np.sqrt(squares / (h * (h - 1)))
            if (scatter <= allowed).all():
                within = ", ".join(f"{value:g}" for value in allowed[:, 0])
                note = f"The estimate, u and the {kind} {100 * p:g} % interval are stable to {within}."
                return np.hstack(batches), note

        excess = np.divide(scatter, allowed, out=np.zeros_like(scatter), where=allowed > 0)
        output, figure = np.unravel_index(np.argmax(excess), excess.shape)
        note = (
            f"The adaptive procedure did not settle in {h * size} trials: {_FIGURES[figure]} is stable only "
            f"to {scatter[output, figure]:.2g}, not {allowed[output, 0]:g}. Ask for less accuracy or allow "
            "more trials. If the output has no variance, u never settles."
        )
        checked.warn(note)
        return np.hstack(batches), note

    def straight_line(self) -> Rerun:
        """The least-squares line through the first trials. For a linear model it is exact."""
        count, kept = len(self._given.names), self._first.shape[1]
        deviations = self._first - self._first[:, :1]  # exactly 0 for an exact input
        shift = deviations.mean(axis=1)
        deviations -= shift[:, None]
        spread = np.hypot.reduce(deviations, axis=1, keepdims=True)
        spread[spread == 0] = 1

        # With every quantity in units of its own spread, what is below 10⁻⁹ is rounding.
        x, y = np.split(deviations / spread, [count])
        slopes = np.linalg.lstsq(x.T, y.T, rcond=1e-13)[0].T * (kept > 2 * count)
        slopes[np.abs(slopes) < 1e-9] = 0
        residuals = triangular_factor(y - slopes @ x)
        residuals[np.abs(residuals) < 1e-9] = 0

        centre = self._first[:, 0] + shift
        return Rerun(
            self._model,
            centre[:count],
            centre[count:],
            slopes * spread[count:] / spread[:count].T,
            residuals * spread[count:] / math.sqrt(kept - 1),
            is_straight=np.abs(residuals).max() < 1e-3,  # as for gum
        )

    def doubts(self, outputs: list[Sampled]) -> tuple[str, ...]:
        """What a reader of the outputs should be told. What may make them wrong is also a warning."""
        given, warned, notes = self._given, [], []
        inputs = list(enumerate(given.distributions))

        # Below 8 units in the last place, an input's draws take only a few different values.
        if fine := [i for i, d in inputs if 0 < d.u < 8 * math.ulp(d.estimate)]:
            warned.append(
                f"The uncertainty of {given.listed(fine)} is lost in the value's sixteenth digit, so u may "
                "be wrong. Write the model in deviations from a nominal value."
            )

        # The model may bound an input that has no variance, so no sample can be sure.
        if heavy := [i for i, d in inputs if d._tail <= 2 or any(n.endswith(_NO_VARIANCE) for n in d.notes)]:
            warned.append(
                f"The tails of {given.listed(heavy)} may leave the output with no variance. {_NO_VARIANCE}"
            )
        for name, d in zip(self._model.outputs or ["the output"], outputs, strict=True):
            if d._in_two_clusters:
                warned.append(f"The distribution of {name} {TWO_CLUSTERS}")
            elif not heavy and d._ruled_by_few:
                warned.append(f"{d._ruled_by_few}, so {name} may have no variance. {_NO_VARIANCE}")

        reused = [(i, d) for i, d in inputs if isinstance(d, Sampled) and i not in given.redrawn]
        if few := [i for i, d in reused if d._worth < self._done]:
            behind = given.listed(few)
            notes.append(
                f"The numerical standard error leaves out that of the earlier draws behind {behind}."
            )
        if not self._model.vectorised:
            notes.append(_SLOW)

        for doubt in warned:
            checked.warn(doubt)
        return (*warned, *notes)


def _drawn_ahead(
    inputs: list[Scaled], sizes: Iterator[int], rng: np.random.Generator
) -> Iterator[list[Array]]:
    """The same draws, but a second thread makes the random numbers while the model runs in this one."""
    waiting: deque[Future[list[Array]]] = deque()
    with ThreadPoolExecutor(1) as thread:
        while True:
            for size in islice(sizes, 3 - len(waiting)):
                waiting.append(thread.submit(lambda n: [d._shape.numbers(n, rng) for d in inputs], size))
            if not waiting:
                return
            yield list(map(Scaled._placed, inputs, waiting.popleft().result()))


def numerical_tolerance(u: float, digits: int) -> float:
    """Half a unit in the last place of u, written with so many significant digits (JCGM 101, 7.9.2)."""
    if u == 0:
        return 0.0
    exponent = int(f"{u:.{digits - 1}e}".partition("e")[2])
    return float(f"5e{exponent - digits}")


def errors_of_the_ends(d: Sampled, p: float, kind: str) -> Array:
    """The standard errors of an interval's ends, from batches. The shortest gains only the cube root."""
    ends = [[*Sampled(batch).interval(p, kind=kind)] for batch in np.array_split(d._draws, _FEWEST_BATCHES)]
    return np.std(ends, axis=0, ddof=1) / _FEWEST_BATCHES ** (1 / 3 if kind == "shortest" else 1 / 2)
