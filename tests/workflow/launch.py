"""Run Snakemake's command line, without the garbage collection that slows its imports."""

import gc

gc.disable()

from snakemake.cli import main  # noqa: E402

gc.freeze()
gc.enable()
main()
