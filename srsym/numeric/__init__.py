"""From expressions to numbers: one compiled program, three arithmetics, and the solvers."""
