"""The AU statistic: compare two updates of a node between which only the probe moved."""
