"""The frozen Model, the grammar of formulas, and reading users' files."""
