# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands of sbstack-wifi."""
import io
import os
import signal
import sys
from typing import Optional, Sequence

from . import decode, encode, flags


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return str(error) or "out of memory"


def main(arguments: Optional[Sequence[str]] = None) -> int:
    """Returns 0, or 1 if no frame was found, 2 for bad input and 130 if interrupted."""
    args = flags.parse(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a file's name may be in another encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status = (decode if args.command == "decode" else encode).run(args)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        print("sbstack-wifi: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader has had enough; Python must not flush to it at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except (ValueError, OSError, MemoryError) as error:
        print(f"sbstack-wifi: {_explain(error)}", file=sys.stderr)
        return 2
    finally:
        signal.signal(signal.SIGTERM, before)
