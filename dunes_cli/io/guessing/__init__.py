"""Guesses at a table with no signature."""
