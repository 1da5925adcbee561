"""Figures as PDF and PNG. Only this package imports matplotlib."""
