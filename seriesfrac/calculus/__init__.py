"""Operators, transforms and Mittag-Leffler functions."""
