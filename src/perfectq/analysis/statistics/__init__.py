"""What the answers share: replications, their tally, and intervals."""
