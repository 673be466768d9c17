"""The documented home of `run_forward`."""

from perfectq.sampler.forward.simulation import run_forward

__all__ = ["run_forward"]
