use rule job as abandonment_simulation with:
    """With patience: measure the cost of a draw, and estimate queues with lognormal times."""
    input:
        "results/compiled/envelope.txt",
    output:
        statistics="results/statistics/abandonment.json",
    log:
        "results/logs/abandonment_simulation.log",
    params:
        step=step(
            "experiments.abandonment.simulation:simulate",
            seed=config["seed"],
            **config["abandonment"],
        ),


use rule job as abandonment with:
    input:
        statistics=rules.abandonment_simulation.output.statistics,
    output:
        cost_table=table("abandonment_cost", "Beyond the paper", caption="abandonment_cost_table"),
        cost_figure=figure("abandonment_cost", "Beyond the paper", caption="abandonment_cost_figure"),
        error_table=table("erlang_a", "Beyond the paper", caption="erlang_a_table"),
        error_figure=figure("erlang_a", "Beyond the paper", caption="erlang_a_figure"),
    log:
        "results/logs/abandonment.log",
    params:
        step=step("experiments.abandonment.render:render"),


ABANDONMENT = [*rules.abandonment_simulation.output, *rules.abandonment.output]
BEYOND += ABANDONMENT
TARGETS += ABANDONMENT
