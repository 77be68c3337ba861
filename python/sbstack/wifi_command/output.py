# SPDX-License-Identifier: GPL-3.0-or-later
"""Where results go. A file that exists is replaced only by a finished one."""
import contextlib
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import IO, Any, Iterator, Optional

from tqdm import tqdm


def progress(quiet: bool, **bar: Any) -> tqdm:
    """A bar on standard error, which is drawn rarely if that is a log."""
    return tqdm(disable=quiet, mininterval=0.2 if sys.stderr.isatty() else 10, **bar)


def is_standard_output(path: Optional[Path]) -> bool:
    try:
        return path is not None and (
            str(path) == "-" or os.path.samestat(os.stat(path), os.fstat(1))
            and str(path) != os.devnull)
    except OSError:
        return False


class Output:
    """Standard output, a FIFO or a file. Unless keep() is called, no file is left or changed."""

    def __init__(self, path: Path) -> None:
        self.name = "standard output" if str(path) == "-" else str(path)
        self._path = Path(os.path.realpath(path))
        self._draft: Optional[Path] = None  # the file that is being written
        self._file: IO[bytes]
        with self._naming_errors():
            if is_standard_output(path):
                if os.isatty(1):
                    raise ValueError("the output is binary, and standard output is a terminal; "
                                     "pipe it into a program, or name a file")
                self._file = open(1, "wb", closefd=False)
            elif not path.exists():
                self._file, self._draft = open(self._path, "xb"), self._path
            elif path.is_file():
                open(path, "ab").close()  # a file that is protected stays so
                descriptor, name = tempfile.mkstemp(".part", ".sbstack-", self._path.parent)
                self._file, self._draft = open(descriptor, "wb"), Path(name)
                with contextlib.suppress(OSError):  # some file systems have no modes
                    shutil.copymode(path, name)
            else:
                if path.is_fifo() and sys.stderr.isatty():
                    print(f"Waiting for a program to read {path}", file=sys.stderr)
                self._file = open(path, "wb")

    @contextlib.contextmanager
    def _naming_errors(self) -> Iterator[None]:
        """That of a full disk comes without a name."""
        try:
            yield
        except OSError as error:
            raise OSError(error.errno, error.strerror or str(error), self.name) from None

    @property
    def replaces(self) -> bool:
        return self._draft not in (None, self._path)

    def write(self, data: bytes) -> None:
        with self._naming_errors():
            self._file.write(data)
            self._file.flush()

    def keep(self, beside: bool = False) -> None:
        """With `beside`, an older file stays, and this one gets another name."""
        with self._naming_errors():
            self._file.close()
            if self._draft and self.replaces:
                path, number = self._path, 0
                while beside and path.exists():
                    number += 1
                    path = self._path.with_stem(f"{self._path.stem}-{number}")
                    self.name = str(path)
                os.replace(self._draft, path)
        self._draft = None

    def __enter__(self) -> "Output":
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError):
            self._file.close()
        if self._draft:
            self._draft.unlink(missing_ok=True)
