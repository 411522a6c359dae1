"""Formulas and assumptions, from text or SymPy, as expressions in plain symbols."""
