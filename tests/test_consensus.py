import copy
import math
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import mathelp as mh
from mathelp.consensus import bayes, random_effects, weighted_mean

LABELS, X, U = mh.data.pcb28()
dersimonian_laird = partial(random_effects, method="dersimonian-laird")
CLASSICAL = [weighted_mean, random_effects, dersimonian_laird]
METHODS = [*CLASSICAL, bayes]
INCLUDE = np.array([True, False, True, True, True, False])


@pytest.mark.parametrize("n", [2, 3, 7, 40])
@pytest.mark.parametrize(("method", "theirs"), [(random_effects, "pm"), (dersimonian_laird, "dl")])
def test_random_effects_against_statsmodels(n, method, theirs):
    combine_effects = pytest.importorskip("statsmodels.stats.meta_analysis").combine_effects
    rng = np.random.default_rng(n)
    x, u = np.linspace(0, 6, n) + rng.normal(0, 0.5, n), rng.uniform(0.2, 1.5, n)
    # statsmodels iterates until χ² is within 10⁻⁵. Asked for more, it can overshoot and return τ = 0.
    tolerance = 2e-5 if theirs == "pm" else 1e-12
    ours, peer = method(x, u=u), combine_effects(x, u**2, method_re=theirs)
    assert [ours.estimate, ours.u, ours.tau**2, ours.chi2] == pytest.approx(
        [peer.mean_effect_re, peer.sd_eff_w_re, peer.tau2, peer.q], rel=tolerance
    )
    assert isinstance(ours.tau, float) and "too small" in repr(ours)


def test_covariance_with_include_against_statsmodels():
    GLS = pytest.importorskip("statsmodels.regression.linear_model").GLS
    V = np.diag(U**2) + 0.5**2 * np.outer(*[[1, 1, 1, 0, 0, 0]] * 2)  # three share a reference
    inner = np.ix_(INCLUDE, INCLUDE)
    peer = GLS(X[INCLUDE], np.ones(4), sigma=V[inner]).fit(cov_type="fixed scale")
    ours = weighted_mean(X, covariance=V, include=INCLUDE)
    assert [ours.estimate, ours.u, ours.chi2, ours.chi2_dof] == pytest.approx(
        [*peer.params, *peer.bse, peer.ssr, 3]
    )

    a = np.zeros(6)
    a[INCLUDE] = np.linalg.inv(V[inner]).sum(axis=0) * peer.bse**2
    np.testing.assert_allclose(
        ours.equivalence.covariance, (np.eye(6) - a) @ V @ (np.eye(6) - a).T, atol=1e-12
    )


def test_a_reference_that_all_share_does_not_average_out_and_cancels_in_the_differences():
    alone, shared = weighted_mean(X, u=U), weighted_mean(X, covariance=np.diag(U**2) + 4)
    assert [shared.estimate, shared.u**2, shared.chi2] == pytest.approx(
        [alone.estimate, alone.u**2 + 4, alone.chi2]
    )
    np.testing.assert_allclose(shared.equivalence.u, alone.equivalence.u)


@pytest.mark.parametrize("method", CLASSICAL)
def test_equivalence_has_a_minus_sign_only_for_those_in_the_consensus(method):
    result = method(X, u=U, labels=LABELS, include=INCLUDE)
    np.testing.assert_allclose(result.equivalence.estimate, X - result.estimate)
    np.testing.assert_allclose(
        result.equivalence.u**2, U**2 + result.tau**2 + np.where(INCLUDE, -1, 1) * result.u**2
    )
    assert result.equivalence["NIST"] is result.equivalence[3]


@pytest.mark.parametrize("method", METHODS)
def test_a_laboratory_kept_out_changes_nothing(method):
    kept_out, absent = method(X, u=U, include=INCLUDE), method(X[INCLUDE], u=U[INCLUDE])
    assert repr(kept_out) == repr(absent) and kept_out.estimate == pytest.approx(absent.estimate, rel=1e-14)


def test_bayes_against_a_grid_over_mu_and_tau():
    """Nothing is integrated out by hand here. An angle stands for τ, in which the prior is flat."""
    x, u = X[INCLUDE], U[INCLUDE]
    tau = 0.8 * np.tan((np.arange(400) + 0.5) / 400 * math.pi / 2)[:, None]
    t = np.linspace(-10, 10, 1501)
    mu = 33 + 0.5 * np.sinh(t)
    mass = np.cosh(t) * math.prod(stats.norm.pdf(a, mu, np.hypot(b, tau)) for a, b in zip(x, u, strict=True))
    mass /= mass.sum()
    mean = (mass * mu).sum()

    result = bayes(X, u=U, tau_scale=0.8, include=INCLUDE)
    assert [result.estimate, result.u**2] == pytest.approx([mean, (mass * (mu - mean) ** 2).sum()], rel=1e-5)
    assert result.cdf(mu[800]) == pytest.approx(mass[:, :800].sum() + mass[:, 800].sum() / 2, abs=1e-4)
    tau_mean, tau_square = (mass * tau).sum(), (mass * tau**2).sum()
    assert [result.tau.estimate, result.tau.u**2] == pytest.approx(
        [tau_mean, tau_square - tau_mean**2], rel=1e-4
    )

    # Given τ the signs are those of the other methods; the spread of the weighted mean over τ always adds.
    within = (mass / (1 / (u**2 + tau**2)).sum(axis=1, keepdims=True)).sum()
    expected = U**2 + tau_square + result.u**2 - 2 * within * INCLUDE
    np.testing.assert_allclose(result.equivalence.u**2, expected, rtol=1e-4)
    np.testing.assert_allclose(result.equivalence.estimate, X - mean, atol=1e-6)


def test_bayes_with_a_narrow_prior_is_the_weighted_mean():
    x, u = [10, 10.5, 9.9], [0.3, 0.4, 0.2]
    ours, limit = bayes(x, u=u, tau_scale=1e-9), weighted_mean(x, u=u)
    assert [ours.estimate, ours.u, *ours.equivalence.u] == pytest.approx(
        [limit.estimate, limit.u, *limit.equivalence.u]
    )


@pytest.mark.parametrize("n", [3, 200])
def test_bayes_for_equal_u_against_adaptive_quadrature(n):
    x = stats.norm.ppf((np.arange(n) + 0.5) / n) * 3

    def moment(power):  # of u² + τ², over the angle whose tangent is τ
        def integrand(angle):
            v = (1 + math.tan(angle) ** 2) / 9
            return v ** (power - (n - 1) / 2) * math.exp(n / 2 - x @ x / (18 * v))

        return integrate.quad(integrand, 0, math.pi / 2, points=[1.2, 1.3], epsabs=0, epsrel=1e-10)[0]

    assert bayes(x, u=1, tau_scale=1).u ** 2 == pytest.approx(9 * moment(1) / moment(0) / n, rel=1e-6)


def test_two_laboratories():
    for method in (random_effects, dersimonian_laird):
        assert method([0, 5], u=[1, 2]).tau ** 2 == pytest.approx((5**2 - 1 - 4) / 2)

    def weight(tau):
        return stats.norm.pdf(5, 0, math.sqrt(2 + 2 * tau**2)) * stats.halfcauchy.pdf(tau, 0, 1.4826 * 2.5)

    result = bayes([0, 5], u=1)
    low, high = result.interval()
    outside = integrate.quad(
        lambda t: weight(t) * stats.norm.cdf(low, 2.5, math.sqrt((1 + t**2) / 2)), 0, math.inf
    )
    assert outside[0] / integrate.quad(weight, 0, math.inf)[0] == pytest.approx(0.025, abs=1e-4)
    assert (result.estimate, low + high) == pytest.approx((2.5, 5), abs=1e-2)
    assert result.u == result.tau.u == math.inf and "no standard deviation" in repr(result)


@pytest.mark.parametrize("x", [[7.1] * 3, [7.1, 7.2, 7.0]])
@pytest.mark.parametrize("method", CLASSICAL)
def test_identical_or_consistent_values_have_no_dark_uncertainty(method, x):
    result = method(x, u=0.3)
    assert result.tau == 0 and [result.estimate, result.u] == pytest.approx([7.1, 0.3 / math.sqrt(3)])
    assert result.chi2_p > 0.8 and "scatter more" not in repr(result)


@pytest.mark.parametrize("method", [random_effects, dersimonian_laird])
def test_tau_leaves_zero_where_chi2_passes_its_degrees_of_freedom(method):
    assert method([0, 4.99], u=[3, 4]).tau == 0
    result = method([0, 5.01], u=[3, 4])
    assert [result.tau**2, result.birge] == pytest.approx([(5.01**2 - 25) / 2, 5.01 / 5])


def test_an_offset_that_the_values_hold_exactly_costs_no_digits():
    x, u = np.array([0, 3, -2, 4]), [0.3, 1.1, 0.7, 1.9]
    far, near = random_effects(2**50 + x, u=u), random_effects(x, u=u)
    assert [far.tau, *far.equivalence.estimate] == pytest.approx(
        [near.tau, *near.equivalence.estimate], rel=1e-12
    )


def test_the_weighted_mean_says_when_the_test_fails():
    assert not weighted_mean([0, 1.95 * 5], u=[3, 4]).notes
    assert "u is too small" in repr(weighted_mean([0, 1.97 * 5], u=[3, 4]))


@pytest.mark.parametrize("x", [[7.1] * 3, [7.1, 7.1, 9]])
def test_the_default_prior_needs_a_scale(x):
    with pytest.raises(ValueError, match="MAD = 0.* Give tau_scale"):
        bayes(x, u=0.3)
    assert bayes(x, u=0.3, tau_scale=0.3).estimate == pytest.approx(np.mean(x))


@pytest.mark.parametrize("tiny", [1e-3, 1e-9])
def test_one_u_far_smaller_than_the_rest(tiny):
    x, u = np.array([0, 3, -2, 4]), np.array([tiny, 1, 1, 1])
    assert weighted_mean(x, u=u).equivalence[0].u == pytest.approx(tiny**2 * 3**0.5, rel=1e-5, abs=0)
    assert dersimonian_laird(x, u=u).tau ** 2 == pytest.approx((29 - 3) / 6, rel=1e-5)  # the limit for u → 0
    result = random_effects(x, u=u)
    assert np.sum((x - result.estimate) ** 2 / (u**2 + result.tau**2)) == pytest.approx(3)
    ours, near = bayes(x, u=u), bayes(x, u=[0.01, 1, 1, 1])
    assert [ours.estimate, ours.u, *ours.interval()] == pytest.approx(
        [near.estimate, near.u, *near.interval()], abs=2e-3
    )


@pytest.mark.parametrize(("offset", "scale"), [(0, 1e-40), (0, 1e40), (1e7, 1e-3)])
@pytest.mark.parametrize("method", METHODS)
def test_any_scale_and_offset(method, offset, scale):
    def answers(offset, scale):
        result = method(offset + scale * X, u=scale * U)
        places = np.array([result.estimate, *result.interval(kind="symmetric")]) - offset
        tau = getattr(result.tau, "estimate", result.tau)
        return np.r_[places, result.u, tau, result.equivalence.estimate, result.equivalence.u] / scale

    np.testing.assert_allclose(answers(offset, scale), answers(0, 1), atol=1e-5)  # floats at 1e7: 2e-6 apart


@pytest.mark.parametrize("stored", [lambda r: r, copy.deepcopy, lambda r: pickle.loads(pickle.dumps(r))])
@pytest.mark.parametrize("method", METHODS)
def test_propagation_knows_that_the_results_depend_on_each_other(method, stored):
    result = stored(method(X, u=U, labels=LABELS, include=INCLUDE))
    tau_square = result.tau.u**2 + result.tau.estimate**2 if method is bayes else result.tau**2
    inputs = {"mu": result, "a": result.equivalence["IRMM"], "b": result.equivalence["KRISS"]}

    between = mh.propagation.gum(lambda mu, a, b: a - b, inputs)  # the consensus cancels
    assert between.u**2 == pytest.approx(U[0] ** 2 + U[1] ** 2 + 2 * tau_square, rel=1e-4)
    assert between.dof == math.inf
    for propagate, error in [
        (mh.propagation.gum, 1e-4),
        (partial(mh.propagation.s1, trials=40_000, rng=1), 0),
    ]:
        own = propagate(lambda mu, a, b: mu + b, inputs)  # the laboratory's own value again
        sd = math.sqrt(U[1] ** 2 + tau_square)
        if error:
            assert [own.estimate, own.u] == pytest.approx([X[1], sd], rel=error)
        elif method is not bayes:  # its heavy tails leave u no standard error
            assert own.u == pytest.approx(sd, rel=4 / math.sqrt(2 * 40_000))


def test_the_dependence_of_tau_and_mu_is_not_dropped_in_silence():
    result = bayes(X, u=U)
    with pytest.warns(mh.UncertaintyWarning, match="independent"):
        mh.propagation.gum(lambda mu, tau: mu + tau, {"mu": result, "tau": result.tau})


def test_the_weighted_mean_and_its_equivalence_succeed_as_claimed():
    def comparison(rng):
        return weighted_mean(rng.normal(5, U), u=U)

    for experiment, truth in [(comparison, 5), (lambda rng: comparison(rng).equivalence[3], 0)]:
        assert 0.68 in mh.success_rate(experiment, truth=truth, repeats=400, p=0.68, rng=1).interval(0.999)


def test_pandas_columns_bring_their_labels_and_are_never_paired_in_another_order():
    table = pd.DataFrame({"x": X, "u": U, "in": INCLUDE}, index=LABELS)
    result = weighted_mean(table.x, u=table.u, include=table["in"])
    assert result.equivalence.names == tuple(LABELS)
    assert result.estimate == weighted_mean(X, u=U, include=INCLUDE).estimate

    back, V = table[::-1], pd.DataFrame(np.diag(U**2), LABELS, LABELS)
    for values, options in [
        (table.x, {"u": back.u}),
        (table.x, {"u": U, "include": back["in"]}),
        (table.x, {"u": U, "labels": back.index}),
        (table.x, {"covariance": V[LABELS[::-1]]}),
        (X, {"u": back.u, "labels": np.array(LABELS)}),
    ]:
        with pytest.raises(ValueError, match="another order"):
            weighted_mean(values, **options)


def test_labels_stay_text():
    page = weighted_mean([1, 2], u=1, labels=["<script>", 17]).equivalence._repr_html_()
    assert "&lt;script&gt;" in page and ">17<" in page


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([1], {"u": 1}, "one laboratory .* at least two"),
        ([1, 2], {"u": 1, "include": [True, False]}, "at least two"),
        ([1, 2], {"u": [1, -1]}, r"u\[1\] = -1 .* Give"),
        ([1, 2], {"u": [1, 0]}, r"u\[1\] = 0"),
        ([1, 2], {"u": [1, 1, 1]}, "u = .* shape"),
        ([1, math.nan], {"u": 1}, r"values\[1\] = nan"),
        ([1, 2], {"u": 1, "labels": ["a", "a"]}, "labels = .* 2 different names"),
        ([1, 2], {"u": 1, "labels": "ab"}, "labels = 'ab'"),
        ([1, 2], {"u": 1, "labels": {"a", "b"}}, "labels = .* in a list"),
        ([1, 2, 3], {"u": 1, "include": [0, 1, 2]}, "include = .* True or False"),
        ([1, 2, 3], {"u": 1, "include": [True, True]}, "include = "),
        (range(501), {"u": 1}, "limit of 500"),
        ([1, 2, 3e200], {"u": 1}, "values = .* apart"),
    ],
)
def test_bad_input(method, values, options, message):
    with pytest.raises(ValueError, match=message):
        method(values, **options)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        (weighted_mean, {}, "either u or covariance"),
        (weighted_mean, {"u": 1, "covariance": np.eye(2)}, "either u or covariance"),
        (weighted_mean, {"covariance": np.eye(3)}, "2 × 2"),
        (weighted_mean, {"covariance": np.ones((2, 2))}, "singular"),
        (weighted_mean, {"covariance": np.diag([1, 0])}, "singular"),
        (weighted_mean, {"covariance": [[1, 2], [2, 1]]}, "impossible"),
        (random_effects, {"u": 1, "method": "REML"}, "paule-mandel"),
        (bayes, {"u": 1, "tau_scale": 0}, "tau_scale = 0"),
        (bayes, {"u": 1, "tau_scale": 1e300}, "tau_scale = 1e.300 is not within"),
        (weighted_mean, {"u": 1e-170}, "u = .* another unit"),
    ],
)
def test_bad_options(method, options, message):
    with pytest.raises(ValueError, match=message):
        method([1, 2], **options)
