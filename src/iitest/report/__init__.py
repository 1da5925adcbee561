"""Artefacts -> an HTML page, LaTeX and CSV tables, PDF and PNG figures. Computes no statistic."""
