"""Regions and borders against closed forms, the notes, the picture and the refusals."""

import math
import random

import numpy as np
import pytest
from scipy import ndimage

import fishlib as fl
from fishlib.regimes import atlas
from fishlib.regimes.chart import regime_map

COMPETITION = "x' = x*(1 - x - a*y); y' = 0.7*y*(1 - y - b*x)"


def chart_of(text, **ranges):
    return regime_map(fl.Model.parse(text), progress=False, **ranges)


def borders(chart, kind):
    found = [border for border in chart.borders if border.kind == kind]
    assert found
    return found


def assert_regions(chart, rules):
    """Each region is just where its rule holds, but for the pixels along its outline."""
    assert {region.stable for region in chart.regions} == set(rules)
    for region in chart.regions:
        fractions = (np.arange(len(region.mask)) + 0.5) / len(region.mask)
        expected = rules[region.stable](*np.meshgrid(*(a + (b - a) * fractions for a, b in chart.ranges.values())))
        outline = ndimage.binary_dilation(expected, iterations=3) & ndimage.binary_dilation(~expected, iterations=3)
        assert (region.mask == expected)[~outline].all(), region.label
        assert rules[region.stable](*region.example.values())
    assert not chart.doubts


@pytest.fixture(scope="module")
def competition():
    return chart_of(COMPETITION, a=(0, 2), b=(0, 4))


@pytest.mark.parametrize("seed", range(3))
def test_a_harvested_predator_and_prey_at_random_scales(seed):
    rng = random.Random(seed)
    r, half = 10 ** rng.uniform(-3, 2), 10 ** rng.uniform(-3, 6)
    gain, death = r * rng.uniform(0.5, 2), r * rng.uniform(0.05, 0.2)
    model = fl.Model.parse("x' = r*x*(1 - x/K) - x*y/(n + x); y' = y*(b*x/(n + x) - s - E)")
    model = model.with_values(r=r, n=half, b=gain, s=death)
    chart = regime_map(model, progress=False, K=(0, half * rng.uniform(4, 12)), E=(0, gain * rng.uniform(0.5, 1.2)))

    def prey(effort):
        return np.where(death + effort < gain, half * (death + effort) / (gain - death - effort), np.inf)

    rules = {
        (("x",),): lambda K, E: K < prey(E),
        (("x", "y"),): lambda K, E: (prey(E) < K) & (K < half + 2 * prey(E)),
        (): lambda K, E: K > half + 2 * prey(E),
    }
    assert_regions(chart, rules)
    (hopf,), (invasion,) = borders(chart, "hopf"), borders(chart, "branch")
    assert hopf["K"] == pytest.approx(half + 2 * prey(hopf["E"]), rel=1e-8)
    assert invasion["K"] == pytest.approx(prey(invasion["E"]), rel=1e-8)
    assert hopf.supercritical
    assert not chart.points


def test_competitors_have_a_region_where_the_start_decides(competition):
    rules = {
        (("x", "y"),): lambda a, b: (a < 1) & (b < 1),
        (("x",),): lambda a, b: (a < 1) & (b > 1),
        (("y",),): lambda a, b: (a > 1) & (b < 1),
        (("x",), ("y",)): lambda a, b: (a > 1) & (b > 1),
    }
    assert_regions(competition, rules)
    assert competition.at(b=3, a=1.5).label == "only x persists, or only y persists"
    assert competition.at(a=0.5, b=1.0000001).stable == (("x",),)
    assert "x and y persist" in repr(competition)
    assert "starts low" not in repr(competition)
    with pytest.raises(fl.ModelError, match="each of a and b"):
        competition.at(a=1)


def test_the_picture_hatches_just_the_region_with_two_outcomes(competition):
    ax = competition.plot()
    assert (ax.get_xlim(), ax.get_ylim(), ax.get_xlabel()) == ((0, 2), (0, 4), "$a$")
    (hatched,) = [filled for filled in ax.collections if filled.hatches != [None]]
    assert hatched.get_paths()[0].get_extents().extents == pytest.approx([1, 1, 2, 4], abs=0.02)
    assert [key.get_label() for key in ax.patches if key.get_hatch()] == ["only x persists, or only y persists"]
    assert {region.label for region in competition.regions} < {text.get_text() for text in ax.get_legend().texts}


def test_the_stability_chart_of_a_harvested_stock_with_a_delay():
    chart = chart_of("x' = x*(1 - x(t - tau)/10) - E*x", tau=(0, 12), E=(0, 1.2))
    rules = {
        ((),): lambda tau, E: E > 1,
        (("x",),): lambda tau, E: (E < 1) & ((1 - E) * tau < math.pi / 2),
        (): lambda tau, E: (1 - E) * tau > math.pi / 2,
    }
    assert_regions(chart, rules)
    (hopf,) = borders(chart, "hopf")
    assert (1 - hopf["E"]) * hopf["tau"] == pytest.approx(math.pi / 2, rel=1e-9)
    assert hopf.frequency == pytest.approx(1 - hopf["E"], rel=1e-9)


def test_a_fixed_delay_with_a_birth_rate_that_is_not_rational():
    chart = chart_of("x' = p*x(t - 3)*exp(-x(t - 3)) - d*x", p=(0.1, 30), d=(0.2, 2))
    (hopf,) = borders(chart, "hopf")
    slope = hopf["d"] * (1 - np.log(hopf["p"] / hopf["d"]))
    assert np.arccos(hopf["d"] / slope) / np.sqrt(slope**2 - hopf["d"] ** 2) == pytest.approx(3, rel=1e-8)


def test_a_steady_state_that_leaves_through_infinity_or_zero():
    chart = chart_of("x' = s + (r - 1)*x", r=(0, 3), s=(-1, 2))
    assert_regions(chart, {(("x",),): lambda r, s: (r < 1) & (s > 0), (): lambda r, s: (r > 1) | (s < 0)})
    assert {border.kind for border in chart.borders} == {"edge"}


def test_a_steady_state_that_runs_into_zero_over_zero():
    chart = chart_of("x' = x*(1 - x) - a*x*y/(x + y); y' = 8*y*(x/(x + y) - d)", a=(0.2, 3), d=(0.05, 0.9))
    (edge,) = borders(chart, "edge")
    assert edge["a"] * (1 - edge["d"]) == pytest.approx(1, abs=1e-5)
    assert chart.at(a=2.5, d=0.2).undecided
    assert "0/0" in " ".join(chart.notes)


def test_two_branches_that_cross():
    chart = chart_of("x' = (x - a)*(b^2 - x)", a=(0.1, 2), b=(0.5, 2))
    (crossing,) = chart.borders
    assert crossing.kind == "branch"
    assert crossing["a"] == pytest.approx(crossing["b"] ** 2, abs=1e-8)
    assert not chart.doubts


def test_an_island_that_the_first_slices_miss_is_found_by_the_checks():
    chart = chart_of("x' = x*(0.02 - (a - 0.25)^2 - (b - 0.75)^2 - x)", a=(0, 1), b=(0, 1))
    (shore,) = chart.borders
    assert np.hypot(shore["a"] - 0.25, shore["b"] - 0.75) == pytest.approx(math.sqrt(0.02))
    assert chart.regions[1].share == pytest.approx(0.02 * math.pi, rel=0.02)


def test_a_region_too_thin_to_draw_is_listed():
    chart = chart_of("x' = x*(a - b - x); y' = y*(x - 0.0002 - y)", a=(0, 1), b=(0.1, 0.9))
    assert (chart.regions[-1].stable, chart.regions[-1].share) == ((("x",),), 0)
    assert 0 < chart.regions[-1].example["a"] - chart.regions[-1].example["b"] < 0.0002
    assert "too thin" in " ".join(chart.notes)


def test_a_missing_border_is_owned_up_to(monkeypatch):
    monkeypatch.setattr(atlas, "loci_on_slice", lambda line, usual: ())
    chart = chart_of("x' = x*(r - E - x)", r=(0, 1), E=(0, 1))
    assert "disagree" in chart.notes[0]
    assert not any("regions agree" in note for note in chart.notes)
    assert [region.share for region in chart.regions] == pytest.approx([0.5, 0.5], abs=0.05)
    assert "in doubt: see the notes" in [text.get_text() for text in chart.plot().get_legend().texts]


@pytest.mark.parametrize(
    ("text", "ranges", "words"),
    [
        (COMPETITION, {"a": (0, 1)}, "two parameters"),
        (COMPETITION, {"a": (0, 1), "x": (0, 1)}, "x is a state"),
        (COMPETITION, {"a": (0, 1), "c": (0, 1)}, "no parameter c"),
        (COMPETITION, {"a": (0, 1), "b": (1, 1)}, "range of b"),
        (COMPETITION, {"a": 3, "b": (0, 1)}, "range of a"),
        (COMPETITION + "; price = 2", {"a": (0, 1), "price": (0, 1)}, "price does not appear"),
        ("x' = r*x*(1 - x/K) - E*x", {"r": (0, 1), "E": (0, 1)}, "no value for K"),
        ("x' = r*x*(1 - x) - E*(1 + sin(t))*x", {"r": (0, 1), "E": (0, 1)}, "depend on the time"),
        ("x' = r*x*(1 - x) - E*s*x; s' = 1", {"r": (0, 1), "E": (0, 1)}, "clock"),
        ("x' = r*x*(1 - x(t - tau))", {"r": (0, 1), "tau": (-1, 1)}, "cannot be negative"),
    ],
)
def test_refusals_name_the_cause(text, ranges, words):
    with pytest.raises(ValueError, match=words):
        chart_of(text, **ranges)
