"""From a table whose roles are known to a trajectory or samples."""
