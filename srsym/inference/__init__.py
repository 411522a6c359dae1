"""Estimating parameters from failure data."""
