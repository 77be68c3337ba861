# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a recording's files lie: on disk, or in an archive that is read without unpacking it."""
import contextlib
import errno
import lzma
import os
import stat
import tarfile
import zipfile
import zlib
from pathlib import Path
from typing import IO, Optional, Protocol

# What reading a cut, damaged or encrypted archive raises.
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error, EOFError, OSError,
           RuntimeError, ValueError, OverflowError)


class Folder(Protocol):
    def has(self, path: Path) -> bool: ...

    def open(self, path: Path) -> tuple[IO[bytes], Optional[int]]:
        """The file, and its size unless it is a pipe."""

    def describe(self, path: Path) -> str: ...


class Disk(contextlib.ExitStack):
    """Closes the files that it opened, and remembers them so that no output replaces one."""

    def __init__(self) -> None:
        super().__init__()
        self.opened: list[os.stat_result] = []

    def has(self, path: Path) -> bool:
        return os.path.exists(path) and not os.path.isdir(path)

    def open(self, path: Path) -> tuple[IO[bytes], Optional[int]]:
        piped = str(path) == "-"
        if piped and os.isatty(0):
            raise ValueError("- stands for standard input, but that is a terminal")
        file = self.enter_context(open(0 if piped else path, "rb", closefd=not piped))
        status = os.fstat(file.fileno())
        self.opened.append(status)
        return file, status.st_size if stat.S_ISREG(status.st_mode) else None

    def describe(self, path: Path) -> str:
        return "standard input" if str(path) == "-" else str(path)


class _Member:
    """An archive's file that ends where the archive is cut or damaged."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def seek(self, position: int) -> None:
        with contextlib.suppress(*_DAMAGE):
            self._file.seek(position)

    def read(self, size: int) -> bytes:
        steps: list[bytes] = []  # a failure loses only the last
        with contextlib.suppress(*_DAMAGE):
            while size > 0 and (step := self._file.read(min(size, 1 << 14))):
                steps.append(step)
                size -= len(step)
        return b"".join(steps)


class Archive:
    """A tar file, compressed or not, or a zip file."""

    def __init__(self, disk: Disk, path: Path) -> None:
        self._disk, self._path = disk, path
        self.members: dict[Path, zipfile.ZipInfo | tarfile.TarInfo] = {}
        archive = self._reopen()
        if isinstance(archive, zipfile.ZipFile):
            self.members = {Path(member.filename): member for member in archive.infolist()}
            return
        with contextlib.suppress(*_DAMAGE):  # what precedes a cut is still good
            for member in archive:
                if member.isfile():
                    self.members[Path(member.name)] = member

    def _reopen(self) -> zipfile.ZipFile | tarfile.TarFile:
        """Each member gets a reader of its own: going back in a compressed file starts it over."""
        file, _ = self._disk.open(self._path)
        try:
            is_zip = file.read(2) == b"PK" and self._path.suffix.lower() == ".zip"
            file.seek(0)
            return zipfile.ZipFile(file) if is_zip else tarfile.open(fileobj=file)
        except _DAMAGE:
            raise ValueError(f"{self._path} is named as a SigMF archive, but it is no tar or zip "
                             "file that can be read") from None

    def has(self, path: Path) -> bool:
        return path in self.members

    def open(self, path: Path) -> tuple[IO[bytes], Optional[int]]:
        archive, member = self._reopen(), self.members.get(path)
        try:
            if isinstance(archive, zipfile.ZipFile) and isinstance(member, zipfile.ZipInfo):
                return _Member(archive.open(member)), member.file_size  # type: ignore[return-value]
            if isinstance(archive, tarfile.TarFile) and isinstance(member, tarfile.TarInfo):
                return _Member(archive.extractfile(member)), member.size  # type: ignore
        except _DAMAGE as error:
            raise ValueError(f"{self.describe(path)} cannot be unpacked: {error}") from None
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), self.describe(path))

    def describe(self, path: Path) -> str:
        return f"{path.name} in {self._path}"
