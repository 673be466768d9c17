"""Table 3: the cost of a draw as the utilisation grows."""
