"""Stages, stored results, freshness and workers: the only layer that writes results."""
