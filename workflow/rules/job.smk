# Every rule that does work inherits from this one: `use rule job as NAME with:`. The wildcard
# keeps it from being a target, and makes Snakemake refuse a rule that names no log of its own.
# `runtime` is in minutes.
rule job:
    log:
        "results/logs/job/{own_log_missing}",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        STEP
