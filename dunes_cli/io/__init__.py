"""Files and streams, one module a format."""
