"""The `perfectq` command: results on standard output, and all else on standard error."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from perfectq.cli.arguments import parse
from perfectq.cli.messages import RunMessages, describe, to_stderr
from perfectq.messages import in_the_shell

__all__ = ["main"]

# What a shell reports for a program ended by SIGINT and by SIGPIPE.
_INTERRUPTED, _PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status.

    Parameters
    ----------
    argv
        The arguments after the program's name; by default, those of this process.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = _run(argv)
        print(end="", flush=True)  # Unlike sys.stdout.flush, this allows for no standard output.
    except KeyboardInterrupt:
        to_stderr("perfectq: interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return _PIPE_CLOSED
    except Exception as error:
        if os.environ.get("PERFECTQ_TRACEBACK"):
            raise
        to_stderr(f"perfectq: error: {describe(error)}")
        return 1
    return status


def _run(argv: Sequence[str] | None) -> int:
    try:
        arguments = parse(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    from perfectq.cli.commands import run  # Loads the sampler, which --help does not need.

    messages = RunMessages(vars(arguments))
    with warnings.catch_warnings(), in_the_shell():
        warnings.simplefilter("default", UserWarning)
        # Our own Python warnings name their caller, and are among the result's messages anyway.
        warnings.filterwarnings("ignore", module=run.__module__)
        warnings.showwarning = messages.show_warning
        try:
            run(arguments, messages)
        except (ValueError, MemoryError):
            messages.flush()  # They may be the cause.
            raise
    return 0


def _discard_output() -> None:
    """Python flushes standard output again at exit, and would complain of the pipe then."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
