"""The reference solver, published schemes, where a series is reliable, and optimal control."""
