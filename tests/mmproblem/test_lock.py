import errno
import os
import socket
import subprocess
import sys

import pytest

from mmproblem import lock

fcntl = pytest.importorskip("fcntl")


@pytest.fixture(params=["ENOSYS", "ENOLCK", "EOPNOTSUPP"])
def path(request, monkeypatch, tmp_path):
    """On a file system without locks."""

    def flock(*_):
        raise OSError(getattr(errno, request.param), "no locks here")

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(lock, "_RENEWAL_SECONDS", 0.02)
    monkeypatch.setattr(lock, "_POLL_SECONDS", 0.02)
    return tmp_path / "lock"


def test_a_second_holder_is_refused_until_the_first_is_done(path):
    with lock.locked(path), pytest.raises(lock.BusyError), lock.locked(path):
        pass
    with lock.locked(path):
        assert path.with_suffix(".lease").exists()
    assert not path.with_suffix(".lease").exists()


@pytest.mark.parametrize("host", [socket.gethostname(), "another-node"], ids=["here", "elsewhere"])
def test_a_killed_jobs_lease_is_taken_over(path, monkeypatch, host):
    monkeypatch.setattr(lock, "_LEASE_SECONDS", 0.1 if host == "another-node" else 1e6)
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        pass
    path.with_suffix(".lease").write_text(f"{host} {ended.pid}")
    with lock.locked(path):
        assert path.with_suffix(".lease").read_text().endswith(f" {os.getpid()}")
