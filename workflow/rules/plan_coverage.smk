PLAN_COVERAGE = {
    case["name"]: config["plan_coverage"]["defaults"] | case
    for case in config["plan_coverage"]["cases"]
}
PLAN_COVERAGE_FILES = expand("results/statistics/plan_coverage/{name}.json", name=PLAN_COVERAGE)


use rule job as plan_coverage_study with:
    """Plan from many logs of one kind, and judge the plans on new days."""
    input:
        "results/compiled/pooled.txt",
    output:
        statistics="results/statistics/plan_coverage/{name}.json",
    log:
        "results/logs/plan_coverage/{name}.log",
    params:
        step=lambda wildcards: step(
            "experiments.plan_coverage.study:study",
            case=PLAN_COVERAGE[wildcards.name],
            seed=config["seed"],
        ),


use rule job as plan_coverage_table with:
    input:
        statistics=PLAN_COVERAGE_FILES,
    output:
        table=table("plan_coverage", "Validation"),
    log:
        "results/logs/plan_coverage_table.log",
    params:
        step=step("experiments.plan_coverage.render:render"),


use rule job as plan_coverage_verdict with:
    input:
        statistics=PLAN_COVERAGE_FILES,
    output:
        stamp="results/verdicts/plan_coverage.txt",
    log:
        "results/logs/plan_coverage_verdict.log",
    params:
        step=step(
            "experiments.plan_coverage.render:require_good_plans",
            goals=config["plan_coverage"]["goals"],
        ),


rule plan_coverage:
    """How plans do on new days, and how often their intervals hold that. Too long for `all`."""
    input:
        PLAN_COVERAGE_FILES,
        rules.plan_coverage_table.output,
        rules.plan_coverage_verdict.output,
