"""Equilibria: by exact elimination, by numerical search, and as formulas."""
