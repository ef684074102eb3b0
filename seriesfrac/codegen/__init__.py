"""A series as source code for other languages."""
