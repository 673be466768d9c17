# Experiments that go beyond the paper: exact draws from large systems, and in heavy traffic.
HEAVY_LOADS = at_utilisation(config["complexity"], config["heavy_traffic"]["utilisations"])
ALL_LOADS = at_utilisation(config["complexity"], [case["utilisation"] for case in LOADS + HEAVY_LOADS])


use rule job as large_systems_statistics with:
    input:
        draws=sampled_cases("large_systems", SYSTEMS, ["pooled"], shards=config["shards"]),
    output:
        statistics="results/statistics/large_systems.json",
    log:
        "results/logs/large_systems_statistics.log",
    params:
        step=step("experiments.large_systems.statistics:summarise", cases=SYSTEMS),


use rule job as large_systems with:
    input:
        statistics=rules.large_systems_statistics.output.statistics,
    output:
        table=table("large_systems", "Beyond the paper", caption="large_systems_table"),
        figure=figure("large_systems", "Beyond the paper", caption="large_systems_figure"),
    log:
        "results/logs/large_systems.log",
    params:
        step=step("experiments.large_systems.render:render"),


use rule job as heavy_traffic_statistics with:
    input:
        draws=[
            sampled_cases("complexity", LOADS, ["pooled"]),
            sampled_cases(
                "complexity",
                [case for case in HEAVY_LOADS if case not in LOADS],
                ["pooled"],
                shards=config["shards"],
            ),
        ],
    output:
        statistics="results/statistics/heavy_traffic.json",
    log:
        "results/logs/heavy_traffic_statistics.log",
    params:
        step=step("experiments.complexity.statistics:summarise_heavy_traffic", cases=ALL_LOADS),


use rule job as heavy_traffic with:
    input:
        statistics=rules.heavy_traffic_statistics.output.statistics,
    output:
        table=table("heavy_traffic", "Beyond the paper", caption="heavy_traffic_table"),
        figure=figure("heavy_traffic", "Beyond the paper", caption="heavy_traffic_figure"),
    log:
        "results/logs/heavy_traffic.log",
    params:
        step=step("experiments.complexity.render:render_heavy_traffic"),


use rule exactness as exactness_beyond with:
    input:
        statistics=[
            rules.large_systems_statistics.output.statistics,
            rules.heavy_traffic_statistics.output.statistics,
        ],
    output:
        passed="results/exactness/beyond.json",
    log:
        "results/logs/exactness_beyond.log",


BEYOND = [
    *rules.large_systems_statistics.output,
    *rules.large_systems.output,
    *rules.heavy_traffic_statistics.output,
    *rules.heavy_traffic.output,
    *rules.exactness_beyond.output,
]
