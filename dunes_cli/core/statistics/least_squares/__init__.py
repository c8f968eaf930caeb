"""The LS statistic: regress each update of a node on the state that it saw."""
