"""The Gaussian model: precision matrices, their families, and its Glauber dynamics."""
