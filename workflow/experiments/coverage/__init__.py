"""Whether the intervals of `estimate` hold the exact values, or say that they may not."""
