"""What the experiments share: configuration, draws, statistics, figures and tables."""
