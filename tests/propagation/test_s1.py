import math
import re
import threading
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import mathelp as mh
from mathelp._engine.copula import _normal_correlation, _standardised
from mathelp._engine.monte_carlo import numerical_tolerance
from mathelp.propagation import gum, s1, validate
from mathelp.results._adapted import as_distribution

UNIT = mh.normal(0, u=1)
RECTANGLE = mh.rectangular(0, half_width=1)


def identity(x):
    return x


def both(a, b):
    return {"a": a, "b": b}


def assert_follows(result, cdf):
    assert stats.kstest(result._draws, cdf).pvalue > 0.001


def test_the_square_of_zero():
    result = s1(lambda x: x**2, {"x": mh.normal(0, u=10)}, rng=1)
    assert (result.trials, result.method) == (10**6, "S1")
    # χ² with one degree of freedom has the kurtosis 15, so u has the relative error √(14/M)/2.
    assert result.u == pytest.approx(100 * math.sqrt(2), rel=4 * math.sqrt(14e-6) / 2)
    assert abs(result.cdf(100) - stats.chi2.cdf(1, 1)) < 4 * math.sqrt(0.68 * 0.32e-6)


@pytest.mark.parametrize("trials", [100, 16_384, 16_385, 40_000])
def test_a_seed_fixes_the_draws_and_no_block_repeats(trials):
    first, again, other = (s1(identity, {"x": UNIT}, trials=trials, rng=seed) for seed in (1, 1, 2))
    assert first.estimate == again.estimate != other.estimate
    assert np.unique(first._draws).size == trials


def test_a_second_core_changes_no_draw_and_never_runs_the_model(monkeypatch):
    inputs = {"a": UNIT, "b": RECTANGLE, "c": mh.type_a([1, 2, 4, 5]), "d": mh.triangular(1, half_width=2)}
    before, draws = threading.active_count(), {}
    for cores in (1, 2):
        seen = set()

        def model(a, b, c, d, seen=seen):
            seen.add((threading.current_thread(), threading.active_count() - before))
            return a + b * c - d

        monkeypatch.setattr("os.cpu_count", lambda cores=cores: cores)
        draws[cores] = s1(model, inputs, trials=200_001, rng=1)._draws
        assert seen == {(threading.current_thread(), cores - 1)}
    assert np.array_equal(draws[1], draws[2])


def test_an_interrupted_run_leaves_no_thread_behind(monkeypatch):
    def interrupted(x):
        raise KeyboardInterrupt

    monkeypatch.setattr("os.cpu_count", lambda: 2)
    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        s1(interrupted, {"x": UNIT}, trials=10**9)
    assert set(threading.enumerate()) <= before


def test_memory_grows_with_the_outputs_alone():
    inputs = {f"x{i}": RECTANGLE for i in range(20)}
    tracemalloc.start()
    s1(lambda **x: sum(x.values()), inputs, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * 8e6  # the inputs' draws alone would take 20 · 8 MB


@pytest.mark.parametrize("root", [np.sqrt, math.sqrt, np.ma.sqrt, lambda x: x**0.5])
def test_undefined_trials_are_an_error_with_their_share_and_an_example(root):
    def model(x):
        x -= 1  # the message must give the value that went in
        return root(x)

    with pytest.raises(ValueError, match="no finite value") as error:
        s1(model, {"x": mh.normal(2, u=1)}, rng=1)
    bad, tried, x = map(
        float, re.search(r"(\d+) of the first (\d+).* x = (\S+?)\.? ", str(error.value)).groups()
    )
    assert abs(bad / tried - stats.norm.cdf(-1)) < 4 * math.sqrt(0.16 * 0.84 / tried)
    assert x < 1
    assert f"({100 * bad / tried:.3g} %)" in str(error.value)


def test_a_rare_failure_in_a_late_block_is_found():
    def model(x):
        assert np.all(x < 4.5), "too hot"
        return x

    with pytest.raises(ValueError, match=r"x = [45]\.\d+ \(AssertionError: too hot"):
        s1(model, {"x": UNIT}, trials=10**7, rng=1)


def test_an_input_without_variance_warns_and_the_interval_holds():
    with pytest.warns(mh.UncertaintyWarning, match="tails of x may leave the output with no variance"):
        result = s1(identity, {"x": mh.type_a([10.1, 10.2, 10.3])}, trials=100_000, rng=1)
    assert_follows(result, stats.t(2, 10.2, 0.1 / math.sqrt(3)).cdf)
    assert "no variance" in repr(result)
    with pytest.warns(mh.UncertaintyWarning, match="tails of x"):
        s1(identity, {"x": result}, trials=100, rng=1)


def test_a_model_may_bound_an_input_without_variance():
    with pytest.warns(mh.UncertaintyWarning, match="may leave"):
        result = s1(lambda x: np.arctan(x), {"x": stats.cauchy()}, trials=100_000, rng=1)
    assert result.u == pytest.approx(math.pi / math.sqrt(12), rel=4 * math.sqrt(0.8e-5) / 2)


def test_a_pole_in_the_model_warns():
    with pytest.warns(mh.UncertaintyWarning, match="One trial gives over a third"):
        s1(lambda x: 1 / x**4, {"x": UNIT}, trials=10_000, rng=1)


def test_a_u_below_the_floats_spacing_warns():
    with pytest.warns(mh.UncertaintyWarning, match="x is lost in the value's sixteenth digit"):
        s1(identity, {"x": mh.normal(1e7, u=1e-10)}, trials=100, rng=1)


def test_parts_of_a_posterior_share_their_sigma():
    fit = mh.linear.bayes(range(6), [0.2, 2.1, 3.9, 6.2, 7.8, 10.1])
    result = s1(lambda a, b: a + 4 * b, {"a": fit[0], "b": fit[1]}, trials=100_000, rng=1)
    assert_follows(result, fit.predict(4).cdf)


def test_simultaneous_readings_give_the_t_of_their_combination():
    a, b = np.random.default_rng(1).normal(size=(2, 5))
    result = s1(lambda a, b: a - 2 * b, mh.joint_type_a({"a": a, "b": b}), trials=100_000, rng=1)
    assert_follows(result, mh.type_a(a - 2 * b).cdf)


@pytest.mark.parametrize("r", [-0.3, 0.1, 0.9])
def test_the_copula_matches_closed_forms(r):
    def rho(a, b):
        return _normal_correlation(*(_standardised(as_distribution("d", d)) for d in (a, b)), r, "r")

    assert rho(RECTANGLE, RECTANGLE) == pytest.approx(2 * math.sin(math.pi * r / 6), abs=1e-8)
    assert rho(RECTANGLE, UNIT) == pytest.approx(r * math.sqrt(math.pi / 3), abs=1e-8)
    assert rho(stats.lognorm(1), stats.lognorm(1)) == pytest.approx(math.log1p(r * (math.e - 1)), abs=1e-6)


@pytest.mark.parametrize(
    ("a", "b", "r"),
    [
        (RECTANGLE, RECTANGLE, 0.5),
        (mh.arcsine(5, half_width=1e-6), UNIT, -0.9),
        (stats.expon(), mh.triangular(0, half_width=1), 0.7),
        (mh.student_t(0, scale=1, dof=6), RECTANGLE, 0.8),
    ],
)
def test_correlated_inputs_keep_their_shapes_and_get_the_coefficient(a, b, r):
    result = s1(both, {"a": a, "b": b}, correlation={("a", "b"): r}, trials=200_000, rng=1)
    batches = [np.corrcoef(batch.T)[0, 1] for batch in np.split(result._law.draws, 50)]
    assert abs(result.correlation[0, 1] - r) < 4 * stats.sem(batches)
    assert_follows(result["a"], a.cdf)
    assert_follows(result["b"], b.cdf)


@pytest.mark.parametrize(
    ("a", "b", "r", "message"),
    [
        (RECTANGLE, UNIT, 1, "allow only -0.9772 to 0.9772"),  # √(3/π)
        (stats.expon(), stats.expon(), -0.7, "allow only -0.6449 to 1.0000"),  # 1 − π²/6
        (mh.type_a([1, 2, 4]), UNIT, 0.5, "a, which has no variance"),
    ],
)
def test_an_unattainable_coefficient_is_refused(a, b, r, message):
    with pytest.raises(ValueError, match=message):
        s1(both, {"a": a, "b": b}, correlation={("a", "b"): r})


def test_a_set_beyond_the_copula_is_refused():
    correlation = dict.fromkeys([("a", "b"), ("a", "c"), ("b", "c")], -0.495)
    with pytest.raises(ValueError, match="by a Gaussian copula"):
        s1(lambda a, b, c: a, dict.fromkeys("abc", RECTANGLE), correlation=correlation)


def test_a_joint_that_is_not_normal_cannot_be_tied_to_another_input():
    means = mh.joint_type_a({"a": [1, 2, 3, 4, 6], "b": [2, 1, 3, 1, 2]})
    with pytest.raises(ValueError, match="drawn as a whole"):
        s1(lambda a, b, c: a, {"a": means[0], "b": means[1], "c": UNIT}, correlation={("a", "c"): 0.1})


@pytest.mark.parametrize(
    ("u", "digits", "expected"),
    [(0.00035, 2, 5e-6), (0.00035, 1, 5e-5), (2, 1, 0.5), (0.0996, 2, 0.005), (0.0994, 2, 0.0005), (0, 2, 0)],
)
def test_numerical_tolerance(u, digits, expected):
    assert numerical_tolerance(u, digits) == expected


def test_the_adaptive_procedure_stops_where_the_supplement_says():
    result = s1(identity, {"x": mh.normal(0, u=0.9)}, digits=2, kind="symmetric", rng=1)
    batches = result._draws.reshape(-1, 10_000)
    figures = np.column_stack(
        [batches.mean(1), batches.std(1, ddof=1), *np.quantile(batches, [0.025, 0.975], 1)]
    )

    def stable(h):
        return (2 * stats.sem(figures[:h]) <= numerical_tolerance(batches[:h].std(ddof=1), 2)).all()

    assert [h for h in range(10, len(batches) + 1) if stable(h)] == [len(batches)]


def test_the_adaptive_procedure_waits_for_every_output():
    inputs = {"a": mh.normal(0, u=2), "b": mh.normal(0, u=9)}
    result = s1(both, inputs, digits=2, kind="symmetric", rng=1)
    # b needs (2·2.67·9/0.05)² = 9·10⁵ trials, give or take 15 %; a, twenty times fewer.
    assert 4e5 < result["b"].trials < 15e5
    assert "stable to 0.05, 0.05" in result.notes[0]


def test_the_adaptive_procedure_is_bounded():
    with pytest.warns(mh.UncertaintyWarning, match="did not settle in 200000 trials: the interval's"):
        result = s1(identity, {"x": UNIT}, digits=5, trials=200_000, rng=1)
    assert "did not settle" in repr(result)


def test_an_exact_output_settles_at_once():
    assert s1(identity, {"x": 0.1}, digits=2, p=0.999).trials == 10 * 100_000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trials": 10}, "trials = 10"),
        ({"digits": 0}, "digits = 0"),
        ({"tolerance": -1}, "tolerance = -1"),
        ({"digits": 2, "tolerance": 0.1}, "Give one"),
        ({"digits": 2, "trials": 5000}, "at least 100000"),
        ({"digits": 2, "p": 95}, "0.95 for 95 %"),
        ({"digits": 2, "kind": "short"}, "kind = 'short'"),
        ({"p": 0.99}, "only steer the adaptive"),
        ({"rng": "x"}, "not a seed"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        s1(identity, {"x": UNIT}, **options)


@pytest.mark.parametrize("kind", ["shortest", "symmetric"])
def test_validate_compares_the_ends_of_the_chosen_interval(kind):
    exact = as_distribution("y", stats.lognorm(0.2))
    verdict = validate(
        gum(lambda x: np.exp(x), {"x": mh.normal(0, u=0.2)}), exact, digits=1, p=0.9, kind=kind
    )
    low, high = exact.interval(0.9, kind=kind)
    U = 0.2 * stats.norm.ppf(0.95)
    assert (verdict.d_low, verdict.d_high) == pytest.approx((abs(1 - U - low), abs(1 + U - high)))
    assert verdict.tolerance == 0.05
    assert verdict.passed == bool(verdict) == (kind == "shortest")
    assert ("Not validated" in verdict._repr_html_()) == (kind == "symmetric")


def test_validate_says_when_the_trials_are_too_few():
    args = identity, {"x": mh.normal(0, u=2)}
    few, many = (validate(gum(*args), s1(*args, trials=n, rng=1), kind="symmetric") for n in (2000, 10**6))
    assert "could change the verdict" in repr(few)
    assert many.passed
    assert not many.notes


def test_validate_fails_a_u_of_zero():
    args = lambda x: x**2, {"x": mh.normal(0, u=10)}
    with pytest.warns(mh.UncertaintyWarning):
        verdict = validate(gum(*args), s1(*args, trials=100_000, rng=1))
    assert (verdict.passed, verdict.tolerance) == (False, 0.5)


def test_validate_refuses_swapped_and_joint_results():
    args = both, {"a": UNIT, "b": UNIT}
    law, run = gum(*args), s1(*args, trials=1000, rng=1)
    with pytest.raises(ValueError, match=r"gum_result\['a'\]"):
        validate(law, run)
    with pytest.raises(ValueError, match="gum, then that of s1"):
        validate(run["a"], law["a"])
