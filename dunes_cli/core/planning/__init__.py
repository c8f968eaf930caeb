"""How much data a matrix needs, by formula and by trial."""
