"""The compiled loop that only a replay needs."""
