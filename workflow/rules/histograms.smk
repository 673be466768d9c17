HISTOGRAMS = config["histograms"]["cases"]
HIGH_POWER_CASES = [case for case in HISTOGRAMS if case["name"] not in config["high_power"].get("skip", [])]


use rule job as histogram_statistics with:
    input:
        draws=sampled_cases("histograms", HISTOGRAMS, METHODS),
    output:
        statistics="results/statistics/histograms.json",
    log:
        "results/logs/histogram_statistics.log",
    params:
        step=step("experiments.histograms.statistics:summarise", cases=HISTOGRAMS),


use rule job as histogram_tests with:
    input:
        statistics=rules.histogram_statistics.output.statistics,
    output:
        table=table("chi_square", "Histograms"),
    log:
        "results/logs/histogram_tests.log",
    params:
        step=step("experiments.histograms.render:render_tests"),


use rule job as histogram with:
    input:
        statistics=rules.histogram_statistics.output.statistics,
    output:
        figure=figure("histogram_{name}", "Histograms", caption="histogram_figure"),
        table=table("histogram_{name}", "Histograms", caption="histogram_table"),
    log:
        "results/logs/histogram/{name}.log",
    params:
        step=lambda wildcards: step("experiments.histograms.render:render_case", name=wildcards.name),


use rule job as high_power_statistics with:
    input:
        draws=sampled_cases("high_power", HIGH_POWER_CASES, METHODS, shards=config["shards"]),
    output:
        statistics="results/statistics/high_power.json",
    log:
        "results/logs/high_power_statistics.log",
    params:
        step=step(
            "experiments.high_power.statistics:summarise",
            cases=HIGH_POWER_CASES,
            batches=config["high_power"]["batches"],
            power=config["high_power"]["power"],
            level=config["verdicts"]["exactness_level"],
        ),


use rule job as high_power with:
    input:
        statistics=rules.high_power_statistics.output.statistics,
    output:
        figure=figure("high_power", "Histograms", caption="high_power_figure"),
        table=table("high_power", "Histograms", caption="high_power_table"),
    log:
        "results/logs/high_power.log",
    params:
        step=step("experiments.high_power.render:render"),


PAPER += [
    *rules.histogram_statistics.output,
    *expand(rules.histogram.output, name=[case["name"] for case in HISTOGRAMS]),
    *rules.histogram_tests.output,
    *rules.high_power_statistics.output,
    *rules.high_power.output,
]
