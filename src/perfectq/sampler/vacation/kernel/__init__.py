"""The compiled steps of the paper's algorithm, in the order in which a draw takes them.

1. `path` runs the arrivals and the servers of the vacation system backward in time.
2. `walks` (the paper's way) or `pooled` (ours) certifies a bound on all that came before: Fact I.
   `ordering` and `strides` only make `pooled` faster with many servers.
3. `matching` replays the path forward, and gives each customer a service time.
4. `sandwich` runs an upper and a lower queue until they agree: Facts II and III.
5. `coupling` goes further back if they do not, and otherwise records the draw: Fact IV.
"""
