from experiments.validation import cells as validation_cells

MATRICES = {
    "validation": validation_cells.plan(config, "validation"),
    "validation_full": validation_cells.plan(config, "validation_full", full=True),
}
# The full matrix has jobs for each experiment. The default one is drawn in a few batches.
MATRIX_DRAWS = {"validation": [], "validation_full": []}
MATRIX_OUTPUTS = {}

for options in MATRICES["validation_full"].experiments:
    MATRIX_DRAWS["validation_full"] += sampled(**options)

for batch_name, batch in validation_cells.batches(MATRICES["validation"], config["shards"]).items():
    batch_files = [f"results/draws/validation/{options['name']}.npz" for options in batch]
    MATRIX_DRAWS["validation"] += batch_files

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
        threads: 1
        resources:
            mem_mb=1000,
            runtime=30,
        priority: 1
        conda:
            ENVIRONMENT
        script:
            STEP


for matrix in MATRICES:
    matrix_statistics = f"results/statistics/{matrix}.json"
    matrix_stamp = f"results/verdicts/{matrix}.txt"

    rule:
        name:
            f"{matrix}_statistics"
        input:
            draws=MATRIX_DRAWS[matrix],
        output:
            statistics=matrix_statistics,
        log:
            f"results/logs/{matrix}_statistics.log",
        params:
            step=step(
                "experiments.validation.statistics:summarise",
                cells=MATRICES[matrix].cells,
                level=config["validation"]["level"],
            ),
        threads: 1
        resources:
            mem_mb=1000,
            runtime=15 if matrix == "validation" else 120,
        priority: 1
        conda:
            ENVIRONMENT
        script:
            STEP

    rule:
        name:
            f"{matrix}_render"
        input:
            statistics=matrix_statistics,
        output:
            table=table(matrix, "Validation", caption="validation_table"),
            figure=figure(matrix, "Validation", caption="validation_figure"),
            tails=figure(f"{matrix}_tails", "Validation", caption="validation_tails"),
        log:
            f"results/logs/{matrix}_render.log",
        params:
            step=step("experiments.validation.render:render"),
        threads: 1
        resources:
            mem_mb=1000,
            runtime=10,
        conda:
            ENVIRONMENT
        script:
            STEP

    # The verdict is a rule of its own, so that a failure leaves the table and figures to read.
    rule:
        name:
            f"{matrix}_verdict"
        input:
            statistics=matrix_statistics,
        output:
            stamp=matrix_stamp,
        log:
            f"results/logs/{matrix}_verdict.log",
        params:
            step=step("experiments.validation.verdict:require_agreement"),
        threads: 1
        resources:
            mem_mb=500,
            runtime=5,
        conda:
            ENVIRONMENT
        script:
            STEP

    MATRIX_OUTPUTS[matrix] = [
        matrix_statistics,
        matrix_stamp,
        *getattr(rules, f"{matrix}_render").output,
    ]


rule validation:
    """The validation matrix alone."""
    input:
        COMPILED,
        MATRIX_OUTPUTS["validation"],


rule validation_full:
    """The validation matrix with up to a million draws a cell."""
    input:
        COMPILED,
        MATRIX_OUTPUTS["validation_full"],


TARGETS += MATRIX_OUTPUTS["validation"]
