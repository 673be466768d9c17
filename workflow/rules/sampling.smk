use rule job as compile with:
    """Fill Numba's cache once, so that the sampling jobs do not all compile at the same time."""
    output:
        stamp="results/compiled/{method}.txt",
    log:
        "results/logs/compile/{method}.log",
    params:
        step=compile_step,
    priority: 2


use rule job as sample with:
    """Draw one shard of an experiment declared with `sampled`."""
    input:
        lambda wildcards: f"results/compiled/{EXPERIMENTS[wildcards.name].method}.txt",
    output:
        shard="results/draws/{name}/{shard}-of-{shards}.npz",
    log:
        "results/logs/sample/{name}/{shard}-of-{shards}.log",
    params:
        step=shard_step,
    wildcard_constraints:
        shard=r"\d+",
        shards=r"\d+",
    resources:
        mem_mb=1000,
        runtime=lambda wildcards, attempt: 60 * attempt,
