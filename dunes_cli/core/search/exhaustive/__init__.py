"""The paper as printed: Algorithm 1, its two statistics and its constants."""
