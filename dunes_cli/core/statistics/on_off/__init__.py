"""The statistic for a node with two values, which needs no model of the rule that updates it."""
