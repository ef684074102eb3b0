"""The sections of a derivation, each a generator of blocks."""
