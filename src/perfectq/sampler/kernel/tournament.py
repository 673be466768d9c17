"""The earliest of several clocks, kept as a complete binary tree of pairwise winners.

Node 1 is the root and the second half holds the leaves. It does a heap's job in O(log c) steps,
and unlike a heap takes the same steps whatever the times are, so no branch is mispredicted.
"""

import numpy as np

from perfectq.sampler.kernel.compiling import Record, Records, choose, compiled, inlined

NODE = np.dtype([("time", "f8"), ("owner", "u4")], align=True)


def new_tournament(clocks: int) -> Records:
    """Allocate a tree. Leaves beyond `clocks` stay at infinity."""
    leaves = 1 << (clocks - 1).bit_length()
    tree = np.zeros(2 * leaves, NODE)
    tree["time"] = np.inf
    tree["owner"][leaves:] = np.arange(leaves)
    return tree


@inlined
def leaf(tree: Records, owner: int) -> Record:
    """One clock. After setting its time directly, call `rebuild`."""
    return tree[np.uint64((len(tree) >> 1) + owner)]


@compiled
def rebuild(tree: Records) -> None:
    """Play every match again."""
    for node in range((len(tree) >> 1) - 1, 0, -1):
        winner = tree[2 * node + (tree[2 * node + 1].time < tree[2 * node].time)]
        tree[node].time = winner.time
        tree[node].owner = winner.owner


@inlined
def set_clock(tree: Records, owner: int, time: float) -> None:
    """Set one clock, and play its matches again."""
    one = np.uint64(1)
    node = np.uint64((len(tree) >> 1) + owner)
    tree[node].time = time
    while node > one:
        rival = tree[node ^ one]
        owner = choose(rival.time < time, rival.owner, owner)
        time = choose(rival.time < time, rival.time, time)
        node >>= one
        tree[node].time = time
        tree[node].owner = owner


@inlined
def postpone_earliest(tree: Records, time: float) -> None:
    """Set the earliest clock to a later time."""
    set_clock(tree, tree[1].owner, time)
