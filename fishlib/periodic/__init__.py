"""Cycles: solving for one, following a branch of them, and telling where a run ends up."""
