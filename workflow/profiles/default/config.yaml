# Snakemake applies this profile by itself. It looks in profiles/ beside the Snakefile, which is
# a link to workflow/profiles/.

# After a kill, redo the jobs that were under way.
rerun-incomplete: true
# Snakemake's lock files outlive a kill. experiments/lock.py takes a lock that does not.
nolock: true
# One failed shard does not stop the others.
keep-going: true
# The default scheduler starts a linear-programming solver each time a job ends.
scheduler: greedy
