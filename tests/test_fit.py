import math
import pickle

import mpmath
import numpy as np
import pytest

import srsym

TYPED_IN = {
    "gamma": "a*lowergamma(k, b*t)/gamma(k)",
    "log-normal": "a*(1 + erf((log(t) - mu)/s))/2",
    "log-logistic": "a/(1 + exp(-(log(t) - mu)/s))",
    "truncated-logistic": "a*(1 - (1 + exp(-mu/s))/(1 + exp((t - mu)/s)))",
}


def named(name):
    if name not in TYPED_IN:
        return srsym.model(name)
    return srsym.NHPP(TYPED_IN[name], ["mu real"] if "mu" in TYPED_IN[name] else [])


@pytest.mark.parametrize("name", ["goel-okumoto", "weibull", "pareto", *TYPED_IN])
def test_reference_optima(reference, name):
    model = named(name)
    for row in reference.rows("optima.csv"):
        if row["model"] == name and row["dataset"] in ("sys1", "tohma", "sfrat_j4", "sfrat_data3"):
            result = srsym.fit(model, reference.failures(row["dataset"]))
            assert result.status == row["status"], row
            tolerance = 1e-6 if row["status"] == "optimum" else 1e-2
            assert result.loglik == pytest.approx(float(row["loglik"]), abs=tolerance), row


def test_least_squares_against_mpmath():
    times = [5, 12, 18, 25, 34, 43, 54, 66]

    def squares(total, shape, location):
        return sum(
            (k - total * (1 - (location / (t + location)) ** shape)) ** 2
            for k, t in enumerate(times, 1)
        )

    with mpmath.workdps(30):
        orders = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]
        root = mpmath.findroot(
            lambda *p: [mpmath.diff(squares, p, order) for order in orders],
            (21.085, 1.0384, 113.33),
        )
    result = srsym.fit(srsym.model("pareto"), srsym.FailureTimes(times), method="lse")
    assert result.status == "optimum"
    assert [result.params[name] for name in ("N_0", "lambda", "a")] == pytest.approx(
        list(map(float, root)), rel=1e-9
    )
    assert result.sse == pytest.approx(float(squares(*root)), rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("unit", [1e-6, 1, 1e7])
def test_a_fit_beats_the_truth_in_any_unit_of_time(seed, unit):
    random = np.random.default_rng(seed)
    shape = random.uniform(0.6, 2.5)
    times = np.sort(random.weibull(shape, random.poisson(120)))
    times = times[times < 2]
    model = srsym.model("weibull")
    truth = {"a": 120, "b": 1, "c": shape, "t": times, "n": len(times), "T": 2}
    result = srsym.fit(model, srsym.FailureTimes(times * unit, 2 * unit))
    plain = srsym.fit(model, srsym.FailureTimes(times, 2))
    assert result.status == "optimum"
    assert plain.loglik >= srsym.evaluate(model.likelihood().expression, truth)
    assert result.loglik == pytest.approx(plain.loglik - len(times) * math.log(unit), abs=1e-7)
    assert result.params["c"] == pytest.approx(plain.params["c"], rel=1e-8)


def test_without_growth_there_is_no_estimate():
    result = srsym.fit(srsym.model("goel-okumoto"), srsym.FailureTimes([40, 60, 75, 85, 95, 100]))
    assert result.status == "boundary"
    assert result.params == {"a": math.inf, "b": 0}
    assert result.loglik == pytest.approx(6 * math.log(6 / 100) - 6, abs=1e-7)


def test_assumed_ranges_bound_the_fit():
    data = srsym.FailureTimes([40, 60, 75, 85, 95, 100])
    result = srsym.fit(srsym.NHPP("a*t^b", ["b < 1"]), data)
    assert (result.status, result.params["b"]) == ("boundary", 1)


def test_a_model_without_a_scale_parameter_reaches_the_same_optimum():
    data = srsym.FailureCounts(range(1, 9), [0, 14, 9, 0, 7, 3, 4, 1])
    other = srsym.fit(srsym.NHPP("log(1 + rate*theta*t)/theta"), data)
    assert other.status == "optimum"
    assert other.loglik == pytest.approx(
        srsym.fit(srsym.model("musa-okumoto"), data).loglik, abs=1e-9
    )


def test_one_parameter_and_many_failures():
    times = np.sort(np.random.default_rng(0).exponential(10, 30_000))
    assert srsym.fit(srsym.NHPP("a*t"), srsym.FailureTimes(times, 500)).params == {
        "a": pytest.approx(60)
    }
    result = srsym.fit(srsym.model("goel-okumoto"), srsym.FailureTimes(times, 500))
    assert result.params["b"] == pytest.approx(1 / times.mean(), rel=1e-9)


@pytest.mark.parametrize(
    ("mean", "times", "cause"),
    [
        ("a*(1 - exp(-b*c*t))", [1, 2, 4, 9, 20], "tell b, c apart"),
        ("a*(1 - (1 + b*t)*exp(-b*t))", [0, 2, 4, 9], "time 0"),
    ],
)
def test_a_failed_fit_says_why_and_gives_no_numbers(mean, times, cause):
    result = srsym.fit(srsym.NHPP(mean), srsym.FailureTimes(times, 40))
    assert result.status == "failed"
    assert cause in result.message
    assert all(map(math.isnan, result.params.values()))


def test_fits_and_data_are_values():
    times = np.array([1.0, 2, 4, 9])
    result = srsym.fit(srsym.model("duane"), srsym.FailureTimes(times))
    times[0] = 0
    assert pickle.loads(pickle.dumps(result)) == result
    assert result.data.times[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        result.data.times[0] = 0


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: srsym.FailureTimes([5, 3, 8]), "entry 2 of times, 3, is less"),
        (lambda: srsym.FailureTimes([1, math.nan]), "not a finite number"),
        (lambda: srsym.FailureTimes([1, 5], end=4), "before the last failure"),
        (lambda: srsym.FailureTimes(["x"]), "plain numbers"),
        (lambda: srsym.FailureTimes([]), "empty"),
        (lambda: srsym.FailureCounts([1, 2], [1]), "2 ends and 1 counts"),
        (lambda: srsym.FailureCounts([1, 1], [1, 2]), "entry 2 of ends"),
        (lambda: srsym.FailureCounts([1, 2], [1, 0.5]), "whole number"),
        (
            lambda: srsym.fit(srsym.model("weibull"), srsym.FailureTimes([1, 2])),
            "at least 3 failures",
        ),
        (lambda: srsym.fit(srsym.model("duane"), [1, 2]), "FailureTimes"),
        (lambda: srsym.fit("duane", srsym.FailureTimes([1, 2])), "a model is needed"),
        (
            lambda: srsym.fit(srsym.model("duane"), srsym.FailureTimes([1, 2]), "em"),
            "'mle' or 'lse'",
        ),
    ],
)
def test_bad_input(build, cause):
    with pytest.raises(srsym.InputError, match=cause):
        build()
