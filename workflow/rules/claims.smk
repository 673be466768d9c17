use rule job as exactness with:
    """Fail if any draws for the paper's experiments contradict exact theory."""
    input:
        statistics=[
            rules.histogram_statistics.output.statistics,
            rules.high_power_statistics.output.statistics,
            rules.first_arrival_statistics.output.statistics,
            rules.complexity_statistics.output.statistics,
            rules.cost_formula_simulation.output.statistics,
            rules.relaxation_simulation.output.statistics,
            rules.matched_services_simulation.output.statistics,
        ],
    output:
        passed="results/exactness/paper.json",
    log:
        "results/logs/exactness.log",
    params:
        step=step("toolkit.exactness:gate", level=config["verdicts"]["exactness_level"]),


use rule job as claims_statistics with:
    input:
        histograms=rules.histogram_statistics.output.statistics,
        high_power=rules.high_power_statistics.output.statistics,
        first_arrival=rules.first_arrival_statistics.output.statistics,
        coalescence=rules.coalescence_statistics.output.statistics,
        complexity=rules.complexity_statistics.output.statistics,
        cost_formula=rules.cost_formula_simulation.output.statistics,
        relaxation=rules.relaxation_simulation.output.statistics,
        matched_services=rules.matched_services_simulation.output.statistics,
        coalescence_tail=rules.coalescence_tail_statistics.output.statistics,
        printed=PRINTED,
    output:
        statistics="results/statistics/claims.json",
    log:
        "results/logs/claims_statistics.log",
    params:
        step=step("experiments.claims.statistics:summarise", verdicts=config["verdicts"]),


use rule job as claims with:
    input:
        statistics=rules.claims_statistics.output.statistics,
    output:
        table=table("claims", "Verdicts"),
        page="tables/claims.md",
        brief="tables/claims_brief.md",
        opening="results/report/verdicts.html",
    log:
        "results/logs/claims.log",
    params:
        step=step("experiments.claims.render:render"),


# The verdicts come first in the PDF.
PAPER[:0] = [*rules.claims.output, *rules.claims_statistics.output, *rules.exactness.output]
