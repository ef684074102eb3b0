"""Verdicts on what a paper prints, and the slips that explain a difference."""
