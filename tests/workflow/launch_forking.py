"""Run Snakemake's command line, forking each job from a process that has imported the libraries.

On the tiny configuration, imports take most of a job's time. Each job still runs the script that
Snakemake wrote for it, in a process of its own, and imports the project's modules itself.
"""

import multiprocessing
import os
import runpy
from concurrent.futures import ProcessPoolExecutor

LIBRARIES = [
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "matplotlib.figure",
    "numba.np.arraymath",
    "pandas",
    "scipy.stats",
    "snakemake.iocontainers",
    "statsmodels.stats.api",
]


def run_script(file):
    try:
        runpy.run_path(file, run_name="__main__")
    except SystemExit as failure:  # Passed on as it is, it would end Snakemake itself.
        raise RuntimeError(failure.code) from None


def fork_job(_, file, edit=False):
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        pool.submit(run_script, str(file)).result()


if __name__ == "__main__":
    from snakemake.cli import main
    from snakemake.script import PythonScript

    # Snakemake would set these for each job, all of which have one thread.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    multiprocessing.set_forkserver_preload(LIBRARIES)
    PythonScript.execute_script = fork_job
    main()
