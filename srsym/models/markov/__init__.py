"""Markov models of debugging, and the tasks that such software completes."""
