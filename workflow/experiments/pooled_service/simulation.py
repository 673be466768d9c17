"""M/M/c with two classes whose mean service times differ, and average 1 over all arrivals."""

from collections.abc import Sequence
from pathlib import Path

from toolkit.plan import seed_for
from toolkit.records import Row, write_json

from perfectq.analysis.estimating.estimate import estimate
from perfectq.laws import Exponential
from perfectq.queue import Queue, customers_of
from perfectq.theory import cobham


def simulate(
    statistics: Path,
    seed: int,
    *,
    servers: Sequence[int],
    ratios: Sequence[float],
    utilisation: float,
    urgent_share: float,
    customers: int,
) -> None:
    """Write a row for each class of each queue: its estimated mean wait, and two approximations."""
    rows = []
    for count in sorted(servers):
        for ratio in sorted(ratios):
            queue = two_classes(count, ratio, utilisation, urgent_share)
            rng = seed_for(seed, f"pooled_service-{count}-{float(ratio)}")
            found = estimate(queue, customers=customers, rng=rng, progress=False)
            for name, approximate in approximations(queue).items():
                wait = found.classes[name].mean_wait
                rows.append(
                    {"servers": count, "ratio": ratio, "class": name}
                    | {"mean_wait": wait.estimate, "low": wait.low, "high": wait.high}
                    | approximate
                    | {"exact_starts": found.exact_starts}
                )
    write_json(statistics, rows)


def two_classes(servers: int, ratio: float, utilisation: float, urgent_share: float) -> Queue:
    """The queue in which an urgent service is on average `ratio` times as long as a routine one."""
    routine = 1 / (urgent_share * ratio + 1 - urgent_share)
    return Queue(
        Exponential(rate=utilisation * servers),
        {"urgent": Exponential(mean=ratio * routine), "routine": Exponential(mean=routine)},
        servers,
        classes={"urgent": urgent_share, "routine": 1 - urgent_share},
    )


def approximations(queue: Queue) -> dict[str, Row]:
    """Two approximate mean waits for each class. Both are exact if the classes' means are equal.

    `pooled` is Cobham's formula for M/M/c, as if all had the mean service time of all. `scaled` is
    his formula for one server that is c times as fast, with each class's own law, times Erlang's
    probability of waiting over ρ, the factor that makes it exact for one exponential law.
    """
    classes, servers, mean = customers_of(queue).classes, queue.servers, queue.service.mean
    rates = {each.name: each.share * queue.arrival_rate for each in classes}
    pooled = cobham(arrival_rates=rates, service=Exponential(mean=mean), servers=servers)
    quick = {each.name: Exponential(mean=each.service.mean / servers) for each in classes}
    one_server = cobham(arrival_rates=rates, service=quick)
    factor = pooled.p_wait / one_server.p_wait
    return {
        name: {
            "pooled": pooled.classes[name].mean_wait,
            "scaled": factor * one_server.classes[name].mean_wait,
        }
        for name in rates
    }
