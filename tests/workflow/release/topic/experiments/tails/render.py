import experiments.shards
import numpy as np
from experiments import style
from experiments.plan import seed_for
from experiments.records import read_json
from experiments.sampling import queue_from
from experiments.tables import Column, write_table

from perfectq.forward import run_forward


def render(statistics, draws, figure, table, queue):
    columns = [Column("Case", "{name}", "l"), Column("Wait", "{wait:.1f}")]
    write_table(files=table, rows=read_json(statistics), columns=columns)
    (piece,) = experiments.shards.pieces(experiments.shards.by_experiment(draws)["tails-starts"])
    rng = np.random.default_rng(seed_for(seed=1, name="tails"))
    waits = run_forward(queue_from(spec=queue), piece["workload"], 10, rng)
    with style.drawing(files=figure) as canvas:
        canvas.subplots().plot(waits.mean(axis=0))
