"""Adds up the products of centred inputs and weights that `runs/controls.py` chooses."""

import numpy as np

from perfectq.arrays import Floats
from perfectq.sampler.forward.kernel.fixed import CustomerArrays
from perfectq.sampler.kernel.compiling import Record, Records, compiled, entry_point, vectorised

INPUT = np.dtype([("kind", "i8"), ("cap", "f8"), ("mean", "f8"), ("scale", "f8")], align=True)
"""A centred input. For a service time or a gap x, it is (min(x, cap) − mean) / scale."""
SERVICE, GAP, PRODUCT, PATIENCE = range(4)
"""Its kinds. The product is that of the first two inputs: a service time and a gap."""
WEIGHT = np.dtype(
    [("backlog", "f8"), ("slack", "f8"), ("low", "f8"), ("high", "f8"), ("inputs", "i8")],
    align=True,
)
"""A ramp, clip(x, low, high) − low, where x combines the backlog and the slack that a customer
finds (see `CustomerArrays`) with these two coefficients. It multiplies the first `inputs`."""
PATIENCE_CELLS = 256
"""The length of the table of the patience's distribution function."""
TILE = 256
"""Customers handled at a time, so that all their inputs stay in the processor's first cache."""


@entry_point
def add_products(
    inputs: Records,
    weights: Records,
    patience_cdf: Floats,
    customers: CustomerArrays,
    scratch: Floats,
    sums: Floats,
) -> None:
    """Add up each input times each weight, for each step (a row of `sums`).

    `scratch` has a row for each input's values in one tile of customers, and one for a weight's.
    """
    length = len(customers.gap) // len(sums)
    for step in range(len(sums)):
        for begin in range(step * length, (step + 1) * length, TILE):
            end = min(begin + TILE, (step + 1) * length)
            tile = CustomerArrays(
                customers.gap[begin:end],
                customers.service[begin:end],
                customers.patience[begin:end],
                customers.wait[begin:end],
                customers.slack[begin:end],
                customers.backlog[begin:end],
                customers.blocked[begin:end],
            )
            for row in range(len(inputs)):
                _fill_input(inputs[row], patience_cdf, tile, scratch, row)
            column = 0
            for weight in weights:
                _add_weighted(weight, tile, scratch, sums[step, column:])
                column += weight.inputs


@compiled
def _fill_input(
    centred: Record, patience_cdf: Floats, tile: CustomerArrays, scratch: Floats, row: int
) -> None:
    """Put one input's value for each customer in a row of `scratch`."""
    out, cap, mean, per_scale = scratch[row], centred.cap, centred.mean, 1 / centred.scale
    if centred.kind == GAP:
        for i in range(len(tile.gap)):
            out[i] = (min(tile.gap[i], cap) - mean) * per_scale
    elif centred.kind == SERVICE:
        # An unused service time is only noise. Leaving it out keeps the mean at 0, since whether
        # a customer is served does not depend on its service time.
        for i in range(len(tile.gap)):
            served = tile.slack[i] <= tile.wait[i]
            out[i] = (min(tile.service[i], cap) - mean) * per_scale * served
    elif centred.kind == PRODUCT:
        for i in range(len(tile.gap)):
            out[i] = scratch[0, i] * scratch[1, i]
    else:
        for i in range(len(tile.gap)):
            cell = int(min(max(tile.slack[i] * per_scale, 0.0), PATIENCE_CELLS - 1.0))
            runs_out = (tile.patience[i] <= cell * centred.scale) & (cell > 0)
            out[i] = runs_out - patience_cdf[cell]


@vectorised
def _add_weighted(weight: Record, tile: CustomerArrays, scratch: Floats, sums: Floats) -> None:
    """Add one weight times each of its inputs to `sums`."""
    by_backlog, by_slack, low, high = weight.backlog, weight.slack, weight.low, weight.high
    values = scratch[len(scratch) - 1]
    for i in range(len(tile.gap)):
        state = by_backlog * tile.backlog[i] + by_slack * tile.slack[i]
        values[i] = min(max(state, low), high) - low
    for row in range(weight.inputs):
        total = 0.0
        for i in range(len(tile.gap)):
            total += values[i] * scratch[row, i]
        sums[row] += total
