use rule job as relaxation_simulation with:
    """Follow queues from empty until they are near stationarity."""
    input:
        "results/compiled/pooled.txt",
    output:
        statistics="results/statistics/relaxation.json",
    log:
        "results/logs/relaxation_simulation.log",
    params:
        step=step(
            "experiments.relaxation.simulation:simulate",
            seed=config["seed"],
            **config["relaxation"],
        ),


use rule job as relaxation with:
    input:
        statistics=rules.relaxation_simulation.output.statistics,
    output:
        table=table("relaxation", "Orders of growth", caption="relaxation_table"),
        figure=figure("relaxation", "Orders of growth", caption="relaxation_figure"),
    log:
        "results/logs/relaxation.log",
    params:
        step=step("experiments.relaxation.render:render"),


PAPER += [*rules.relaxation_simulation.output, *rules.relaxation.output]
