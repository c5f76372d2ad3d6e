"""Floquet multipliers, from the maps that carry a small disturbance across each interval of a cycle."""

from typing import NamedTuple

import numpy as np

from fishlib.periodic.mesh import AT_GAUSS, DEGREE, GAUSS_WEIGHTS, SLOPES
from fishlib.runs.coordinates import LOG_OF_LARGEST

_SLOPES_AT_GAUSS = AT_GAUSS @ SLOPES
_ROUNDING = 1e-15


class Spectrum(NamedTuple):
    """The multipliers but the trivial one, largest first, and how far off any near size 1 may be.

    ``is_invasion`` marks those that belong to absent states.
    """

    multipliers: np.ndarray
    is_invasion: np.ndarray
    error: float


def collocation_matrices(jacobians: np.ndarray) -> np.ndarray:
    """For each interval, the matrix of v' - J v at its Gauss points. The Jacobians are times the interval's length."""
    count, _, size, _ = jacobians.shape
    slopes = _SLOPES_AT_GAUSS[:, None, :, None] * np.eye(size)[:, None]
    matrices = slopes - jacobians[:, :, :, None, :] * AT_GAUSS[:, None, :, None]
    return matrices.reshape(count, DEGREE * size, (DEGREE + 1) * size)


def spectrum(maps: np.ndarray, flow: np.ndarray, jacobians: np.ndarray, invasion: np.ndarray | None) -> Spectrum:
    """The direction of the flow is split off in every interval, so the trivial multiplier is never mistaken.

    Its distance from 1, and Liouville's formula for the product of all of them, measure the error.
    """
    bases = _bases_along(flow)
    turned = np.roll(bases, -1, axis=0) @ maps @ bases
    error = abs(_exp(np.log(np.abs(turned[:, 0, 0])).sum()) - 1)
    product = _exp(float((np.trace(jacobians, axis1=2, axis2=3) @ GAUSS_WEIGHTS).sum()))
    if flow.shape[1] == 2:
        own = np.array([product])
    else:
        own, size = _eigenvalues_of_product(turned[:, 1:, 1:])
        error += _ROUNDING * size + abs(own.prod() - product) / max(1, product, size)
    others = np.empty(0) if invasion is None else _invasion_multipliers(invasion)
    multipliers = np.concatenate([own, others])
    order = np.argsort(-np.abs(multipliers), kind="stable")
    return Spectrum(multipliers[order], order >= len(own), float(error) if np.isfinite(error) else np.inf)


def _exp(power: float) -> float:
    return float(np.exp(min(power, LOG_OF_LARGEST)))


def _bases_along(flow: np.ndarray) -> np.ndarray:
    """Householder's reflections, each with its first column along the flow."""
    normals = flow / np.linalg.norm(flow, axis=1, keepdims=True)
    normals[:, 0] += np.where(normals[:, 0] < 0, -1, 1)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return np.eye(flow.shape[1]) - 2 * normals[:, :, None] * normals[:, None, :]


def _eigenvalues_of_product(maps: np.ndarray) -> tuple[np.ndarray, float]:
    """With the product's size. Neighbours are multiplied in pairs and rescaled, so nothing overflows."""
    log_size = 0.0
    while len(maps) > 1:
        odd = maps[len(maps) // 2 * 2 :]
        maps = np.concatenate([maps[1::2] @ maps[:-1:2], odd])
        sizes = np.abs(maps).max(axis=(1, 2), keepdims=True, initial=1e-300)
        maps, log_size = maps / sizes, log_size + np.log(sizes).sum()
    return np.linalg.eigvals(maps[0]) * _exp(log_size), _exp(log_size)


def _invasion_multipliers(jacobians: np.ndarray) -> np.ndarray:
    size = jacobians.shape[-1]
    if not np.triu(jacobians, 1).any() or not np.tril(jacobians, -1).any():
        growth = (GAUSS_WEIGHTS @ np.diagonal(jacobians, axis1=2, axis2=3)).sum(axis=0)
        return np.array([_exp(power) for power in growth])
    matrices = collocation_matrices(jacobians)
    return _eigenvalues_of_product(-np.linalg.solve(matrices[..., size:], matrices[..., :size])[:, -size:])[0]
