# SPDX-License-Identifier: GPL-3.0-or-later
"""What every Python object around a C object needs: a lock, pickling, and life after a fork."""
import os
import threading
import weakref
from typing import Any

_alive: "weakref.WeakValueDictionary[int, Any]" = weakref.WeakValueDictionary()


def new_lock(owner: Any) -> Any:
    """A lock to keep as owner._lock. The child of a fork finds a free one there."""
    _alive[id(owner)] = owner
    return threading.Lock()


class Handle:
    """Owns the C object `_handle`, which only the thread that holds `_lock` may use.

    A subclass stores its own copy of its arguments, and then calls this __init__. Its `_open` makes
    `_handle` from them, and runs again in each copy and each unpickled object.
    """

    _handle: Any
    _REBUILT: tuple[str, ...] = ()  # other attributes that _open sets, and that do not pickle

    def __init__(self) -> None:
        self._open()
        self._lock = new_lock(self)

    def _open(self) -> None:
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        left_out = ("_handle", "_lock", *self._REBUILT)
        return {name: value for name, value in vars(self).items() if name not in left_out}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        Handle.__init__(self)


def _renew_locks() -> None:
    """The threads that held them do not exist in the child."""
    for owner in list(_alive.values()):
        owner._lock = threading.Lock()


os.register_at_fork(after_in_child=_renew_locks)
