"""Equilibria, R0, stability and the estimates behind existence proofs."""
