import sys
from pathlib import Path

ROOT = Path(workflow.basedir)
sys.path.insert(0, str(ROOT / "workflow"))

from experiments.config import ConfigError, check_config, further_topics
from experiments.fingerprint import fingerprint
from experiments.lock import hold_lock
from experiments.plan import METHODS, Experiment, mmc

ENVIRONMENT = str(ROOT / "environment.yml")
STEP = str(ROOT / "workflow" / "scripts" / "step.py")

# Snakemake skips a missing intermediate file if what is made from it exists, as figures/ and
# tables/ do in a fresh clone. Asking for these, upstream of all sampling, makes it recompute.
COMPILED = expand("results/compiled/{method}.txt", method=METHODS)

TARGETS = []  # What the default target makes. Each topic adds its files.
EXPERIMENTS = {}  # What `rule sample` can draw, by name.
CAPTIONS = {}  # The caption file of each figure and table, by the pattern of its path.

try:
    check_config(config)
except ConfigError as error:
    raise WorkflowError(str(error)) from None


onstart:
    hold_lock(Path(".snakemake") / "running")


def step(function, /, **settings):
    """Tell scripts/step.py to call "module:function" with these keywords.

    Snakemake reruns a job whose parameters change, so the code's fingerprint is one of them.
    """
    code = fingerprint(function.partition(":")[0])
    return {"function": function, "settings": settings, "code": code}


def sampled(name, queue, draws, **options):
    """Declare a sampling experiment (see experiments.plan.Experiment) and return its files."""
    experiment = Experiment(name=name, queue=queue, draws=draws, seed=config["seed"], **options)
    if EXPERIMENTS.setdefault(name, experiment) != experiment:
        raise WorkflowError(f"Two different experiments are named {name!r}.")
    return experiment.files


def shard_step(wildcards):
    experiment = EXPERIMENTS[wildcards.name]
    return step(
        "experiments.sampling:sample_shard",
        experiment=experiment.settings,
        pieces=experiment.pieces_of(int(wildcards.shard), int(wildcards.shards)),
    )


def figure(name, category, caption=None):
    """The PNG and PDF of a figure, captioned by workflow/report/{caption or name}.rst."""
    return _captioned(f"figures/{name}", "png", "pdf", category, caption or name)


def table(name, category, caption=None):
    """The CSV and LaTeX of a table, captioned by workflow/report/{caption or name}.rst."""
    return _captioned(f"tables/{name}", "csv", "tex", category, caption or name)


def _captioned(stem, shown, typeset, category, caption):
    caption = str(ROOT / "workflow" / "report" / f"{caption}.rst")
    CAPTIONS[f"{stem}.{typeset}"] = caption
    return [report(f"{stem}.{shown}", caption=caption, category=category), f"{stem}.{typeset}"]
