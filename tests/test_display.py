import html
import re

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

import fishlib as fl
from fishlib.display import number
from fishlib.text import parse_expression
from fishlib.typesetting import latex, split_sum

x, K, r, alpha, lam = sp.symbols("x K r alpha lambda")


@given(st.text(st.sampled_from("ab <>&$\\`*_[]()|~#!\"'/="), min_size=1).filter(str.strip))
def test_text_stays_text_in_a_table(text):
    markdown = fl.table(["head"], [[text]]).markdown
    (shown,) = re.findall(r"<td[^>]*>(.*)</td>", MarkdownIt().enable("table").render(markdown))
    assert "$" not in markdown and set(re.findall("<[^>]*>", shown)) <= {"<span>", "</span>"}
    assert html.unescape(re.sub("</?span>", "", shown)) == " ".join(text.split())


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (-0.0, "0"),
        (1 / 3, "0.333333"),
        (14600000, "14600000"),
        (4.7e-5, "4.7e-5"),
        (1e-17 - 2j, "-2i"),
        (1 + 1j, "1 + 1i"),
    ],
)
def test_numbers(value, text):
    assert number(value) == text


def test_formulas_are_ordered_as_a_person_writes_them():
    assert latex(r * x * (1 - x / K) - x * alpha) == r"r x \left(1 - \frac{x}{K}\right) - \alpha x"
    assert latex(sp.Poly(K + r * lam + lam**2, lam)) == r"\lambda^{2} + r \lambda + K"


@pytest.mark.parametrize(
    "formula",
    [
        -(x + 1) / K,
        -(x + 1) * r / (3 * K**2),
        1 / (x * (r + 1)),
        -sp.sqrt(2) * x,
        2**x * 3 * r,
        (x - r) ** -2 / 2,
        x / sp.sqrt(K),
    ]
    + [rate for name in ("polluted", "reserve", "milkfish", "brondong") for rate in fl.paper(name).jacobian()],
)
def test_typeset_formulas_read_back_to_the_same_value(formula):
    again = parse_expression(latex(formula), [symbol.name for symbol in formula.free_symbols])
    assert sp.simplify(again - formula) == 0


def test_a_long_sum_is_broken_and_loses_no_term():
    total = sp.expand((x - K + r + alpha) ** 4)
    lines = split_sum(total)
    assert len(lines) > 2 and sum(map(sum, lines)) == total
