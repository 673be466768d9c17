"""Replacing a file all at once or not at all."""

import errno
import os
import secrets
import signal
import stat
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` if the block ends without an error.

    Otherwise `path` is left as it was. As with `open`, a symbolic link is followed, an existing
    file keeps its permissions, a read-only one is refused, and a device or pipe is written to.
    """
    given = Path(path)
    if given.exists() and not given.is_file():
        with given.open("wb") as stream:
            yield stream
        return
    target = given.resolve()
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(given))
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(6)}.tmp")
    with _unwinding_on_sigterm():
        try:
            with _create(draft, given) as file:
                with suppress(OSError):  # the target is new, or the file system has no permissions
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                yield file
            # Opened anew, since the caller may have closed it through a text wrapper.
            with suppress(PermissionError), draft.open("ab") as written:
                os.fsync(written.fileno())
            draft.replace(target)
        except BaseException:
            with suppress(OSError):
                draft.unlink()
            raise


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """SIGTERM, as from `timeout` or a scheduler, would leave the half-written draft behind.

    A program that handles or ignores the signal keeps its own way.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _create(draft: Path, given: Path) -> BinaryIO:
    """Open the draft. An error names the path that the user knows."""
    try:
        return draft.open("xb")
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(given)) from None
