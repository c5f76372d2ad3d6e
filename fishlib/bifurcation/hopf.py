"""The first Lyapunov coefficient of a Hopf point, by Kuznetsov's projection formula."""

import itertools
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import sympy as sp

from fishlib.compiled import UNDEFINED, Compiled, compile_function
from fishlib.equations import Equations


@lru_cache(maxsize=64)
def _derivatives(equations: Equations) -> tuple[list[tuple[int, ...]], Compiled]:
    """The second and third derivatives that are not zero: their indices, and one function for their values."""
    states, size = equations.variables, len(equations.states)
    level: dict[tuple[int, ...], sp.Expr] = {(i, j): equations.jacobian[i, j] for i in range(size) for j in range(size)}
    entries: dict[tuple[int, ...], sp.Expr] = {}
    for _ in range(2):
        level = {
            (*key, k): entry.diff(states[k])
            for key, entry in level.items()
            for k in range(key[-1], size)
            if entry.has(states[k])
        }
        entries |= level
    return list(entries), compile_function(equations, sp.ImmutableMatrix(list(entries.values())))


def lyapunov_coefficient(
    equations: Equations, state: Sequence[float], parameters: Sequence[float], jacobian: np.ndarray, frequency: float
) -> float | None:
    """l₁ with Aq = iωq, ⟨q, q⟩ = 1 and ⟨p, q⟩ = 1; 0 if it is lost in rounding, None if it does not exist."""
    size = len(state)
    tensors = {3: np.zeros((size,) * 3), 4: np.zeros((size,) * 4)}
    keys, function = _derivatives(equations)
    try:
        for (row, *columns), value in zip(keys, function(state, parameters), strict=True):
            for order in itertools.permutations(columns):
                tensors[len(columns) + 1][(row, *order)] = value
        roots, vectors = np.linalg.eig(jacobian)
        if (np.abs(roots.real) <= 1e-8 * np.maximum(np.abs(roots), frequency)).sum() != 2:
            return None
        index = np.abs(roots - 1j * frequency).argmin()
        q, p_conjugate = vectors[:, index], np.linalg.inv(vectors)[index]
        second, third = tensors[3], tensors[4]
        mean = np.linalg.solve(jacobian, second @ q @ q.conj())
        harmonic = np.linalg.solve(2j * frequency * np.eye(size) - jacobian, second @ q @ q)
    except UNDEFINED:
        return None
    terms = np.array([third @ q @ q @ q.conj(), -2 * second @ q @ mean, second @ q.conj() @ harmonic]) @ p_conjugate
    total = float(terms.sum().real)
    return total / (2 * frequency) if abs(total) > 1e-9 * np.abs(terms).sum() else 0.0
