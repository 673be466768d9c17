import numpy as np
from experiments.records import write_json
from experiments.shards import load


def summarise(draws, statistics, level):
    rows = [
        {"name": name, "draws": sample.experiment.draws, "wait": np.quantile(sample["wait"], level)}
        for name, sample in load(draws).items()
    ]
    write_json(statistics, rows)
