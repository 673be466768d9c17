use rule job as story with:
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


use rule job as illustrations with:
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


PAPER += [*rules.story.output, *rules.illustrations.output]
