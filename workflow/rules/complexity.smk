LOADS = at_utilisation(config["complexity"], config["complexity"]["utilisations"])
# The queues that are also run with a later first inspection, where the paper's text puts it.
LATE_LOADS = at_utilisation(config["complexity"], config["inspections"]["utilisations"])


use rule job as complexity_statistics with:
    input:
        draws=[
            sampled_cases("complexity", LOADS, METHODS),
            sampled_cases("complexity", LATE_LOADS, ["paper"]),
            sampled_cases(
                "inspections",
                LATE_LOADS,
                ["paper"],
                draws=config["complexity"]["runs"],
                first_inspection=config["inspections"]["first"],
            ),
        ],
        printed=PRINTED,
    output:
        statistics="results/statistics/complexity.json",
    log:
        "results/logs/complexity_statistics.log",
    params:
        step=step("experiments.complexity.statistics:summarise", cases=LOADS, late_cases=LATE_LOADS),


use rule job as complexity with:
    input:
        statistics=rules.complexity_statistics.output.statistics,
    output:
        table=table("complexity", "Table 3", caption="complexity_table"),
        figure=figure("complexity", "Table 3", caption="complexity_figure"),
        inspections=table("inspections", "Table 3"),
    log:
        "results/logs/complexity.log",
    params:
        step=step("experiments.complexity.render:render"),


PAPER += [*rules.complexity_statistics.output, *rules.complexity.output]
