"""Branches of equilibria over a parameter, and their special points."""
