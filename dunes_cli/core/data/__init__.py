"""A trajectory, the ways to replay it, and what is learnt before anything is fitted."""
