import importlib
import sys

from toolkit import lock


def test_a_system_without_file_locks_is_told_so_and_goes_on(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "fcntl", None)
    importlib.reload(lock).hold_lock(tmp_path / "running")
    assert "do not start a second run" in capsys.readouterr().out
