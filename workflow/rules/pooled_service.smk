use rule job as pooled_service_simulation with:
    """Estimate the waits of two classes whose mean service times differ."""
    input:
        "results/compiled/envelope.txt",
    output:
        statistics="results/statistics/pooled_service.json",
    log:
        "results/logs/pooled_service_simulation.log",
    params:
        step=step(
            "experiments.pooled_service.simulation:simulate",
            seed=config["seed"],
            **config["pooled_service"],
        ),


use rule job as pooled_service with:
    input:
        statistics=rules.pooled_service_simulation.output.statistics,
    output:
        table=table("pooled_service", "Beyond the paper", caption="pooled_service_table"),
        figure=figure("pooled_service", "Beyond the paper", caption="pooled_service_figure"),
    log:
        "results/logs/pooled_service.log",
    params:
        step=step("experiments.pooled_service.render:render"),


POOLED_SERVICE = [*rules.pooled_service_simulation.output, *rules.pooled_service.output]
BEYOND += POOLED_SERVICE
TARGETS += POOLED_SERVICE
