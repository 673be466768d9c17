"""Keep two runs out of one directory, with a lock that ends when its process does."""

import os
from pathlib import Path


def hold_lock(path: Path) -> None:
    """Lock `path` until this process ends, or exit if another process holds it."""
    try:
        import fcntl
    except ImportError:  # Windows.
        print(f"Cannot lock {path} on this system: do not start a second run here.")
        return
    descriptor = os.open(path, os.O_CREAT | os.O_RDWR, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise SystemExit("Another run of the workflow is using this directory.") from None
    except OSError as error:  # Some cluster file systems have no locks.
        print(f"Cannot lock {path} ({error.strerror}): do not start a second run here.")
