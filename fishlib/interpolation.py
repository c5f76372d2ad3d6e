"""Polynomials held by their values at nodes, in barycentric form."""

import numpy as np


def interpolation_matrix(nodes: np.ndarray, weights: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Row i, applied to the values at the nodes, gives the value at ``targets[i]``."""
    gaps = targets[:, None] - nodes
    gaps[gaps == 0] = 1e-300  # a target on a node then takes all the weight
    rows = weights / gaps
    return rows / rows.sum(axis=1, keepdims=True)


def differentiation_matrix(nodes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Applied to the values at the nodes, it gives the derivative there."""
    identity = np.eye(len(nodes))
    matrix = weights / weights[:, None] / (nodes[:, None] - nodes + identity) - identity
    return matrix - np.diag(matrix.sum(axis=1))
