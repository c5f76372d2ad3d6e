import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishlib as fl
from tests.stocks import fishing, greatest_yield, growth, simulated

ALBACORE, KURISI = fl.example_catches("albacore"), fl.example_catches("kurisi")


@pytest.fixture(scope="module")
def fit():
    return fl.fit_stock(ALBACORE)


def plain_rss(data, r, K, curve="schaefer", start=1.0):
    stocks = [start * K]
    for catch in data.catch:
        stocks.append(stocks[-1] + growth(stocks[-1], r, K, curve) - catch)
        if stocks[-1] <= 0:
            return 1e9
    ratios = np.log(data.index / stocks[:-1])
    return np.nansum((ratios - np.nanmean(ratios)) ** 2)


def test_the_albacore(fit):
    assert (fit.msy, fit.values["r"], fit.values["K"]) == pytest.approx((19.4525, 0.319724, 243.366), rel=3e-6)
    assert fit.msy_interval == pytest.approx((15.465, 21.165), abs=1e-3)
    assert fit.decided and not fit.warnings and set(fit.values) == {"r", "K", "q"}
    assert fit.rss == pytest.approx(plain_rss(ALBACORE, fit.values["r"], fit.values["K"]))
    assert fl.fit_stock(ALBACORE, free_start=True).msy == pytest.approx(19.3833, abs=1e-4)


def test_the_ends_of_the_interval_by_another_route(fit):
    for end in fit.msy_interval:
        best = min(plain_rss(ALBACORE, r, 4 * end / r) for r in np.arange(0.1, 0.6, 2e-4))
        assert 23 * np.log(best / fit.rss) == pytest.approx(3.84, abs=1e-3)
    assert fit.deviance([*fit.msy_interval, fit.msy]) == pytest.approx([3.84, 3.84, 0], abs=1e-3)


def test_the_kurisi_do_not_decide_and_the_result_says_so_first():
    fit = fl.fit_stock(KURISI)
    assert fit.msy_interval == (None, None) and not fit.decided
    assert str(fit).startswith("The data do not decide") and f"{fit.msy:.0f}" not in str(fit)
    assert fit._repr_markdown_().startswith("**The data do not decide")
    assert "do not decide" in str(fit.model)
    assert "do not decide" in fit.plot_kobe().get_title()


def test_a_parameter_on_its_bound_is_said_first():
    assert str(fl.fit_stock(KURISI, free_start=True)).count("r runs to its upper bound of 2") == 1
    spurious = fl.fit_stock(KURISI, "fox")  # its interval is narrow, only because a catch takes the last fish
    assert not spurious.decided and str(spurious).startswith("In the best fit, K runs to its lower bound")


def test_a_stock_that_is_only_mined_has_no_lower_limit():
    catch = np.linspace(20, 60, 15)
    stock = 1000 - np.cumsum(catch) + catch
    fit = fl.fit_stock(fl.Catches(range(15), catch, stock * np.exp(0.02 * (-1) ** np.arange(15))))
    assert fit.msy_interval[0] is None and fit.msy_interval[1] < catch.mean()
    assert "no lower limit" in fit.warnings[0]


@pytest.mark.parametrize("slope", [0, 0.05])
def test_an_index_that_never_falls_has_no_upper_limit(slope):
    fit = fl.fit_stock(fl.Catches(range(12), np.full(12, 10), 1 + slope * np.arange(12)))
    assert fit.msy_interval[1] is None and not fit.decided


@pytest.mark.parametrize("curve", ["schaefer", "fox"])
@pytest.mark.parametrize("start", [1.0, 0.4])
def test_exact_data_give_back_the_truth(curve, start):
    ratios = fishing("rises and falls", 20)
    data = simulated(np.random.default_rng(0), ratios, error=0, curve=curve, start=start)
    fit = fl.fit_stock(data, curve, free_start=start != 1)
    truth = {"r": 0.4, "K": 1000, "q": 0.002} | ({"B0": 400} if start != 1 else {})
    assert fit.values == pytest.approx(truth, rel=1e-6) and not fit.warnings
    assert fit.msy_interval == pytest.approx([greatest_yield(0.4, 1000, curve)] * 2, rel=1e-3)
    assert fit.fishing_ratio == pytest.approx(ratios, rel=1e-5)
    assert fit.stock_ratio[0] == pytest.approx(start * (2 if curve == "schaefer" else np.e), rel=1e-5)


def test_a_valley_narrower_than_a_millionth_of_K_is_found():
    data = simulated(np.random.default_rng(1), fishing("heavy", 50), r=0.7, error=0.1)
    fit = fl.fit_stock(data)
    r, K = fit.values["r"], fit.values["K"]
    assert plain_rss(data, r, K * (1 - 1e-6)) == 1e9
    assert fit.rss <= plain_rss(data, 0.7, 1000) and fit.msy == pytest.approx(175, rel=0.05)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(
    st.integers(0, 1000),
    st.floats(0.1, 0.9),
    st.sampled_from(["rises", "rises and falls", "steady"]),
    st.sampled_from(["schaefer", "fox"]),
    st.integers(8, 30),
)
def test_no_trial_beats_the_fit_or_fits_well_outside_the_interval(seed, r, history, curve, years):
    rng = np.random.default_rng(seed)
    data = simulated(rng, 0.6 * fishing(history, years), r, curve=curve)
    fit = fl.fit_stock(data, curve)
    low, high = fit.msy_interval
    for trial_r, K in [(r, 1000), *np.exp(rng.normal(0, 0.4, (100, 2))) * (r, 1000)]:
        deviance = years * np.log(plain_rss(data, min(trial_r, 2), K, curve) / fit.rss)
        assert deviance > -1e-6
        assert deviance > 3.83 or (low or 0) <= greatest_yield(min(trial_r, 2), K, curve) <= (high or np.inf)


def test_a_low_stock_with_a_free_start_keeps_its_whole_interval():
    data = simulated(np.random.default_rng(3), np.full(25, 1.8), r=0.1, error=0.03, curve="fox", start=0.15)
    fit = fl.fit_stock(data, "fox", free_start=True)
    assert fit.deviance(greatest_yield(0.1, 1000, "fox")) <= 25 * np.log(
        plain_rss(data, 0.1, 1000, "fox", 0.15) / fit.rss
    )


@pytest.mark.parametrize(("catch_unit", "index_unit"), [(1e9, 1e-9), (1e-7, 1e12)])
def test_units_do_not_matter(fit, catch_unit, index_unit):
    scaled = fl.fit_stock(fl.Catches(ALBACORE.year, ALBACORE.catch * catch_unit, ALBACORE.index * index_unit))
    assert np.array([scaled.msy, *scaled.msy_interval]) / catch_unit == pytest.approx([fit.msy, *fit.msy_interval])
    assert scaled.values["q"] == pytest.approx(fit.values["q"] * index_unit / catch_unit, rel=1e-6)


def test_years_with_no_index_still_count_their_catch():
    data = simulated(np.random.default_rng(0), fishing("rises and falls", 24), error=0)
    data.index[[0, 1, 2, 9, 23]] = np.nan
    fit = fl.fit_stock(data)
    assert fit.msy == pytest.approx(100) and np.isnan(fit.residuals).sum() == 5
    assert float(fit.model.values["E"]) == pytest.approx(0.3 * 0.2 / 0.002)


def test_streaks_and_short_tables_are_warned_of():
    data = simulated(np.random.default_rng(0), fishing("rises and falls", 30), error=0)
    waves = fl.Catches(data.year, data.catch, data.index * np.exp(0.2 * np.sin(np.arange(30) / 1.5)))
    assert "for years at a time" in fl.fit_stock(waves).warnings[0]
    short = simulated(np.random.default_rng(0), fishing("rises and falls", 10), r=0.8, error=0.03)
    assert "Only 10 years" in fl.fit_stock(short).warnings[0]


def test_catches_that_are_only_noise_get_a_warning():
    rng = np.random.default_rng(2)
    decided = []
    for _ in range(20):
        catch, effort = 500 * np.exp(rng.normal(0, 0.2, 8)), np.sort(rng.uniform(1000, 4000, 8))
        if (fit := fl.fit_stock(fl.Catches(range(8), catch, effort=effort))).decided:
            decided.append(fit)
    assert decided and all("only how the effort changed" in str(fit) for fit in decided)
    assert not fl.fit_stock(fl.Catches(ALBACORE.year, ALBACORE.catch, effort=ALBACORE.catch / ALBACORE.index)).warnings


def test_a_catch_above_the_stock_or_a_yield_far_above_the_catches_is_said():
    catch, effort = [607, 413, 537, 337, 599, 484, 412, 699], [1258, 1765, 2157, 2340, 2640, 2862, 3414, 3472]
    fit = fl.fit_stock(fl.Catches(range(8), catch, effort=effort))
    assert not fit.decided and "more than the whole stock" in fit.warnings[0]
    light = simulated(np.random.default_rng(0), 0.1 * fishing("rises and falls", 20), error=0)
    assert "more than twice any catch" in fl.fit_stock(light).warnings[0]


@pytest.mark.parametrize("curve", ["schaefer", "fox"])
def test_the_model_has_the_same_greatest_yield(curve):
    fit = fl.fit_stock(ALBACORE, curve)
    assert fl.best_effort(fit.model, "E", "q*E*x", (0, 1.2)).value == pytest.approx(fit.msy, rel=1e-6)
    assert float(fit.model.values["E"]) == pytest.approx(25.3 / 21.91)
    assert float(fit.model.start["x"]) == pytest.approx(fit.stock[-1])
    assert fl.Model.parse(str(fit.model)) == fit.model


def test_a_fit_can_be_stored(fit):
    assert pickle.loads(pickle.dumps(fit)).deviance(20) == fit.deviance(20)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        (["catches.csv"], TypeError, "read_catches"),
        ([ALBACORE, "pella"], ValueError, "schaefer"),
        ([fl.Catches(range(4), [1] * 4, [1] * 4)], fl.CatchError, "Only 4 years"),
        ([fl.Catches(range(9), [0] * 9, [1] * 9)], fl.CatchError, "Every catch is 0"),
    ],
)
def test_bad_input_is_named(arguments, error, words):
    with pytest.raises(error, match=words):
        fl.fit_stock(*arguments)


def test_the_pictures_hold_the_fit(fit):
    model, dots = fit.plot().lines
    assert np.log(dots.get_ydata() / model.get_ydata()) == pytest.approx(fit.residuals)
    yields, deviance = fit.plot_profile().lines[0].get_data()
    assert np.array_equal(deviance <= 3.84, (fit.msy_interval[0] <= yields) & (yields <= fit.msy_interval[1]))
    stock, rate = fit.plot_kobe().lines[0].get_data()
    assert stock * rate * fit.msy == pytest.approx(ALBACORE.catch)


def test_a_users_words_stay_text_in_pictures():
    units = {"catch": r"$\bad{$", "index": "$^$"}
    data = fl.Catches(ALBACORE.year, ALBACORE.catch, ALBACORE.index, units=units, title=r"$\worse$ <b>")
    fit = fl.fit_stock(data)
    for ax in (data.plot()[0], fit.plot_profile()):
        ax.figure.canvas.draw()
    plt.close("all")
    assert "<b>" not in data._repr_markdown_() and "$" not in fit._repr_markdown_()


def test_the_sliders_score_a_fit_and_name_a_collapse():
    panel = fl.explore_fit(ALBACORE, K=(100, 500))
    before = bytes(panel.picture.value)
    panel.move(r=0.32, K=244)
    assert panel.verdict.startswith(f"RSS = {plain_rss(ALBACORE, 0.32, 244):.3f}.") and panel.picture.value != before
    panel.sliders["K"].value, panel.sliders["r"].value = 200, 0.2
    assert "dies out in 1978" in panel.verdict
    with pytest.raises(ValueError, match="least, greatest"):
        fl.explore_fit(ALBACORE, r=(0, 1))
