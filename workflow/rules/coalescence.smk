SYSTEMS = scaled_systems(config["coalescence"])


use rule job as coalescence_statistics with:
    input:
        draws=sampled_cases("coalescence", SYSTEMS, ["forward"], fields=None),
        printed=PRINTED,
    output:
        statistics="results/statistics/coalescence.json",
    log:
        "results/logs/coalescence_statistics.log",
    params:
        step=step("experiments.coalescence.statistics:summarise", cases=SYSTEMS),


use rule job as coalescence with:
    input:
        statistics=rules.coalescence_statistics.output.statistics,
    output:
        qd=table("coalescence_qd", "Tables 1 and 2"),
        qed=table("coalescence_qed", "Tables 1 and 2"),
        figure=figure("coalescence", "Tables 1 and 2"),
    log:
        "results/logs/coalescence.log",
    params:
        step=step("experiments.coalescence.render:render"),


PAPER += [*rules.coalescence_statistics.output, *rules.coalescence.output]
