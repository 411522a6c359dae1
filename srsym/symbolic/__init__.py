"""Algebra: assumptions, normal forms, proofs, solving, derivation steps and time limits."""
