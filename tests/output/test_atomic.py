"""Replacing a file all at once."""

import io
import os
import signal
import stat
import subprocess
import sys

import pytest

from perfectq.output.atomic import replacing

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "out").write_bytes(b"old")
    return tmp_path / "out"


def write(path, failure=None):
    with replacing(path) as file:
        file.write(b"new")
        if failure:
            raise failure


def test_the_old_contents_stay_until_the_end(path):
    with replacing(path) as file, io.TextIOWrapper(file) as text:
        print("new", end="", file=text, flush=True)
        assert path.read_bytes() == b"old"
    assert path.read_bytes() == b"new"
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("failure", [OSError, KeyboardInterrupt])
def test_a_failure_leaves_no_trace(failure, path):
    with pytest.raises(failure):
        write(path, failure)
    assert path.read_bytes() == b"old"
    assert list(path.parent.iterdir()) == [path]


@posix_only
@pytest.mark.parametrize(
    ("handler", "status", "contents"),
    [("SIG_DFL", 128 + signal.SIGTERM, b"old"), ("SIG_IGN", 0, b"new")],
)
def test_sigterm_leaves_no_draft_and_a_programs_own_handler_stands(handler, status, contents, path):
    code = f"""
import signal, sys
from perfectq.output.atomic import replacing
signal.signal(signal.SIGTERM, signal.{handler})
with replacing(sys.argv[1]) as file:
    file.write(b"new")
    signal.raise_signal(signal.SIGTERM)
"""
    assert subprocess.run([sys.executable, "-c", code, path]).returncode == status
    assert path.read_bytes() == contents
    assert list(path.parent.iterdir()) == [path]


def test_the_handler_of_sigterm_is_put_back(path):
    before = signal.getsignal(signal.SIGTERM)
    write(path)
    assert signal.getsignal(signal.SIGTERM) == before


@posix_only
def test_permissions_are_kept_or_else_the_usual_ones(path):
    write(path.with_name("fresh"))
    assert path.with_name("fresh").stat().st_mode == path.stat().st_mode
    path.chmod(0o640)
    write(path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o640


@posix_only
def test_a_link_is_followed(path):
    link = path.with_name("link")
    link.symlink_to(path)
    write(link)
    assert link.is_symlink()
    assert path.read_bytes() == b"new"


@posix_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(tmp_path / "pipe")
        assert reader.read() == b"new"


def test_errors_name_the_path_given(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent.out'"):
        write(tmp_path / "absent" / "out")
    with pytest.raises((IsADirectoryError, PermissionError)):
        write(tmp_path)
