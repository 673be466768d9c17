from experiments.validation import cells as validation_cells

# The validation matrix has a row, or "cell", for each queue.
# docs/background/validation.md explains it.
MATRIX = validation_cells.plan(config, "validation")
FULL_MATRIX = validation_cells.plan(config, "validation_full", full=True)
# The full matrix has jobs for each experiment. The default one is drawn in a few batches.
FULL_DRAWS = [file for options in FULL_MATRIX.experiments for file in sampled(**options)]
BATCHED_DRAWS = []

for batch_name, batch in validation_cells.batches(MATRIX, config["shards"]).items():
    batch_files = [f"results/draws/validation/{options['name']}.npz" for options in batch]
    BATCHED_DRAWS += batch_files

    # A rule whose name is computed cannot inherit from `job`.
    rule:
        name:
            f"validation_sample_{batch_name}"
        input:
            f"results/compiled/{batch[0]['method']}.txt",
        output:
            shards=batch_files,
        log:
            f"results/logs/validation_sample/{batch_name}.log",
        params:
            step=step(
                "experiments.validation.batches:sample_batch",
                experiments=[
                    Experiment(seed=config["seed"], **options).settings for options in batch
                ],
            ),
        resources:
            mem_mb=3000,
            runtime=30,
        priority: 1
        conda:
            ENVIRONMENT
        script:
            STEP


use rule job as validation_statistics with:
    input:
        draws=BATCHED_DRAWS,
    output:
        statistics="results/statistics/validation.json",
    log:
        "results/logs/validation_statistics.log",
    params:
        step=step(
            "experiments.validation.statistics:summarise",
            cells=MATRIX.cells,
            level=config["validation"]["level"],
        ),
    resources:
        mem_mb=1000,
        runtime=15,
    priority: 1


use rule job as validation_render with:
    input:
        statistics=rules.validation_statistics.output.statistics,
    output:
        table=table("validation", "Validation", caption="validation_table"),
        figure=figure("validation", "Validation", caption="validation_figure"),
        tails=figure("validation_tails", "Validation", caption="validation_tails"),
    log:
        "results/logs/validation_render.log",
    params:
        step=step("experiments.validation.render:render"),


# The verdict is a rule of its own, so that a failure leaves the table and figures to read.
use rule job as validation_verdict with:
    input:
        statistics=rules.validation_statistics.output.statistics,
    output:
        stamp="results/verdicts/validation.txt",
    log:
        "results/logs/validation_verdict.log",
    params:
        step=step("experiments.validation.verdict:require_agreement"),


rule validation:
    """The validation matrix alone."""
    input:
        COMPILED,
        rules.validation_statistics.output,
        rules.validation_verdict.output,
        rules.validation_render.output,


use rule job as validation_full_statistics with:
    input:
        draws=FULL_DRAWS,
    output:
        statistics="results/statistics/validation_full.json",
    log:
        "results/logs/validation_full_statistics.log",
    params:
        step=step(
            "experiments.validation.statistics:summarise",
            cells=FULL_MATRIX.cells,
            level=config["validation"]["level"],
        ),
    resources:
        mem_mb=1000,
        runtime=120,
    priority: 1


use rule validation_render as validation_full_render with:
    input:
        statistics=rules.validation_full_statistics.output.statistics,
    output:
        table=table("validation_full", "Validation", caption="validation_table"),
        figure=figure("validation_full", "Validation", caption="validation_figure"),
        tails=figure("validation_full_tails", "Validation", caption="validation_tails"),
    log:
        "results/logs/validation_full_render.log",


use rule validation_verdict as validation_full_verdict with:
    input:
        statistics=rules.validation_full_statistics.output.statistics,
    output:
        stamp="results/verdicts/validation_full.txt",
    log:
        "results/logs/validation_full_verdict.log",


rule validation_full:
    """The validation matrix with up to a million draws a cell."""
    input:
        COMPILED,
        rules.validation_full_statistics.output,
        rules.validation_full_verdict.output,
        rules.validation_full_render.output,


TARGETS += rules.validation.input
