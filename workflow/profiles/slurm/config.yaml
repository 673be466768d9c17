# snakemake --profile workflow/profiles/slurm
# Needs the `cluster` extra, and a checkout and environment that every node sees.
executor: slurm
jobs: 100
# A failed job is submitted again by itself; a shard gets more time with each attempt.
retries: 2
# Seconds to wait for a shared file system to show a job's output.
latency-wait: 60

# Where your cluster keeps no accounting database:
# slurm-status-command: squeue

# Where your cluster has no defaults:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
