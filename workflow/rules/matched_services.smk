use rule job as matched_services_simulation with:
    """Test the service times that the vacation system hands out."""
    input:
        "results/compiled/paper.txt",
    output:
        statistics="results/statistics/matched_services.json",
    log:
        "results/logs/matched_services_simulation.log",
    params:
        step=step(
            "experiments.matched_services.simulation:simulate",
            seed=config["seed"],
            **config["matched_services"],
        ),


use rule job as matched_services with:
    input:
        statistics=rules.matched_services_simulation.output.statistics,
    output:
        table=table("matched_services", "The method"),
    log:
        "results/logs/matched_services.log",
    params:
        step=step("experiments.matched_services.render:render"),


PAPER += [*rules.matched_services_simulation.output, *rules.matched_services.output]
