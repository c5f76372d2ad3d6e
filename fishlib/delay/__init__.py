"""Stability under delay: characteristic roots and critical delays."""
