import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import riskopt as ro
from riskopt.sampling import GENERATORS, generator_named
from riskopt.sampling.generators.base import fitted
from riskopt.sampling.generators.training import TrainingData
from tests.sampling.truth import Truth

TRUTH = Truth()
MARKET = TRUTH.market
EVERY = [
    *(kind(horizon=horizon) for kind in GENERATORS.values() for horizon in (1, 3)),
    ro.BlockBootstrap(horizon=5, block=2),
    ro.StudentT(degrees_of_freedom=12, horizon=2, sampling="sobol"),
    ro.Normal(horizon=2, sampling="antithetic"),
]


def joint(market):
    return np.column_stack([market.returns, market.benchmark])


@pytest.mark.parametrize("generator", EVERY, ids=repr)
def test_a_seed_fixes_the_scenarios_whatever_the_order_of_the_columns(generator):
    first = generator.draw(MARKET, scenarios=101, seed=4)
    mirrored = generator.draw(
        MARKET.returns.iloc[:, ::-1], benchmark=MARKET.benchmark, scenarios=101, seed=4
    )
    assert first.returns.shape == (101, 6)
    assert list(mirrored.returns) == TRUTH.names[::-1]
    assert first.returns.equals(mirrored.returns[TRUTH.names])
    assert first.benchmark.equals(mirrored.benchmark)
    assert first.benchmark.name == "INDEX"
    assert first.periods_per_year == 52 / generator.horizon
    assert "simulated" in first.notes[-1]
    assert not first.returns.equals(generator.draw(MARKET, scenarios=101, seed=5).returns)


@pytest.mark.parametrize("generator", EVERY, ids=repr)
def test_the_control_variates_have_the_moments_that_they_claim(generator):
    source = fitted(generator, TrainingData(MARKET, None, None)).source
    weights = np.array([0.5, 0.1, 0.1, 0.1, 0.4, -0.2, -0.5])
    shocks = source.draw(50_000, np.random.default_rng(0)).shocks @ weights
    assert stats.ttest_1samp(shocks, 0).pvalue > 0.001
    if (variance := source.shock_variance(weights)) is not None:
        assert stats.ttest_1samp(shocks**2, variance).pvalue > 0.001


@given(st.sampled_from(EVERY), st.integers(0, 1000), st.integers(2, 12), st.integers(1, 8))
def test_no_return_is_below_total_loss_on_any_wild_short_or_flat_history(
    generator, seed, rows, assets
):
    history = np.random.default_rng(seed).uniform(-1, 0.5, (rows + 3, assets))
    history[:, 0] *= seed % 2
    drawn = joint(generator.draw(history, benchmark="equal-weight", scenarios=200, seed=seed))
    assert np.isfinite(drawn).all()
    assert drawn.min() >= -1
    assert seed % 2 or np.abs(drawn[:, 0]).max() < 1e-7


@pytest.mark.parametrize("sampling", ["random", "antithetic", "sobol"])
@pytest.mark.parametrize("freedom", [None, 6])
def test_parametric_scenarios_have_the_fitted_distribution(freedom, sampling):
    truth = Truth(freedom=freedom)
    drawn = joint(truth.generator_with(sampling).draw(truth.market, scenarios=60_000))
    deviations = np.sqrt(truth.joint.diagonal())
    # Four standard errors of a variance, from 30,000 independent draws with a kurtosis of 6.
    assert np.abs((np.cov(drawn.T) - truth.joint) / np.outer(deviations, deviations)).max() < 0.052
    scores = (drawn[:, :-1] - truth.mean) @ truth.equal / truth.volatility(truth.equal)
    law = stats.norm() if freedom is None else stats.t(freedom, scale=np.sqrt(1 - 2 / freedom))
    assert stats.kstest(scores, law.cdf).pvalue > 0.01


def test_antithetic_scenarios_mirror_each_other_and_sobol_steadies_the_cvar():
    mirrored = joint(TRUTH.generator_with("antithetic").draw(MARKET, scenarios=100))
    np.testing.assert_allclose(mirrored.mean(axis=0), TRUTH.all_means, atol=1e-15)

    def error(sampling):
        generator = TRUTH.generator_with(sampling)
        drawn = (generator.draw(MARKET, scenarios=1024, seed=seed) for seed in range(30))
        cvars = np.array([ro.risk.cvar(one.returns @ TRUTH.equal) for one in drawn])
        return np.mean((cvars - TRUTH.cvar(TRUTH.equal)) ** 2)

    assert error("sobol") < error("random") / 5


@pytest.mark.parametrize("sampling", ["random", "antithetic", "sobol"])
def test_periods_are_independent_and_compounded(sampling):
    drawn = ro.Normal(shrinkage=0, horizon=13, sampling=sampling).draw(MARKET, scenarios=20_000)
    gross, variances = 1 + TRUTH.all_means, TRUTH.joint.diagonal()
    np.testing.assert_allclose(joint(drawn).mean(axis=0), gross**13 - 1, atol=0.004)
    np.testing.assert_allclose(
        joint(drawn).var(axis=0), (gross**2 + variances) ** 13 - gross**26, rtol=0.05
    )


def test_bootstraps_compound_whole_rows_and_blocks_keep_their_order():
    history = pd.DataFrame({"A": [0.1, -0.2, 0.3, 0.0], "B": [0.01, 0.02, -0.03, 0.07]})

    def outcomes(paths):
        return {tuple(((1 + history.iloc[list(path)]).prod() - 1).round(12)) for path in paths}

    def drawn(generator):
        return set(map(tuple, generator.draw(history).returns.round(12).to_numpy()))

    pairs = list(itertools.product(range(4), repeat=2))
    assert drawn(ro.Bootstrap(horizon=2)) == outcomes(pairs)
    runs = [(start, (start + 1) % 4, last) for start, last in pairs]
    assert drawn(ro.BlockBootstrap(horizon=3, block=2)) == outcomes(runs)


def test_time_decay_halves_the_probabilities():
    history = pd.DataFrame({"A": [0.01, 0.02, -0.03]})
    exact = ro.TimeDecay(half_life=1).draw(history)
    assert exact.returns.equals(history)
    assert exact.probabilities.tolist() == pytest.approx([1 / 7, 2 / 7, 4 / 7])
    for drawn in (
        ro.TimeDecay(half_life=1).draw(history, scenarios=50_000),
        ro.Bootstrap().draw(exact, scenarios=50_000),
    ):
        shares = drawn.returns["A"].value_counts(normalize=True)[history["A"]]
        assert shares.tolist() == pytest.approx([1 / 7, 2 / 7, 4 / 7], abs=0.006)
    normal = ro.Normal(sampling="antithetic").draw(exact)
    assert normal.returns["A"].mean() == pytest.approx(-0.01)


def test_filtering_follows_todays_volatility():
    signs = np.resize([1, -1], 200)
    calming = (signs * np.repeat([0.04, 0.01], 100))[:, None]
    for history, today in ((calming, 0.01), (calming[::-1], 0.04)):
        drawn = ro.FilteredHistorical(decay=0.9).draw(history, scenarios=40_000).returns[0]
        assert drawn.std() == pytest.approx(today, rel=0.03)
    unfiltered = ro.FilteredHistorical(decay=1).draw(calming).returns
    np.testing.assert_allclose(unfiltered, ro.Bootstrap().draw(calming).returns, atol=1e-15)


def test_shrinkage_mends_a_short_history_and_keeps_each_tie_to_the_benchmark():
    truth = Truth(assets=30)
    short = truth.generator.draw(truth.market, scenarios=25)
    sample = np.cov(joint(short).T)
    shrunk = np.cov(joint(ro.Normal(sampling="sobol").draw(short, scenarios=2**14)).T)
    np.testing.assert_allclose(shrunk[-1], sample[-1], atol=3e-6)
    np.testing.assert_allclose(shrunk.diagonal(), sample.diagonal(), rtol=0.01)
    assert np.linalg.norm(shrunk - truth.joint) < 0.95 * np.linalg.norm(sample - truth.joint)
    assert np.linalg.eigvalsh(shrunk[:-1, :-1])[0] > 1e-5 > np.linalg.eigvalsh(sample[:-1, :-1])[0]


def test_a_benchmark_made_of_the_assets_stays_so():
    drawn = ro.StudentT(shrinkage=1).draw(MARKET.returns, benchmark="equal-weight")
    np.testing.assert_allclose(drawn.benchmark, drawn.returns.mean(axis=1), atol=1e-14)


@pytest.mark.parametrize(("freedom", "fit"), [(5, 5), (None, 50)])
def test_the_degrees_of_freedom_are_recovered(freedom, fit):
    truth = Truth(freedom=freedom)
    long = truth.generator.draw(truth.market, scenarios=30_000)
    assert f"with {fit} degrees" in ro.StudentT().draw(long).notes[-1]


def uniform(market, count, random):
    return random.uniform(-0.05, 0.05, (count, 7)) + np.arange(7) / 100


def test_a_users_sampler_is_read_by_position_or_by_name_and_floored():
    backwards = ro.Market(MARKET.returns.iloc[:, ::-1], MARKET.benchmark)
    plain = ro.Sampler(uniform).draw(backwards)
    assert joint(plain).mean(axis=0) == pytest.approx(np.arange(7) / 100, abs=0.003)

    def named(market, count, random):
        table = pd.DataFrame(uniform(market, count, random), columns=[*market.returns, "INDEX"])
        table.iloc[0, 0] = -3
        return table[sorted(table)]

    drawn = joint(ro.Sampler(named).draw(backwards))
    assert drawn[0, 0] == -1
    np.testing.assert_array_equal(drawn[1:], joint(plain)[1:])


def sampled(function, **settings):
    return lambda: ro.Sampler(function, **settings).draw(MARKET)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ro.Normal(horizon=0), "horizon must be"),
        (lambda: ro.Normal(shrinkage=30), "at most 1"),
        (lambda: ro.Normal(sampling="sobel"), "Did you mean 'sobol'"),
        (lambda: ro.StudentT(degrees_of_freedom=2), "above 2"),
        (lambda: ro.BlockBootstrap(block=4), "Raise horizon"),
        (lambda: ro.BlockBootstrap(block=50, horizon=50).draw(MARKET), "more than 44 rows"),
        (lambda: ro.FilteredHistorical(decay=94), "at most 1, not 94"),
        (lambda: ro.TimeDecay(half_life=0), "at least 1"),
        (lambda: ro.Normal().draw(MARKET, scenarios=10**9), "at most 7,142,857"),
        (lambda: ro.Normal().draw(MARKET, seed=-1), "seed"),
        (lambda: ro.Normal().draw(MARKET.rows(0, 1)), "at least 2 rows"),
        (lambda: ro.Normal(sampling="sobol", horizon=999).draw(np.eye(30) / 9), "dimensions"),
        (lambda: generator_named("student"), "Did you mean 'student-t'"),
        (lambda: generator_named("bootstrap", sampling="sobol"), "It is for student-t, normal"),
        (lambda: ro.Sampler(3), "needs a function"),
        (sampled(lambda *given: uniform(*given)[:, 1:]), "then one for the benchmark"),
        (sampled(lambda *given: uniform(*given) * np.nan), "missing or infinite"),
        (sampled(lambda *given: 100 * uniform(*given)[:, [0] * 7]), "divide percentages"),
        (sampled(lambda *given: pd.DataFrame(uniform(*given), columns=[*"abcdefg"])), "A00"),
        (sampled(lambda m, n, _: uniform(m, n, np.random.default_rng(1))), "random generator"),
        (sampled(lambda m, n, _: uniform(m, n, np.random.default_rng())), "random generator"),
        (sampled(uniform, max_return=0.05), "above its max_return"),
        (sampled(uniform, mean=[0.0]), "mean must give"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ro.InputError, match=message):
        call()
