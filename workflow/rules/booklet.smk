EXHIBITS = captioned(TARGETS)


use rule job as pdf with:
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
        step=step("toolkit.booklet:typeset"),
