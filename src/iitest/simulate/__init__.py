"""Innovations to bootstrap samples."""
