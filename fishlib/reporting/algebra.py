"""The report's stability analysis in symbols. It runs under a time budget."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import count

import sympy as sp

from fishlib.corners import undefined_on_corners
from fishlib.display import symbol_text
from fishlib.equations import Equations, is_defined, per_capita
from fishlib.reporting.blocks import Block, Formulas, Heading, Paragraph
from fishlib.reporting.letters import Letters
from fishlib.routh import routh_hurwitz
from fishlib.typesetting import LINE_WIDTH, fits, width

LARGEST_BLOCK = 5


def entry_name(letter: str, row: int, column: int, size: int) -> sp.Symbol:
    """Such as j₁₂, counting from 1."""
    return sp.Symbol(f"{letter}_{row + 1}{'_' if size > 9 else ''}{column + 1}")


def matrix_blocks(matrix: sp.Matrix, letter: str, title: str) -> Iterator[Block]:
    """The matrix whole if it fits the page, and otherwise entry by entry."""
    if sum(max(map(width, matrix.col(j))) + 3 for j in range(matrix.cols)) <= LINE_WIDTH and matrix.cols <= 10:
        yield Formulas([(sp.Symbol(title), sp.ImmutableMatrix(matrix))])
        return
    entries = [(entry_name(letter, i, j, matrix.rows), entry) for (i, j), entry in sorted(matrix.todok().items())]
    yield Paragraph(f"The entries of {symbol_text(title)} that are not zero:")
    yield from readable(entries)


def readable(lines: Sequence[tuple[sp.Basic | None, sp.Basic]]) -> Iterator[Block]:
    """The lines that can be read, and a word about the others."""
    kept = [line for line in lines if fits(line[1], LINE_WIDTH - 6)]
    if kept:
        yield Formulas(kept)
    if long := [symbol_text(str(left or "a condition")) for left, right in lines if (left, right) not in kept]:
        yield Paragraph(f"Too long to read, and left out: {', '.join(long)}.")


def jacobian_blocks(equations: Equations, letters: Letters) -> list[Block]:
    """The Jacobian in symbols; under a delay, one matrix for each lag."""
    if not equations.delayed:
        return list(matrix_blocks(equations.jacobian.applyfunc(_shortest), letters.entry, letters.jacobian))
    stem, u = letters.delay_matrix, letters.deviation
    blocks: list[Block] = [
        Paragraph(f"Near an equilibrium, {u}' = {stem}₀{u}(t) + {stem}₁{u}(t - {letters.lag}₁) + ..., with:")
    ]
    for index, (lag, matrix) in enumerate(equations.delay_jacobians.items()):
        if index:
            blocks.append(Formulas([(sp.Symbol(f"{letters.lag}{index}"), lag)]))
        blocks += matrix_blocks(matrix.applyfunc(_shortest), letters.entry, f"{stem}{index}")
    return [*blocks, Paragraph(f"The Jacobian {letters.jacobian} at zero delay is the sum of these matrices.")]


def stability_blocks(equations: Equations, patterns: Sequence[tuple[bool, ...]], letters: Letters) -> list[Block]:
    """For each pattern of present species: the Jacobian, the factors of its polynomial, and the conditions."""
    blocks: list[Block] = []
    for present in patterns:
        names = [symbol_text(name) for name, is_present in zip(equations.states, present, strict=True) if is_present]
        blocks.append(Heading(f"With {', '.join(names)} present" if names else "With every state at zero", 3))
        jacobian = _jacobian_on(equations, present)
        if is_defined(jacobian):
            blocks += matrix_blocks(jacobian, letters.entry, letters.jacobian)
            blocks += _conditions(jacobian, letters)
        else:
            blocks.append(Paragraph("The Jacobian is undefined here."))
    return blocks


def _jacobian_on(equations: Equations, present: Sequence[bool]) -> sp.Matrix:
    """Where x' = x·g and x is present, g is zero, so the diagonal entry is just x·∂g/∂x."""
    jacobian = sp.Matrix(equations.jacobian)
    for i, (rate, state) in enumerate(zip(equations.steady_rhs, equations.variables, strict=True)):
        if present[i] and (growth := per_capita(rate, state)) is not None:
            jacobian[i, i] = state * undefined_on_corners(sp.Matrix([growth.diff(state)]))[0]
    zeros = {state: sp.S.Zero for state, is_present in zip(equations.variables, present, strict=True) if not is_present}
    return jacobian.xreplace(zeros).applyfunc(_shortest)


def _conditions(jacobian: sp.Matrix, letters: Letters) -> Iterator[Block]:
    unknown, size = letters.eigenvalue, jacobian.rows
    entry, letter, numbers = letters.entry, letters.coefficient, count(1)
    named = sp.Matrix(size, size, lambda i, j: entry_name(entry, i, j, size) if jacobian[i, j] != 0 else 0)
    meanings = {named[i, j]: value for (i, j), value in jacobian.todok().items()}
    factors, definitions, conditions = [], [], list[sp.Basic]()
    for group in sorted(map(sorted, named.strongly_connected_components()), key=lambda group: (len(group), group)):
        if len(group) > LARGEST_BLOCK:
            yield Paragraph(
                f"More than {LARGEST_BLOCK} states interact here, so the conditions are given only in numbers."
            )
            return
        coefficients = [sp.Symbol(f"{letter}_{next(numbers)}") for _ in group]
        for name, short in zip(coefficients, named.extract(group, group).charpoly().all_coeffs()[1:], strict=True):
            whole = _shortest(short.xreplace(meanings))
            definitions.append(
                (name, whole if width(whole) <= 2 * LINE_WIDTH and fits(whole, LINE_WIDTH - 6) else short)
            )
        factors.append(sp.Poly([1, *coefficients], unknown).as_expr())
        conditions += routh_hurwitz([1, *coefficients]).conditions
    yield Paragraph("The characteristic equation, and its coefficients:")
    yield from readable([(None, sp.Eq(sp.Mul(*factors), 0)), *definitions])
    if any(right.has(*meanings) for _, right in definitions if meanings):
        example = symbol_text(f"{entry}12")
        yield Paragraph(f"Here {example} is the entry of {letters.jacobian} in row 1 and column 2, and so on.")
    yield Paragraph("By Routh-Hurwitz, every eigenvalue has a negative real part exactly when:")
    yield from readable([(None, condition) for condition in conditions])


@lru_cache(maxsize=1024)
def _shortest(expression: sp.Expr) -> sp.Expr:
    if not is_defined(expression) or sp.count_ops(expression) > 24:
        return expression
    return min(expression, sp.factor(expression), key=width)
