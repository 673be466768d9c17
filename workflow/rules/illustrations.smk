rule story:
    """Trace one draw."""
    input:
        "results/compiled/paper.txt",
    output:
        story="results/story.json",
    log:
        "results/logs/story.log",
    params:
        step=step(
            "experiments.illustrations.story:record",
            queue=config["illustrations"]["queue"],
            seed=config["seed"],
        ),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        STEP


rule illustrations:
    input:
        story=rules.story.output.story,
    output:
        matching=figure("matching", "The method"),
        walks=figure("random_walks", "The method"),
        bounds=figure("bounds", "The method"),
    log:
        "results/logs/illustrations.log",
    params:
        step=step("experiments.illustrations.render:render"),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        STEP


PAPER += [*rules.story.output, *rules.illustrations.output]
