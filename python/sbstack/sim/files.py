# SPDX-License-Identifier: GPL-3.0-or-later
"""Care for the files that a run writes."""
import contextlib
import errno
import fcntl
import os
from pathlib import Path
from typing import IO, Iterator


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Names the file in any failure. That of a full disk comes without a name."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None


def _take(marker: Path, result: Path) -> IO[bytes]:
    while True:
        with writing(result):
            file = marker.open("ab")
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EAGAIN):
                return file  # this file system has no locks
            file.close()
            raise ValueError(f"{result} is in use: another run has locked it. "
                             "Wait for that one, or choose another --out") from None
        if os.fstat(file.fileno()).st_nlink:
            return file
        file.close()  # its last holder removed it in the meantime


@contextlib.contextmanager
def locked(result: Path) -> Iterator[None]:
    """Keeps other runs off a result file, or raises ValueError if one has it.

    Each save replaces the file, so the lock is on a marker beside it. Workers do not inherit the
    lock, and it ends with the process, however that ends.
    """
    real = result.resolve()
    marker = real.with_name(f".{real.name}.lock")
    with _take(marker, result):
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                marker.unlink()
