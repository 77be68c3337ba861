# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC codes that --ldpc names."""
import functools
import hashlib
import pickle
import re
from pathlib import Path
from typing import Any

from .. import core

_FORMS = "nr:K:N, wifi:N:RATE or the path of an alist file"


def describe(text: str) -> tuple[str, bytes]:
    """The name of a code in result files, and the pickle of one that its name does not give."""
    if re.match("(nr|wifi):", text, re.I):
        return text.lower(), b""
    path = Path(text).expanduser()
    if not path.is_file():
        raise ValueError(f"--ldpc is {text!r}, which is not a file; it must be {_FORMS}")
    code = core.LdpcCode.from_alist(path)
    # The numbers without padding, however the file is encoded and spaced.
    numbers = b" ".join(re.findall(rb"[1-9]\d*", path.read_bytes().replace(b"\0", b"")))
    return f"alist:{code.k}:{code.n}:{hashlib.sha256(numbers).hexdigest()[:16]}", pickle.dumps(code)


@functools.lru_cache(maxsize=32)
def ldpc(name: str, pickled: bytes = b"", **options: Any) -> core.LdpcCode:
    if pickled:
        return pickle.loads(pickled).with_options(**options)
    try:
        if form := re.fullmatch(r"nr:(\d+):(\d+)", name):
            return core.LdpcCode.nr(int(form[1]), int(form[2]), **options)
        if form := re.fullmatch(r"wifi:(\d+):(\d/\d)", name):
            return core.LdpcCode.wifi(int(form[1]), form[2], **options)
    except ValueError as error:
        raise ValueError(f"--ldpc {name}: {error}") from None
    raise ValueError(f"--ldpc is {name!r}; it must be {_FORMS}")


def size(name: str) -> tuple[int, int]:
    """(k, n). A result file gives these without its alist file."""
    if form := re.fullmatch(r"alist:(\d+):(\d+):\w+", name):
        return int(form[1]), int(form[2])
    return ldpc(name).k, ldpc(name).n
