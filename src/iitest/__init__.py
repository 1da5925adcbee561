"""Test and estimate DSGE models by indirect inference."""

__version__ = "0.1.0"
