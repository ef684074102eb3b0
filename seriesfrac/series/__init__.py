"""Adomian polynomials and series: one recurrence over several coefficient rings."""
