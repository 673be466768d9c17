"""The options of each command, and their help."""

import argparse
import math
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from perfectq._version import __version__

_EXAMPLES = {
    "sample": """\
  perfectq sample --interarrival "exponential(rate=3)" --service 0.5 --servers 2
  perfectq sample --interarrival "erlang(phases=2, mean=1)" --servers 5 \\
      --service "lognormal(mean=4, cv=1.5)" -n 10000 --output draws.csv
""",
    "estimate": """\
  perfectq estimate --interarrival "exponential(rate=0.05)" --servers 12 \\
      --service calls.csv --column duration --seed 1 --json
  perfectq estimate --interarrival "exponential(mean=20)" --servers 12 \\
      --service "gamma(mean=200, cv=0.8)" --within 20 --precision 5%
""",
    "staff": """\
  perfectq staff --interarrival "exponential(mean=20)" \\
      --service "lognormal(mean=200, cv=1)" --service-level 80% --within 20
  perfectq staff --interarrival calls.csv --timestamps \\
      --service calls.csv --column duration --mean-wait 30
""",
}
_LAWS = """\
SOURCE is a file (CSV, TSV, text or xlsx), a number for a constant, or a law:
  exponential(rate= | mean=)             gamma(shape=, rate= | mean=, cv=)
  erlang(phases=, rate= | mean=)         lognormal(mu=, sigma= | mean=, cv=)
  uniform(low=, high=)                   weibull(shape=, scale= | mean=, cv=)
  triangular(low=, mode=, high=)         pareto(shape=, scale= | mean=, cv=)
  constant(5)   empirical([2, 3, 7])     lomax(shape=, scale= | mean=, cv=)
  discrete(values=[], probabilities=[])  shifted(law=, shift=)
  mixture(laws=[], probabilities=[])     phase_type(initial=[], generator=[[]])
  hyperexponential(probabilities=[], rates=[] | mean=, cv=)
  normal(mean=, sd=), truncated at 0; mu=, sigma= are those before truncation
sd= can stand for cv=. Use one unit of time throughout.
"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=formatter, allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"perfectq: error: {message}\nSee {self.prog} --help for examples.\n")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Read the command line, or exit as `argparse` does."""
    arguments, unknown = _build_parser().parse_known_args(argv)
    if unknown:
        hint = "" if unknown[0].startswith("-") else " (put quotes around a value with spaces)"
        command = _Parser(prog=f"perfectq {arguments.command}")
        command.error(f"unrecognized arguments: {' '.join(unknown)}{hint}")
    return arguments


def _build_parser() -> argparse.ArgumentParser:
    firsts = "".join(re.split(r"(?<=\n)(?=  perfectq)", text)[0] for text in _EXAMPLES.values())
    parser = _Parser(
        prog="perfectq",
        description="How long customers wait in a GI/GI/c queue, from exact steady-state draws.",
        epilog=f"examples:\n{firsts}\nperfectq COMMAND --help lists the options and the laws.",
    )
    parser.add_argument("--version", action="version", version=f"perfectq {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, purpose, last, add_own in (
        ("sample", "draw independent steady states", "--servers N", _add_sample),
        ("estimate", "estimate waits, with confidence intervals", "--servers N", _add_estimate),
        ("staff", "find the fewest servers that meet a target", "TARGET", _add_staff),
    ):
        command = commands.add_parser(
            name,
            help=purpose,
            prog=f"perfectq {name}",
            usage=f"%(prog)s --interarrival SOURCE --service SOURCE {last} ...",
            description=f"{purpose.capitalize()}.\n\nexamples:\n{_EXAMPLES[name]}",
            epilog=_LAWS,
        )
        _add_queue(command, servers=name != "staff")
        add_own(command)
        _add_result(command, ".npz, .csv or .json" if name == "sample" else ".csv or .json")
        _add_files(command)
        _add_run(command)
    return parser


def _add_queue(parser: argparse.ArgumentParser, *, servers: bool) -> None:
    add = parser.add_argument_group("the queue").add_argument
    add("--interarrival", required=True, metavar="SOURCE", help="gaps between arrivals")
    add("--service", required=True, metavar="SOURCE", help="service times")
    if servers:
        add("--servers", required=True, type=_count, metavar="N", help="number of servers")


def _add_sample(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the draws").add_argument
    add("-n", "--draws", type=_count, default=10_000, metavar="N", help="how many (default: 10000)")
    add("--vectors", action="store_true", help="keep each server's residual and workload")


def _add_estimate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the estimates").add_argument
    add("--within", type=_number, metavar="T", help="also estimate P(wait <= T)")
    add("--quantiles", type=_share, nargs="+", metavar="P", help="levels (default: 0.5 0.9 0.95)")
    add("--precision", type=_share, metavar="P", help="relative half-width to reach, such as 2%%")
    add(
        "--customers",
        type=_count,
        metavar="N",
        help="how many to simulate (default: 1e6); with --precision, a cap (default: 1e9)",
    )
    add("--confidence", type=_share, metavar="P", help="of each interval (default: 0.95)")


def _add_staff(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("TARGET (one of the first three)")
    one = group.add_mutually_exclusive_group(required=True).add_argument
    one("--service-level", type=_share, metavar="P", help="least share to wait at most --within")
    one("--mean-wait", type=_number, metavar="T", help="longest mean wait")
    one("--p-wait", type=_share, metavar="P", help="highest probability of waiting")
    add = group.add_argument
    add("--within", type=_number, metavar="T", help="acceptable wait, for --service-level")
    add("--customers", type=_count, metavar="N", help="cap for each count (default: 1e8)")
    add("--confidence", type=_share, metavar="P", help="of all intervals together (default: 0.95)")


def _add_result(parser: argparse.ArgumentParser, formats: str) -> None:
    add = parser.add_argument_group("the result (a table, by default)").add_argument
    add("--json", action="store_true", help="print JSON")
    add("-o", "--output", metavar="FILE", help=f"also write a {formats} file")


def _add_files(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("data files").add_argument
    for part, what in (("column", "name, or position from 1"), ("sheet", "name")):
        add(f"--{part}", metavar="NAME", help=f"{what}; with two files, that of --service")
        add(f"--interarrival-{part}", metavar="NAME", help="the same for the --interarrival file")
    add("--timestamps", action="store_true", help="the --interarrival file has times of arrival")
    add(
        "--unit",
        choices=("seconds", "minutes", "hours", "days"),
        help="your unit of time: 0:03:25 and timestamps are converted to it (default: seconds)",
    )
    add("--decimal", choices=(".", ","), metavar="MARK", help='"." or ",": how to read 1,234')
    add("--clock", choices=("m:s", "h:m"), help="how to read 3:25")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="how to read 01/02/2024")
    add("--timezone", metavar="NAME", help="such as Europe/Berlin, to allow for clock changes")
    add("--sort", action="store_true", help="sort timestamps that are out of order")


def _add_run(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the run").add_argument
    add("--seed", type=_seed, metavar="N", help="makes the result repeatable")
    add("--method", choices=("pooled", "paper"), help="the sampler (default: pooled)")
    add("--workers", type=_count, metavar="N", help="cores to use (default: 1)")
    add("--max-memory", type=_size, metavar="SIZE", help="budget for one draw (default: 1G)")


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"expected a number such as 20 or 0.5, not {text!r}")
    return value


def _share(text: str) -> float:
    # Moving the point in the text keeps 99.9% equal to 0.999; dividing by 100 would not.
    percent = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?%", text)
    value = _number(f"{percent[1]}e-2" if percent else text)
    if not 0 < value < 1:
        raise argparse.ArgumentTypeError(
            f"expected a share strictly between 0 and 1, such as 0.8 or 80%, not {text!r}"
        )
    return value


def _count(text: str) -> int:
    value = float(text) if re.fullmatch(r"\d+(_\d+)*(\.\d*)?([eE]\+?\d+)?", text) else 0.0
    if not (value >= 1 and value.is_integer()):
        raise argparse.ArgumentTypeError(f"expected a whole number of at least 1, not {text!r}")
    return int(value)


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number of at least 0, not {text!r}")
    return int(text)


def _size(text: str) -> int:
    size = re.fullmatch(r"(\d+\.?\d*(?:e\+?\d\d?)?) ?(?:([kmgt])i?)?b?", text.lower())
    value = float(size[1]) * 1024 ** " kmgt".index(size[2] or " ") if size else 0
    if not 1 <= value < math.inf:
        raise argparse.ArgumentTypeError(f"expected a size such as 500M or 4G, not {text!r}")
    return int(value)
