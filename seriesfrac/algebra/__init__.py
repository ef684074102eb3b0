"""Work on SymPy expressions: guarded substitution, evaluation in other arithmetics, printing."""
