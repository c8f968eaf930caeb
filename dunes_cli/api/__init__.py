"""The public functions. They validate, read paths and call the core."""
