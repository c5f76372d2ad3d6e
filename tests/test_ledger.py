import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import fishlib as fl
from fishlib import ledger as module

x, y = sp.symbols("x y")


def verdict(method, *arguments):
    ledger = fl.Ledger()
    getattr(ledger, method)("here", "this", *arguments)
    return ledger.entries[0].verdict


@pytest.mark.parametrize(
    ("printed", "computed", "agrees"),
    [
        ("0.1765", 0.176470, True),
        ("0.1764", 0.176470, True),
        ("0.1766", 0.176470, False),
        ("0.17", 0.164, False),
        ("0.170", 0.1712, False),
        ("0.0632", -0.0632, False),
        ("−2,09", -2.09, True),
        ("50.244.000", 50244000, True),
        ("5 × 10^-3", 0.005, True),
        ("0.002", 0.0002, False),
        ("38.90804054", 38.90804056, True),
        ("38.90804054", 38.908043, False),
        ("0", 1e-17, True),
        (["1.0", "2.0"], (1, 2.2), False),
    ],
)
def test_the_rule_for_numbers(printed, computed, agrees):
    assert verdict("number", printed, computed) == ("agrees" if agrees else "differs")


@given(st.floats(1e-9, 1e9), st.integers(1, 7))
def test_rounding_agrees_and_two_units_off_does_not(value, digits):
    mantissa, exponent = f"{value:.{digits}e}".split("e")
    assert verdict("number", f"{mantissa}e{exponent}", value) == "agrees"
    assert verdict("number", f"{float(mantissa) - 2 / 10**digits:.{digits}f}e{exponent}", value) == "differs"


@pytest.mark.parametrize(
    ("printed", "computed", "expected"),
    [
        ((x + y) ** 2, x**2 + 2 * x * y + y**2, "agrees"),
        (0.5 * x, x / 2, "agrees"),
        (sp.sqrt(4 * x**2 + 4 * x**2 * y), 2 * x * sp.sqrt(1 + y), "agrees"),
        (1 / (sp.sqrt(x + 1) - 1), (sp.sqrt(x + 1) + 1) / x, "agrees"),
        (sp.sin(x) ** 2, 1 - sp.cos(x) ** 2, "agrees"),
        (x + y / 10**20, x, "differs"),
        ([x, y], sp.Matrix([x, -y]), "differs"),
        (sp.sqrt((x - 100) ** 2), 100 - x, "cannot be checked"),
    ],
)
def test_formulas(printed, computed, expected):
    assert verdict("formula", printed, computed) == expected


def test_an_unfinished_proof_is_no_verdict(monkeypatch):
    def too_slow(*arguments):
        raise TimeoutError

    monkeypatch.setattr(module, "within", too_slow)
    assert verdict("formula", (x + 1) ** 2, x**2 + 2 * x + 1) == "cannot be checked"


@pytest.mark.parametrize(
    ("method", "arguments", "cause"),
    [
        ("number", (0.5, 0.5), "as text"),
        ("number", ("1,356", 1), "could be"),
        ("number", (["1", "2"], 1), "2 numbers"),
        ("number", ("1", 1j), "real"),
        ("formula", ("x + 1", x), "SymPy"),
        ("claim", ("stable", "stable", "agrees"), "computed True or False"),
        ("claim", ("stable", "undecided", None), "computed True or False"),
    ],
)
def test_bad_entries(method, arguments, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        verdict(method, *arguments)


def test_a_rerun_adds_nothing_and_a_different_item_is_kept():
    ledger = fl.Ledger()
    for _ in range(2):
        ledger.number("p. 1", "T3", "1.0", 1)
        ledger.claim("p. 1", "T3", "stable", "saddle", False, "A sign.", survives=False)
    assert "2 items: 1 agree, 1 differ" in repr(ledger) and "A sign. The conclusion does not survive." in repr(ledger)
