rule tails_statistics:
    input:
        draws=[
            sampled(f"tails-{case['name']}", case["queue"], 20_000, method="pooled")
            for case in config["tails"]["cases"]
        ],
    output:
        statistics="results/statistics/tails.json",
    log:
        "results/logs/tails_statistics.log",
    params:
        step=step("experiments.tails.statistics:summarise", level=0.99),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        STEP


CASE = config["tails"]["cases"][0]


rule tails_figure:
    input:
        COMPILED,
        statistics=rules.tails_statistics.output.statistics,
        draws=sampled(
            "tails-starts", CASE["queue"], 100, method="paper", vectors=True, fields=["workload"], shards=1
        ),
    output:
        figure=figure("tails", category="Tails"),
        table=table("quantiles", category="Tails", caption="tails"),
    log:
        "results/logs/tails_figure.log",
    params:
        step=lambda wildcards: step("experiments.tails.render:render", queue=CASE["queue"]),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        STEP


TARGETS += [*rules.tails_statistics.output, *rules.tails_figure.output]
