"""A quantity that is computed from a fit: its uncertainty, its draws, and the sources that it keeps."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from mathelp.results import _arguments as checked
from mathelp.results._arguments import Array, Seed
from mathelp.results._distribution import Distribution
from mathelp.results._laws import Cloud, Elliptical
from mathelp.results._readings import Noise, forked, spread
from mathelp.results._sampled import Sampled
from mathelp.results._scaled import Scaled, welch_satterthwaite
from mathelp.results._shapes import Normal, bell
from mathelp.results._sources import (
    Label,
    Later,
    Meeting,
    Step,
    Trace,
    drawn_together,
    input_traces,
    new_key,
    source,
)

if TYPE_CHECKING:
    from mathelp.results import Fit


@dataclass(frozen=True)
class Derived:
    """function(θ, t, given, stated), which takes draws and must pickle, and its slopes.

    θ is the curve's own parameters, one row for each draw. The new readings' error comes from t, a standard
    normal times `spread`, where they share the fit's estimate of σ, and is `stated` where they do not.
    """

    fit: Fit
    name: str  # of `given`, in a budget
    given: Distribution
    noise: Noise
    function: Callable[..., Array]
    by_theta: Array
    by_given: float
    by_noise: float

    def linearised(self, law: Elliptical, value: float) -> Scaled:
        """The law of propagation, with Welch–Satterthwaite. Parts that rest on one s count as one."""
        given = self.given
        u_fit = math.hypot(*self.by_theta @ law.factor, self.by_noise * self.noise.shared)
        parts = [u_fit, self.by_given * given.classical_u, self.by_noise * self.noise.stated]
        u = math.hypot(*parts)
        if not math.isfinite(u):
            raise ValueError(
                f"The given value, {given}, has no standard uncertainty. Use an S1 or Bayes fit."
            )

        dof = welch_satterthwaite(zip(parts, (law.dof, given.dof, math.inf), strict=True)) if u else law.dof
        return Scaled(bell(dof), value, u, dof, law.classical)

    def drawn(self, trials: int, rng: Seed) -> tuple[Array, Array]:
        """Draws of θ, and of the quantity. A sampled fit uses the draws that it has."""
        law, random = self.fit._inner, checked.generator(rng)
        trials = checked.count("trials", trials, minimum=100)
        thetas = law.draws if isinstance(law, Cloud) else law.draw(trials, random)
        values = self.given._draw(len(thetas), random)

        z = t = np.zeros(1)
        if self.noise.shared or self.noise.stated:
            own = forked(random)  # the fit's draws may have had the same seed
            z = own.standard_normal(len(thetas))
            t = z * spread(self.fit, len(thetas), own)
        return thetas, self.function(thetas, t, values, z * self.noise.stated)

    def with_sources(self, result: Distribution, notes: tuple[str, ...], rng: Seed) -> Distribution:
        """`result` with its notes, and with the fit, the given value and the readings as its sources.

        It took the given value as independent of the fit, and is computed anew if that is not so.
        """
        fit, given, noise, function = self.fit, self.given, self.noise, self.function
        key, p = new_key(), len(fit)
        inputs = {self.name: given, "new readings": Scaled(Normal(), 0.0, noise.stated)}

        by_t = self.by_noise * noise.shared
        if by_t and not isinstance(fit._inner, Elliptical) and fit._sigma_dof > 2:
            by_t *= bell(fit._sigma_dof).sd  # such a law enters by its standard deviation, not its scale
        slopes = np.array([*self.by_theta, self.by_given, self.by_noise, by_t])

        @cache
        def meeting() -> Meeting:
            label = Label("new readings", None, None if by_t else 0)
            t = source([key + len(inputs) + 1], label, [[1]], fit.dof, Normal().numbers, term=fit._key)
            return Meeting([*fit._traces[-p:], *input_traces(inputs, key), *t])

        def traces() -> list[Trace]:
            places = [trace.place for trace in meeting().traces]
            step = Step([*places, (fit._key, len(fit._traces))], partial(_applied, function))
            return meeting().outputs(key, slopes[None], step)

        # A given value with a history is looked at now, so that no chain of unfinished traces builds up.
        if (given._trace or given._origin) and meeting().linked[:p, p].any():
            if isinstance(result, Sampled):
                draws = drawn_together(traces())(result.trials, checked.generator(rng))[:, 0]
                result = replace(result, _draws=checked.array("the result", draws))
            else:
                u, dof, _ = meeting().combined(slopes @ meeting().sizes)
                result = replace(result, _shape=bell(dof), _scale=u, _dof=dof)  # type: ignore[call-arg]

        notes = fit._with_notes(notes + noise.notes + result.notes)
        return replace(result, method=fit.method, notes=notes, _fit=fit, _trace=(Later(traces), 0))


def _applied(function: Callable[..., Array], *draws: Array) -> Array:
    """The function, from the draws of its step's parents. The last is the spread that goes with θ."""
    *theta, given, stated, z, shared_spread = draws
    return function(np.transpose(theta), z * shared_spread, given, stated)
