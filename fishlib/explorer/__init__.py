"""Sliders on any model."""
