"""The compiled loops of the analysis. Like the samplers' kernels, they know no law."""
