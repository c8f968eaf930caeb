"""Graph files: those that dunes writes, and those of other tools that it reads."""
