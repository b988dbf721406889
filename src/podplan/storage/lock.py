"""One writer per folder.

The lock is the system's, so it ends with its process. On a file system without locks it is a
lease: a file that its holder keeps touching, and that others take over once the holder is dead.
"""

import errno
import os
import socket
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from podplan.errors import InputError

with warnings.catch_warnings():
    # Without the system's locks it warns, and the lease takes their place.
    warnings.simplefilter("ignore")
    import filelock

Release = Callable[[], None]

_LOCK = ".podplan.lock"
_LEASE = ".podplan.lease"
_POLL_SECONDS = 0.05
# How long a holder on another machine must be silent to count as dead.
_LEASE_SECONDS = 30
# How a file system says that it has no locks.
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL)


def acquire(folder: Path, wait: float) -> Release | None:
    """None if another writer still has the folder after `wait` seconds."""
    deadline = time.monotonic() + wait
    while not (release := _attempt(folder)) and time.monotonic() < deadline:
        time.sleep(_POLL_SECONDS)
    return release


def _attempt(folder: Path) -> Release | None:
    path = folder / _LOCK
    descriptor = _open(path)

    def release() -> None:
        # Unix must remove the file while it is still locked, and Windows can only afterwards.
        try:
            path.unlink(missing_ok=True)
        except OSError:
            os.close(descriptor)
            with suppress(OSError):
                if os.name == "nt":
                    path.unlink()
        else:
            os.close(descriptor)

    try:
        locked = filelock.lock_descriptor(descriptor, blocking=False)
    except OSError as error:
        if error.errno in _NO_LOCKS:
            release()
            return _lease(folder / _LEASE)
        os.close(descriptor)
        if error.errno != errno.EBADF:
            raise
        # NFS locks only a file that is open for writing, so nothing tells if its holder is alive.
        raise InputError(
            f"another user's podplan is writing into {folder}, or was killed there. Wait until it "
            f"ends, or give another --out. If none is running, delete {path}"
        ) from error
    with suppress(FileNotFoundError):
        # On Unix the last holder may have removed the file since it was opened here.
        if locked and (os.name == "nt" or os.path.samestat(os.fstat(descriptor), path.stat())):
            return release
    os.close(descriptor)
    return None


def _open(path: Path) -> int:
    try:
        return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:
        if not path.exists():
            raise
        # Another user's, in a shared folder.
        return os.open(path, os.O_RDONLY)


def _lease(path: Path) -> Release | None:
    lease = filelock.SoftFileLease(path, lease_duration=_LEASE_SECONDS)
    holder = lease.owner
    elsewhere = holder is not None and holder.hostname.partition("?")[0] != socket.gethostname()
    try:
        lease.acquire(timeout=1.2 * _LEASE_SECONDS if elsewhere else 2 * _POLL_SECONDS)
    except filelock.Timeout:
        return None
    return lease.release
