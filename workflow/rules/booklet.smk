EXHIBITS = captioned(TARGETS)


rule pdf:
    """All tables and figures in one PDF. Needs pdflatex."""
    input:
        COMPILED,
        exhibits=list(EXHIBITS),
        captions=list(EXHIBITS.values()),
    output:
        pdf="results/replication.pdf",
    log:
        "results/logs/pdf.log",
    params:
        step=step("experiments.booklet:typeset"),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        STEP
