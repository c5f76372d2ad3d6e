import numpy as np
import pytest

import fishlib as fl
from fishlib.runs import grid


def test_closed_form_with_axes_in_keyword_order():
    r, K, first = np.linspace(-1, 3, 41), np.logspace(-6, 9, 31), np.array([0, 0.5, 2])
    result = fl.sweep(fl.Model.parse("x' = r*x*(1 - x*1e-10/K)"), 0.5, K=K, r=np.abs(r), x=first * 1e-3)
    K, r, first = np.meshgrid(K * 1e10, np.abs(r), first * 1e-3, indexing="ij")
    assert result["x"].shape == (31, 41, 3)
    assert np.allclose(result["x"], K * first / (first + (K - first) * np.exp(-r * 0.5)), rtol=1e-7, atol=0)


def test_agrees_with_single_runs():
    model, betas, epsilons = fl.paper("polluted"), np.linspace(0, 2, 7), np.linspace(0, 1, 6)
    result = fl.sweep(model, 100, **{"β": betas, "epsilon": epsilons})
    for (i, j), value in np.ndenumerate(result["w"]):
        single = fl.simulate(model.with_values(beta=betas[i], epsilon=epsilons[j]), [100], tolerance=1e-10)
        assert value == pytest.approx(single.final["w"], rel=2e-7)


def test_failed_runs_are_marked_and_the_others_survive():
    with pytest.warns(RuntimeWarning, match=r"2 of 5 runs.*a = 1: x blows up"):
        result = fl.sweep(fl.Model.parse("x' = a*x^2"), 2, {"x": 1}, a=[-1, 0, 0.25, 1, 2])
    assert result.failed.tolist() == [False, False, False, True, True] and set(result.failures) == {(3,), (4,)}
    assert np.allclose(result["x"][:3], [1 / 3, 1, 2], rtol=1e-7)


def test_stiff_and_delayed_runs():
    stiff = fl.sweep(fl.Model.parse("x' = k*(2 - x)"), 100, {"x": 1}, k=[1, 10, 1e8, 1e9, 1e10])
    assert np.allclose(stiff["x"], 2, rtol=1e-7)
    delayed = fl.sweep(fl.Model.parse("x' = -x(t - tau)"), 2, {"x": 1}, tau=[0, 1, 2])
    assert np.allclose(delayed["x"], [np.exp(-2), -0.5, -1], atol=1e-7)


def test_progress_shows_only_on_long_work(monkeypatch, capsys):
    model = fl.Model.parse("x' = -a*x; x(0) = 1")
    for seconds, shown in ((1e9, ""), (0, "\rSweep: 2 of 2 runs\n")):
        monkeypatch.setattr(grid, "QUIET_SECONDS", seconds)
        fl.sweep(model, 1, a=[1, 2])
        assert capsys.readouterr().err == shown


@pytest.mark.parametrize(
    ("axes", "cause"),
    [({}, "at least one"), ({"bta": [1]}, "Did you mean"), ({"beta": []}, "flat list"), ({"beta": [np.nan]}, "finite")],
)
def test_bad_axes(axes, cause):
    with pytest.raises(ValueError, match=cause):
        fl.sweep(fl.paper("polluted"), 1, **axes)
