from snakemake.utils import min_version

min_version("9.10")


configfile: f"{workflow.basedir}/workflow/config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/sampling.smk"


for topic in further_topics(config):

    include: f"workflow/rules/{topic}.smk"


rule all:
    """Everything but the PDF."""
    default_target: True
    input:
        COMPILED,
        TARGETS,
