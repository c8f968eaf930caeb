"""Formats with a signature. Each has one reader, which follows the format's own rules."""
