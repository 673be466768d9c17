use rule job as erlang_by_hour_simulation with:
    """Run days from exact draws, and solve their forward equations, as services lengthen."""
    input:
        "results/compiled/envelope.txt",
    output:
        statistics="results/statistics/erlang_by_hour.json",
    log:
        "results/logs/erlang_by_hour_simulation.log",
    params:
        step=step(
            "experiments.erlang_by_hour.simulation:simulate",
            seed=config["seed"],
            **config["erlang_by_hour"],
        ),


use rule job as erlang_by_hour with:
    input:
        statistics=rules.erlang_by_hour_simulation.output.statistics,
    output:
        table=table("erlang_by_hour", "Beyond the paper", caption="erlang_by_hour_table"),
        figure=figure("erlang_by_hour", "Beyond the paper", caption="erlang_by_hour_figure"),
    log:
        "results/logs/erlang_by_hour.log",
    params:
        step=step("experiments.erlang_by_hour.render:render"),


ERLANG_BY_HOUR = [*rules.erlang_by_hour_simulation.output, *rules.erlang_by_hour.output]
BEYOND += ERLANG_BY_HOUR
TARGETS += ERLANG_BY_HOUR
