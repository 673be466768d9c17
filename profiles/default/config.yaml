# Snakemake applies this profile by itself. It looks for it only here, beside the Snakefile.

# After a kill, redo the jobs that were under way.
rerun-incomplete: true
# Snakemake's lock files outlive a kill. toolkit/lock.py takes a lock that does not.
nolock: true
# One failed shard does not stop the others.
keep-going: true
# The default scheduler starts a linear-programming solver each time a job ends.
scheduler: greedy
