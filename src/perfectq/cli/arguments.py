"""The options of each command."""

import argparse
import difflib
import os
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from perfectq._version import __version__
from perfectq.cli.help import COMMANDS, LAWS, examples
from perfectq.cli.values import (
    by_class,
    class_share,
    count,
    count_or_file,
    count_or_zero,
    number,
    seed,
    share,
    share_or_zero,
    size,
)

_SWITCH = argparse.BooleanOptionalAction
_TIMES = by_class(number)
_NEED_A_LOG = ("plan", "replay")
"""These commands take their arrivals from a file. The others work on a model of a queue."""
_LIKE_A_TYPO = 0.75
"""difflib's similarity. Its default of 0.6 is too easily met by options that all begin with --."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=formatter, allow_abbrev=False, **settings)

    def long_options(self) -> list[str]:
        return [name for action in self._actions for name in action.option_strings if name[2:]]

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"perfectq: error: {message}\nSee {self.prog} --help for examples.\n")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Read the command line, or exit as `argparse` does."""
    parser, commands = _build_parser()
    arguments, unknown = parser.parse_known_args(argv)
    refuse = _Parser(prog=f"perfectq {arguments.command}").error
    if options := [word.partition("=")[0] for word in unknown if re.match("--?[a-zA-Z]", word)]:
        hint = _hint_for(options[0], arguments.command, commands)
        refuse(f"unrecognized arguments: {' '.join(unknown)}{hint}")
    # Beside --interarrival, a stray word is more likely the end of an unquoted law than a log.
    hint = " (put quotes around a value with spaces)"
    has_arrivals = arguments.interarrival or arguments.schedule
    if arguments.log is not None and arguments.arrival is None and has_arrivals:
        unknown.insert(0, arguments.log)
        if os.path.isfile(arguments.log) and not arguments.schedule:
            hint += "; a log needs --arrival"
    if unknown:
        refuse(f"unrecognized arguments: {' '.join(unknown)}{hint}")
    if arguments.schedule is not None:
        for name in ("classes", "customer_class", "order"):
            if getattr(arguments, name) is not None:
                refuse(
                    "--schedule has no classes and serves in order of arrival, so leave out "
                    f"--{name.replace('_', '-')}; perfectq replay serves a log's classes on one"
                )
        if arguments.log is not None:
            refuse(
                "--schedule does not go with a log: take its service times with --service FILE "
                "--column NAME, or play it against the schedule with perfectq replay"
            )
        for name in ("interarrival", "servers"):
            if getattr(arguments, name) is not None:
                refuse(f"--schedule gives the arrivals and the servers, so leave out --{name}")
    if missing := [f"--{name}" for name in _needed(arguments) if getattr(arguments, name) is None]:
        refuse(f"the following arguments are required: {', '.join(missing)}")
    return arguments


def _needed(arguments: argparse.Namespace) -> list[str]:
    """The options without which this form of the command has no queue."""
    if arguments.schedule is not None:
        return ["service"]
    needed = ["interarrival", "service"] if arguments.log is None else ["arrival", "service"]
    if arguments.log is not None and (arguments.service_start or arguments.service_end):
        needed.remove("service")
    return [*needed, "servers"] if "servers" in arguments else needed


def _hint_for(option: str, command: str, commands: dict[str, _Parser]) -> str:
    """Name the commands that have an unknown option, or else the option that it may stand for."""
    known = {name: parser.long_options() for name, parser in commands.items()}
    if owners := [name for name in known if name != command and option in known[name]]:
        listed = " and ".join(filter(None, [", ".join(owners[:-1]), owners[-1]]))
        return f" ({option} is an option of {listed}, not of {command})"
    close = difflib.get_close_matches(option, known[command], n=1, cutoff=_LIKE_A_TYPO)
    return f" (did you mean {close[0]}?)" if close else ""


def _build_parser() -> tuple[_Parser, dict[str, _Parser]]:
    """The program's parser, and that of each command."""
    firsts = "".join(examples(name, 1) for name in COMMANDS)
    parser = _Parser(
        prog="perfectq",
        description="How long customers wait in a GI/GI/c queue, from exact steady-state draws.",
        epilog=f"examples:\n{firsts}\nperfectq COMMAND --help lists the options and the laws.",
    )
    parser.add_argument("--version", action="version", version=f"perfectq {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    own = {
        "sample": _add_sample,
        "estimate": _add_estimate,
        "staff": _add_staff,
        "plan": _add_plan,
        "replay": _add_replay,
    }
    for name, (purpose, forms, _) in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose,
            prog=f"perfectq {name}",
            usage="\n       ".join(f"%(prog)s {form} ..." for form in forms),
            description=f"{purpose.capitalize()}.\n\nexamples:\n{examples(name)}",
            epilog=LAWS,
        )
        for add_group in (
            _add_queue,
            own[name],
            _add_classes,
            _add_result,
            _add_log,
            _add_files,
            _add_run,
        ):
            add_group(command, name)
    return parser, commands.choices


def _add_queue(parser: argparse.ArgumentParser, command: str) -> None:
    add = parser.add_argument_group("the queue").add_argument
    parser.set_defaults(schedule=None)
    if command in _NEED_A_LOG:
        parser.set_defaults(interarrival=None, timestamps=False)
    else:
        add("--interarrival", metavar="SOURCE", help="gaps between arrivals")
    add("--service", metavar="SOURCE", help="service times; with a LOG, also a column or a+b+c")
    add("--patience", metavar="SOURCE", help="how long customers wait before they give up")
    if command not in _NEED_A_LOG:
        places = "places besides the servers (default: no limit)"
        add("--waiting-room", type=count_or_zero, metavar="N", help=places)
    if command in ("sample", "estimate"):
        add("--servers", type=count, metavar="N", help="number of servers")
        _add_schedule(parser)


def _add_schedule(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "a schedule, in place of --interarrival and --servers"
    ).add_argument
    add("--schedule", metavar="FILE", help="start, arrivals and servers, as in a plan's CSV")
    add("--every", metavar="LENGTH", help="of a period (default: the step between starts)")
    add("--clear-queue", action=_SWITCH, help="at closing, the last servers stay (default: on)")


def _add_classes(parser: argparse.ArgumentParser, command: str) -> None:
    if command == "plan":
        parser.set_defaults(order=None)
        return
    group = parser.add_argument_group(
        "priorities",
        "A law, a target or --within can then be by class, as in urgent=10,routine=60.",
    )
    add, of_log = group.add_argument, "that column's values, highest first: red,amber,green"
    add("--customer-class", metavar="COLUMN", help="the classes in a LOG")
    typed = "" if command in _NEED_A_LOG else "; without it, their shares: urgent=20%%,routine=80%%"
    add("--classes", type=_classes, metavar="LIST", help=of_log + typed)
    add("--order", choices=("fcfs", "lcfs", "random"), help="within a class (default: fcfs)")


def _classes(text: str) -> Any:
    """Shares by name, or the text that lists a column's values."""
    return by_class(class_share)(text) if "=" in text else text


def _add_sample(parser: argparse.ArgumentParser, _: str) -> None:
    add = parser.add_argument_group("the draws").add_argument
    add("-n", "--draws", type=count, default=10_000, metavar="N", help="how many (default: 10000)")
    add("--at", nargs="+", metavar="TIME", help="with --schedule: as 10:30 or Tue 10:30")
    add("--vectors", action="store_true", help="keep each server's residual and workload")


def _add_estimate(parser: argparse.ArgumentParser, _: str) -> None:
    add = parser.add_argument_group("the estimates").add_argument
    add("--within", type=_TIMES, metavar="T", help="also estimate the share served within T")
    add("--quantiles", type=share, nargs="+", metavar="P", help="levels (default: 0.5 0.9 0.95)")
    add("--precision", type=share, metavar="P", help="relative half-width to reach, such as 2%%")
    add(
        "--customers",
        type=count,
        metavar="N",
        help="how many to simulate (default: 1e6); with --precision, a cap (default: 1e9)",
    )
    add("--confidence", type=share, metavar="P", help="of each interval (default: 0.95)")
    _add_error_options(add)


def _add_staff(parser: argparse.ArgumentParser, command: str) -> None:
    _add_target(parser, command)
    add = parser.add_argument_group("the answer and its evidence").add_argument
    add("--shrinkage", type=share_or_zero, metavar="P", help="paid time lost; adds the people")
    add("--customers", type=count, metavar="N", help="cap for each count (default: 1e8)")
    add("--confidence", type=share, metavar="P", help="of all intervals together (default: 0.95)")
    _add_error_options(add)


def _add_plan(parser: argparse.ArgumentParser, command: str) -> None:
    _add_target(parser, command)
    add = parser.add_argument_group("the plan").add_argument
    add("--every", metavar="LENGTH", help="of a period, such as 15min or 1h (default: 30min)")
    add("--by-weekday", action=_SWITCH, help="a plan for each weekday (default: if they differ)")
    add("--by-date", action="store_true", help="a plan for each date, as a forecast needs")
    add("--open-every-day", action="store_true", help="a log's days without rows were open")
    add(
        "--shrinkage",
        type=share_or_zero,
        metavar="P",
        help="paid time lost; adds a column of people",
    )
    add("--count", metavar="COLUMN", help="arrivals in each period, if the file is a TABLE of them")
    add(
        "--service-cv",
        type=number,
        metavar="CV",
        help="sd / mean, with a column of means (default: 1)",
    )
    add("--customers", type=count, metavar="N", help="in the simulated days (default: 5e5 or more)")


def _add_replay(parser: argparse.ArgumentParser, _: str) -> None:
    add = parser.add_argument_group("the replay").add_argument
    add(
        "--servers",
        type=count_or_file,
        metavar="N|FILE",
        help="a number, or a schedule such as a plan's CSV",
    )
    add("--within", type=_TIMES, metavar="T", help="also give the share served within T")
    add("--every", metavar="LENGTH", help="of a period (default: the schedule's, or 30min)")


def _add_target(parser: argparse.ArgumentParser, command: str) -> None:
    group = parser.add_argument_group("TARGET (one of these; --within goes with --service-level)")
    one = group.add_mutually_exclusive_group(required=True).add_argument
    part, time = (by_class(share), _TIMES) if command == "staff" else (share, number)
    if command == "staff":
        one("--p-blocked", type=part, metavar="P", help="highest share to find the room full")
    one("--p-abandon", type=part, metavar="P", help="highest share to give up; needs patience")
    one("--service-level", type=part, metavar="P", help="least share to be served --within T")
    one("--mean-wait", type=time, metavar="T", help="longest mean wait")
    one("--p-wait", type=part, metavar="P", help="highest probability of waiting")
    group.add_argument("--within", type=time, metavar="T", help="the wait for --service-level")


def _add_error_options(add: Any) -> None:
    add("--data-error", action=_SWITCH, help="show the data's own error (default: with a file)")
    add("--control-variates", action=_SWITCH, help="use them to reduce the variance (default: on)")


def _add_result(parser: argparse.ArgumentParser, command: str) -> None:
    add = parser.add_argument_group("the result (a table, by default)").add_argument
    add("--json", action="store_true", help="print JSON")
    in_json = "; adds messages to the JSON" if command == "sample" else ""
    add("--notes", action="store_true", help=f"print every note, not just four lines{in_json}")
    formats = f"{'.npz, ' if command == 'sample' else ''}.csv, .json, .html, .png, .svg or .pdf"
    add("-o", "--output", metavar="FILE", help=f"also write {formats}")


def _add_log(parser: argparse.ArgumentParser, command: str) -> None:
    add = parser.add_argument_group("a log (a COLUMN is a name, or a position from 1)").add_argument
    optional: Any = {} if command in _NEED_A_LOG else {"nargs": "?"}
    add("log", metavar="LOG", help="a file with a row for each customer", **optional)
    add("--arrival", metavar="COLUMN", help="times of arrival")
    add("--service-start", metavar="COLUMN", help="when service began; it also gives the wait")
    add("--service-end", metavar="COLUMN", help="when it ended, in place of --service")
    add("--wait", metavar="COLUMN", help="time waited; with --abandoned, it gives the patience")
    add("--abandoned", metavar="TEST", help="who gave up: outcome=HANG, talk= or a yes/no column")
    add("--unique", metavar="COLUMN", help="keep only the earliest row of each customer in it")
    add("--skip-impossible", action="store_true", help="leave out rows that end before they start")
    add("--where", metavar="TEST", action="append", help="keep rows with team=A,B or team!=C")
    add("--dates", metavar="DAYS", help="keep such days as 2024-06-03..2024-06-28")
    add("--weekdays", metavar="DAYS", help="keep such days as mon-fri or sat,sun")
    add("--hours", metavar="TIMES", help="keep such times as 10:00-12:00")


def _add_files(parser: argparse.ArgumentParser, command: str) -> None:
    add = parser.add_argument_group("data files").add_argument
    for part, what in (("column", "name, or position from 1"), ("sheet", "name")):
        add(f"--{part}", metavar="NAME", help=f"{what}; with several files, that of --service")
        for role in ("patience",) if command in _NEED_A_LOG else ("interarrival", "patience"):
            add(f"--{role}-{part}", metavar="NAME", help=f"the same for the --{role} file")
    add(
        "--unit",
        choices=("seconds", "minutes", "hours", "days"),
        help="your unit of time: 0:03:25 and timestamps are converted to it (default: seconds)",
    )
    add("--decimal", choices=(".", ","), metavar="MARK", help='"." or ",": how to read 1,234')
    add("--clock", choices=("m:s", "h:m"), help="how to read 3:25, or 12:03:10 AM, as a duration")
    add("--date", metavar="COLUMN", help="the dates that go with bare times of day")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="how to read 01/02/2024")
    add("--time-format", metavar="FORM", help="hhmm, hhmmss, days, unix, elapsed or as %%H.%%M")
    add("--timezone", metavar="NAME", help="such as Europe/Berlin, to allow for clock changes")
    if command not in _NEED_A_LOG:
        add("--timestamps", action="store_true", help="the --interarrival file has arrival times")
        add("--sort", action="store_true", help="sort timestamps that are out of order")


def _add_run(parser: argparse.ArgumentParser, command: str) -> None:
    add = parser.add_argument_group("the run").add_argument
    add("--seed", type=seed, metavar="N", help="makes the result repeatable")
    if command != "replay":
        add("--workers", type=count, metavar="N", help="cores to use (default: 1)")
    if command not in _NEED_A_LOG:
        add("--method", choices=("pooled", "paper"), help="the sampler (default: pooled)")
        add("--max-memory", type=size, metavar="SIZE", help="budget for one draw (default: 1G)")
