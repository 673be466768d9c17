"""The paper's histograms of the number in system."""
