"""The dueling searches. They know a statistic only through its protocol."""
