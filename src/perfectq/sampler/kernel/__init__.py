"""The compiled sampler. It knows no law: it turns supplies of independent variates into draws.

The stages, none of which imports a later one, are `supplies`, `environment`, `path`, the two
certificates `pooled` and `walks`, `ordering` and `strides` (which hasten `pooled`), `vacation`,
`sandwich`, `observation` and `coupling`. For a queue with patience, `history`, `envelope` and
`closing` take the place of `vacation`, `sandwich` and `coupling`.

Nothing here allocates. A draw that runs out of variates or of room raises, and the caller runs
the same draw again, on the same variates, with more of what it lacked.
"""
