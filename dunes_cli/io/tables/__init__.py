"""Bytes to a typed table: encodings, dialects, numbers and times."""
