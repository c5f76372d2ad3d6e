import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import fishlib as fl
from fishlib.routh import characteristic_coefficients

s, a, b, c, d = sp.symbols("s a b c d")


def counts(table):
    return table.right, table.axis, table.left


@pytest.mark.parametrize(
    ("coefficients", "expected"),
    [
        ([-2, -6, -4], (0, 0, 2)),
        ([1, 2, 5, 8, 4], (0, 2, 2)),
        ([1, 1, 2, 2, 3], (2, 0, 2)),
        ([1, 1, 2, 2, 1, 1], (0, 4, 1)),
        ([1, 1, 3, 3, 3, 2, 1], (2, 2, 2)),
        ([1, 0, 0, 0, 1], (2, 0, 2)),
        ([1, 0, 0, 0], (0, 3, 0)),
        ([0, 0, 1, 1], (0, 0, 1)),
        ([5], (0, 0, 0)),
        ([1, 0.1, 0.2, 0.02], (0, 2, 1)),
        ([1, sp.sqrt(2), sp.sqrt(3), sp.sqrt(6)], (0, 2, 1)),
        (np.array([1e-9, 1.0, 1e9]), (0, 0, 2)),
    ],
)
def test_special_tables(coefficients, expected):
    table = fl.routh_hurwitz(coefficients)
    assert counts(table) == expected
    assert table.stable == (expected[:2] == (0, 0)) == all(table.conditions)


@settings(max_examples=400)
@given(st.lists(st.tuples(st.integers(-2, 2), st.integers(0, 2)), min_size=1, max_size=7), st.sampled_from([1, -3]))
def test_polynomials_built_from_known_roots(roots, leading):
    polynomial, real_parts = sp.Poly(leading, s), []
    for real, imaginary in roots:
        polynomial *= sp.Poly([1, -2 * real, real**2 + imaginary**2] if imaginary else [1, -real], s)
        real_parts += [real] * (2 if imaginary else 1)
    signs = np.sign(real_parts).tolist()
    assert counts(fl.routh_hurwitz(polynomial)) == (signs.count(1), signs.count(0), signs.count(-1))


@settings(max_examples=150)
@given(st.tuples(*[st.integers(-4, 4)] * 4).filter(lambda values: values[0]))
def test_symbolic_conditions_match_the_numbers(values):
    point = dict(zip((a, b, c, d), values, strict=True))
    conditions = fl.routh_hurwitz([a, b, c, d]).conditions
    assert all(condition.subs(point) for condition in conditions) == fl.routh_hurwitz(values).stable


def test_symbols_decide_only_when_their_signs_do():
    assert fl.routh_hurwitz([1, a, b, c]).conditions == (a > 0, a * b - c > 0, c > 0)
    assert (fl.routh_hurwitz([1, a, b]).stable, fl.routh_hurwitz([1, a, b]).right) == (None, None)
    assert fl.routh_hurwitz([1, *sp.symbols("p q", positive=True)]).stable is True
    assert fl.routh_hurwitz([1, 0, a]).stable is False
    assert fl.routh_hurwitz([1, a, -1]).stable is False


def test_a_verdict_that_rests_on_rounding_says_so():
    assert "cannot be trusted" in repr(fl.routh_hurwitz([1, 0.1, 3, 0.1 * 3]))


@pytest.mark.parametrize("bad", [[], [0, 0], "1 2 3", [1, float("nan")], [1, 2j], s + 1, 3])
def test_bad_input(bad):
    with pytest.raises(ValueError, match="coefficient"):
        fl.routh_hurwitz(bad)


def test_characteristic_coefficients_match_numpy():
    matrix = np.random.default_rng(0).normal(size=(4, 4))
    assert np.allclose(np.array(characteristic_coefficients(matrix), float), np.poly(matrix))
