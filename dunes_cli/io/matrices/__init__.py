"""Matrices as .npy, SciPy's .npz, Matrix Market, CSV and TSV."""
