"""Optimal control: the optimality system in symbols, and its numeric solution."""
