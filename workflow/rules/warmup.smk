use rule job as warmup_simulation with:
    """Repeat a simulation study from empty, warmed-up and exact starts."""
    input:
        "results/compiled/pooled.txt",
    output:
        statistics="results/statistics/warmup.json",
    log:
        "results/logs/warmup_simulation.log",
    params:
        step=step(
            "experiments.warmup.simulation:simulate", seed=config["seed"], **config["warmup"]
        ),


use rule job as warmup_figure with:
    """Draw bias and coverage against utilisation."""
    input:
        statistics=rules.warmup_simulation.output.statistics,
    output:
        figure=figure("warmup", category="Warm-up"),
    log:
        "results/logs/warmup_figure.log",
    params:
        step=step("experiments.warmup.render:render"),


TARGETS += [*rules.warmup_simulation.output, *rules.warmup_figure.output]
