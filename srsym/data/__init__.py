"""Failure data."""
