"""From data to a result: search, check, remedy and report."""
