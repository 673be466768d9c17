from toolkit.contents import headings_for

EXHIBITS = captioned(TARGETS)
HEADINGS = headings_for(EXHIBITS, PAPER)
EXHIBITS = {file: EXHIBITS[file] for file in HEADINGS}


use rule job as pdf with:
    """The verdicts, tables and figures in one PDF. Needs pdflatex."""
    input:
        COMPILED,
        brief=rules.claims.output.brief,
        exhibits=list(EXHIBITS),
        captions=list(EXHIBITS.values()),
    output:
        pdf="results/replication.pdf",
    log:
        "results/logs/pdf.log",
    params:
        step=step("toolkit.booklet:typeset", headings=HEADINGS),
