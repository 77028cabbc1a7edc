"""Keep other processes off a path, also on a shared folder that has no locks."""

import errno
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

_RENEWAL_SECONDS, _LEASE_SECONDS = 2, 30
_POLL_SECONDS = 0.25


class BusyError(Exception):
    """Another process has the lock."""


@contextmanager
def locked(path: Path, *, wait: bool = False) -> Iterator[None]:
    """The lock is freed when its process ends, however it ends."""
    with ExitStack() as stack:
        while True:
            try:
                stack.enter_context(FileLock(path, timeout=0) if _can_lock(path) else _lease(path))
                break
            except (Timeout, BusyError):
                if not wait:
                    raise BusyError from None
                time.sleep(_POLL_SECONDS)
        yield


def _can_lock(path: Path) -> bool:
    """Lustre may be mounted without `flock`, and NFS run without its lock service."""
    if os.name != "posix":
        return True
    import fcntl

    with path.open("ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno in (errno.EWOULDBLOCK, errno.EACCES)
    return True


@contextmanager
def _lease(path: Path) -> Iterator[None]:
    """A file that names its holder, who touches it as a sign of life."""
    lease, released = path.with_name(f"{path.name}.lease"), threading.Event()
    _clear_if_abandoned(lease)
    try:
        with lease.open("x") as file:
            file.write(f"{socket.gethostname()} {os.getpid()}")
    except FileExistsError:
        raise BusyError from None

    def renew() -> None:
        while not released.wait(_RENEWAL_SECONDS):
            with suppress(OSError):
                os.utime(lease)

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        released.set()
        lease.unlink(missing_ok=True)


def _clear_if_abandoned(lease: Path) -> None:
    """Watch for a sign of life, and not the file's age, as two machines' clocks may differ."""
    with suppress(FileNotFoundError):
        seen, end = lease.stat().st_mtime_ns, time.monotonic() + _LEASE_SECONDS
        long_ago = time.time() - seen / 1e9 > 20 * _LEASE_SECONDS
        while not (long_ago or _has_ended(lease.read_text())) and time.monotonic() < end:
            time.sleep(_POLL_SECONDS)
            with lease.open() as file:  # opening it makes NFS fetch its attributes anew
                if os.fstat(file.fileno()).st_mtime_ns != seen:
                    raise BusyError
        if lease.stat().st_mtime_ns == seen:
            lease.unlink()


def _has_ended(holder: str) -> bool:
    """Whether it is a process of this machine that no longer runs."""
    host, _, process = holder.rpartition(" ")
    if host == socket.gethostname() and process.isdigit():
        try:
            os.kill(int(process), 0)
        except OSError as error:
            return isinstance(error, ProcessLookupError)
    return False
