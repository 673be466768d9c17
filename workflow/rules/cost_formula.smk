use rule job as cost_formula_simulation with:
    """Measure the paper's cost, and E[T], over c and over ρ."""
    input:
        "results/compiled/paper.txt",
        "results/compiled/forward.txt",
    output:
        statistics="results/statistics/cost_formula.json",
    log:
        "results/logs/cost_formula_simulation.log",
    params:
        step=step(
            "experiments.cost_formula.simulation:simulate",
            seed=config["seed"],
            **config["cost_formula"],
        ),


use rule job as cost_formula with:
    input:
        statistics=rules.cost_formula_simulation.output.statistics,
    output:
        table=table("cost_formula", "Orders of growth", caption="cost_formula_table"),
        figure=figure("cost_formula", "Orders of growth", caption="cost_formula_figure"),
    log:
        "results/logs/cost_formula.log",
    params:
        step=step("experiments.cost_formula.render:render"),


PAPER += [*rules.cost_formula_simulation.output, *rules.cost_formula.output]
