FIRST_ARRIVALS = config["first_arrival"]["cases"]


use rule job as first_arrival_statistics with:
    input:
        draws=sampled_cases(
            "first_arrival", FIRST_ARRIVALS, ["paper"], vectors=True, fields=[*KEPT, "in_queue", "residuals"]
        ),
    output:
        statistics="results/statistics/first_arrival.json",
    log:
        "results/logs/first_arrival_statistics.log",
    params:
        step=step("experiments.first_arrival.statistics:summarise", cases=FIRST_ARRIVALS),


use rule job as first_arrival with:
    input:
        statistics=rules.first_arrival_statistics.output.statistics,
    output:
        figure=figure("first_arrival", "Fact IV", caption="first_arrival_figure"),
        table=table("first_arrival", "Fact IV", caption="first_arrival_table"),
    log:
        "results/logs/first_arrival.log",
    params:
        step=step("experiments.first_arrival.render:render"),


PAPER += [*rules.first_arrival_statistics.output, *rules.first_arrival.output]
