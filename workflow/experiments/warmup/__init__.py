"""What a warm-up gets wrong: simulations started empty, against exact starts."""
