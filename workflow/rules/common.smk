import re
import sys
from fnmatch import fnmatchcase
from pathlib import Path

ROOT = Path(workflow.basedir)
sys.path.insert(0, str(ROOT / "workflow"))

from toolkit.config import ConfigError, check_config, further_topics
from toolkit.fingerprint import fingerprint
from toolkit.lock import hold_lock
from toolkit.plan import METHODS, Experiment, mmc
from toolkit.systems import at_utilisation, scaled_systems

ENVIRONMENT = str(ROOT / "environment.yml")
STEP = str(ROOT / "workflow" / "scripts" / "step.py")
# The numbers printed in the paper.
PRINTED = str(ROOT / "workflow" / "paper.yaml")

# The module that carries out each method. "forward" is the experiment of Tables 1 and 2.
SAMPLERS = dict.fromkeys([*METHODS, "envelope"], "toolkit.sampling")
SAMPLERS["forward"] = "experiments.coalescence.simulation"
LARGE = 100_000  # From this many draws, an experiment is split into shards by default.
# The fields of the draws that `sampled_cases` saves by default.
KEPT = ["in_system", "found", "wait", "renewals", "inspection_index", "inspection_renewals"]

# Snakemake skips a missing intermediate file if what is made from it exists, as figures/ and
# tables/ do in a fresh clone. Asking for these, upstream of all sampling, makes it recompute.
COMPILED = expand("results/compiled/{method}.txt", method=SAMPLERS)

TARGETS = []  # What the default target makes. Each topic adds its files.
PAPER = []  # What the target `paper` makes.
EXPERIMENTS = {}  # What `rule sample` can draw, by name.
CAPTIONS = {}  # The caption file of each figure and table, by a glob of its path.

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
    """Declare a sampling experiment (see toolkit.plan.Experiment) and return its files."""
    options.setdefault("shards", config["shards"] if draws >= LARGE else 1)
    experiment = Experiment(name=name, queue=queue, draws=draws, seed=config["seed"], **options)
    if EXPERIMENTS.setdefault(name, experiment) != experiment:
        raise WorkflowError(f"Two different experiments are named {name!r}.")
    return experiment.files


def sampled_cases(section, cases, methods, draws=None, fields=KEPT, **options):
    """Declare a config section's draws from M/M/c cases, named `{section}-{name}-{method}`."""
    draws = draws or config[section].get("draws") or config[section]["runs"]
    options["fields"] = fields
    return [
        file
        for case in cases
        for method in methods
        for file in sampled(
            f"{section}-{case['name']}-{method}", mmc(case), draws, method=method, **options
        )
    ]


def compile_step(wildcards):
    """The step that fills Numba's cache for one method."""
    return step(f"{SAMPLERS[wildcards.method]}:warm_cache", method=wildcards.method)


def shard_step(wildcards):
    """The step that draws the pieces of one shard."""
    experiment = EXPERIMENTS[wildcards.name]
    return step(
        f"{SAMPLERS[experiment.method]}:sample_shard",
        experiment=experiment.settings,
        pieces=experiment.pieces_of(int(wildcards.shard), int(wildcards.shards)),
    )


def figure(name, category, caption=None):
    """The PNG and PDF of a figure, captioned by workflow/report/{caption or name}.rst."""
    return _captioned(f"figures/{name}.png", f"figures/{name}.pdf", category, caption or name)


def table(name, category, caption=None):
    """A table's CSV, LaTeX and report page, captioned by workflow/report/{caption or name}.rst."""
    page, typeset = f"results/report/{name}.html", f"tables/{name}.tex"
    return [f"tables/{name}.csv", *_captioned(page, typeset, category, caption or name)]


def captioned(files):
    """Those of `files` that LaTeX can include, each with its caption."""
    return {
        str(file): caption
        for file in files
        for glob, caption in CAPTIONS.items()
        if fnmatchcase(file, glob)
    }


def _captioned(shown, typeset, category, caption):
    caption = str(ROOT / "workflow" / "report" / f"{caption}.rst")
    CAPTIONS[re.sub(r"{.*?}", "*", typeset)] = caption
    return [report(shown, caption=caption, category=category), typeset]
