COVERAGE = {
    case["name"]: config["coverage"]["defaults"] | case for case in config["coverage"]["cases"]
}
COVERAGE_FILES = expand("results/statistics/coverage/{name}.json", name=COVERAGE)


use rule job as coverage_study with:
    """Repeat `estimate` on one queue."""
    input:
        "results/compiled/pooled.txt",
    output:
        statistics="results/statistics/coverage/{name}.json",
    log:
        "results/logs/coverage/{name}.log",
    params:
        step=lambda wildcards: step(
            "experiments.coverage.study:study", case=COVERAGE[wildcards.name], seed=config["seed"]
        ),
    resources:
        mem_mb=1000,
        runtime=30,


use rule job as coverage_table with:
    input:
        statistics=COVERAGE_FILES,
    output:
        table=table("coverage", "Validation"),
    log:
        "results/logs/coverage_table.log",
    params:
        step=step("experiments.coverage.render:render"),


use rule job as coverage_verdict with:
    input:
        statistics=COVERAGE_FILES,
    output:
        stamp="results/verdicts/coverage.txt",
    log:
        "results/logs/coverage_verdict.log",
    params:
        step=step(
            "experiments.coverage.render:require_coverage",
            level=config["coverage"]["level"],
            misses=config["coverage"]["misses"],
        ),


rule coverage:
    """How often the intervals of `estimate` and `plan` hold the truth. Too long for `all`."""
    input:
        COVERAGE_FILES,
        rules.coverage_table.output,
        rules.coverage_verdict.output,
        lambda wildcards: rules.plan_coverage.input,  # That topic is included later.
