"""Running on Dask distributed. Nothing here is imported without `--scheduler`."""
