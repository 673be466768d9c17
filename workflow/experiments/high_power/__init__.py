"""The histograms again, with enough draws to see a small bias."""
