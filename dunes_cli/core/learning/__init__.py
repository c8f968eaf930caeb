"""From a trajectory to a result: run a search, estimate the edges and check the fit."""
