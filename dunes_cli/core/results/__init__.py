"""Graphs: the result of a recovery, the matrix that it implies, and its score."""
