"""Data and a solved model to errors, their processes and their innovations."""
