"""What each command is for, and its examples."""

from typing import NamedTuple


class Help(NamedTuple):
    """A command's purpose, its forms, and examples of which the first goes in the general help."""

    purpose: str
    forms: tuple[str, ...]
    examples: tuple[str, ...]


_FROM_LAWS = "--interarrival SOURCE --service SOURCE"
_FROM_LOG = "LOG --arrival COLUMN --service COLUMN"
_FROM_SCHEDULE = "--schedule FILE --service SOURCE"

COMMANDS = {
    "sample": Help(
        "draw independent steady states",
        (f"{_FROM_LAWS} --servers N", f"{_FROM_LOG} --servers N", _FROM_SCHEDULE),
        (
            '--interarrival "exponential(rate=3)" --service 0.5 --servers 2',
            '--interarrival "erlang(phases=2, mean=1)" --servers 5 \\\n'
            '--service "lognormal(mean=4, cv=1.5)" -n 10000 --output draws.csv',
            '--schedule plan.csv --service "exponential(mean=180)" --at 10:30',
        ),
    ),
    "estimate": Help(
        "estimate waits, with confidence intervals",
        (f"{_FROM_LAWS} --servers N", f"{_FROM_LOG} --servers N", _FROM_SCHEDULE),
        (
            '--interarrival "exponential(rate=0.05)" --servers 12 \\\n'
            "--service calls.csv --column duration --seed 1 --json",
            '--interarrival "exponential(mean=20)" --servers 12 \\\n'
            '--service "gamma(mean=200, sd=160)" --within 20 --precision 5%',
            '--interarrival "exponential(mean=20)" --servers 10 \\\n'
            '--service "normal(mean=200, sd=60)" --patience "exponential(mean=300)"',
            '--schedule plan.csv --service "exponential(mean=180)" --within 20',
            '--interarrival "exponential(mean=20)" --servers 12 \\\n'
            '--classes urgent=20%,rest=80% --service "urgent=400,rest=exponential(mean=150)"',
        ),
    ),
    "staff": Help(
        "find the fewest servers that meet a target",
        (f"{_FROM_LAWS} TARGET", f"{_FROM_LOG} TARGET"),
        (
            '--interarrival "exponential(mean=20)" \\\n'
            '--service "lognormal(mean=200, cv=1)" --service-level 80% --within 20',
            "calls.csv --arrival start --service duration \\\n"
            "--weekdays mon-fri --hours 10:00-11:00 --mean-wait 30",
        ),
    ),
    "plan": Help(
        "staff each period of the day, and replay the log as a check",
        (f"{_FROM_LOG} TARGET", "TABLE --arrival COLUMN --count COLUMN --service COLUMN TARGET"),
        (
            "calls.csv --arrival start --service duration --every 30min \\\n"
            "--service-level 80% --within 20",
            'calls.csv --arrival start --service "gamma(mean=3, cv=0.8)" \\\n'
            "--unit minutes --service-level 90% --within 20/60 --shrinkage 30% -o plan.csv",
            "report.csv --arrival start --count offered --service aht \\\n"
            "--service-level 80% --within 20",
        ),
    ),
    "replay": Help(
        "play a log against a number of servers, or against a schedule",
        (f"{_FROM_LOG} --servers N|FILE",),
        (
            "calls.csv --arrival start --service duration --servers 12",
            "calls.csv --arrival start --service duration \\\n"
            "--servers plan.csv --within 20 -o replay.csv",
        ),
    ),
}

LAWS = """\
SOURCE is a file (CSV, text, JSON Lines, a workbook or Parquet), a number for a
constant, or a law:
  exponential(rate= | mean=)             gamma(shape=, rate= | mean=, cv=)
  erlang(phases=, rate= | mean=)         lognormal(mu=, sigma= | mean=, cv=)
  uniform(low=, high=)                   weibull(shape=, scale= | mean=, cv=)
  triangular(low=, mode=, high=)         pareto(shape=, scale= | mean=, cv=)
  constant(5)   empirical([2, 3, 7])     lomax(shape=, scale= | mean=, cv=)
  discrete(values=[], probabilities=[])  shifted(law=, shift=)
  mixture(laws=[], probabilities=[])     phase_type(initial=[], generator=[[]])
  hyperexponential(probabilities=[], rates=[] | mean=, cv=)
  normal(mean=, sd= | mu=, sigma=), truncated at 0: mu and sigma are the mean
      and sd before truncation, and mean and sd those after it
sd= can always stand for cv=, which is sd / mean. A number can be a quotient,
such as 20/60. Use one unit of time throughout. --interarrival also takes:
  batches(gaps=, size=)                  markov_arrivals(d0=[[]], d1=[[]])
  markov_modulated(rates=[], durations=[])
"""


def examples(name: str, most: int | None = None) -> str:
    """A command's examples, as lines to paste."""
    chosen = COMMANDS[name].examples[:most]
    return "".join(f"  perfectq {name} " + each.replace("\n", "\n      ") + "\n" for each in chosen)
