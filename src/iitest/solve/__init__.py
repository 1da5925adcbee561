"""Steady states, first-order and nonlinear solutions, responses and decompositions."""
