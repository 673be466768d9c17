use rule job as story with:
    """Trace draws of the paper's method, for the figures that explain it."""
    input:
        "results/compiled/paper.txt",
    output:
        traces="results/story.json",
    log:
        "results/logs/story.log",
    params:
        step=step(
            "experiments.illustrations.traces:record",
            queue=config["illustrations"]["queue"],
            seed=config["seed"],
        ),


use rule job as illustrations with:
    input:
        traces=rules.story.output.traces,
    output:
        matching=figure("matching", "The method"),
        walks=figure("random_walks", "The method"),
        bounds=figure("bounds", "The method"),
    log:
        "results/logs/illustrations.log",
    params:
        step=step("experiments.illustrations.render:render"),


PAPER += [*rules.story.output, *rules.illustrations.output]
