from experiments.coalescence_tail.queues import lomax_queue

HEAVY_TAILS = config["coalescence_tail"]


use rule job as coalescence_tail_statistics with:
    input:
        draws=[
            sampled(
                f"coalescence_tail-{shape}",
                lomax_queue(HEAVY_TAILS, shape),
                HEAVY_TAILS["runs"],
                method="paper",
                fields=["inspection_index"],
            )
            for shape in sorted(HEAVY_TAILS["service_indices"])
        ],
    output:
        statistics="results/statistics/coalescence_tail.json",
    log:
        "results/logs/coalescence_tail_statistics.log",
    params:
        step=step("experiments.coalescence_tail.statistics:summarise", share=HEAVY_TAILS["share"]),


use rule job as coalescence_tail with:
    input:
        statistics=rules.coalescence_tail_statistics.output.statistics,
    output:
        table=table("coalescence_tail", "The method", caption="coalescence_tail_table"),
        figure=figure("coalescence_tail", "The method", caption="coalescence_tail_figure"),
    log:
        "results/logs/coalescence_tail.log",
    params:
        step=step("experiments.coalescence_tail.render:render"),


PAPER += [*rules.coalescence_tail_statistics.output, *rules.coalescence_tail.output]
