"""Gives a forked process its own copy of the compiled code.

Once the engine has run, its global state names its threads: the locks that they hold, and the queues in which idle ones
wait. A fork copies that state but not the threads, and the child's own threads would sooner or later wait for ever or
follow a dead pointer. Nothing can reset it. So a child that uses the engine first loads the library again, from a copy of
its file, since the system would not load the same file twice.
"""

import os
import sys
import threading
from typing import Any

from bydegree import _native

_lock = threading.Lock()
# The process that has used the library that is loaded, if any has.
_user: int | None = None


def _renew_lock() -> None:
    global _lock
    _lock = threading.Lock()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_renew_lock)


def _load(path: str) -> None:
    import importlib.machinery
    import importlib.util

    loader = importlib.machinery.ExtensionFileLoader(_native.__name__, path)
    fresh = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(_native.__name__, loader, origin=path))
    loader.exec_module(fresh)
    vars(_native).update({name: getattr(fresh, name) for name in _native.__all__})


def _load_a_copy() -> None:
    import shutil
    import tempfile

    if hasattr(os, "memfd_create") and os.path.isdir("/proc/self/fd"):
        # It stays open, so that no later copy has the same name. The temporary folder may not allow code to be run.
        path = f"/proc/self/fd/{os.memfd_create('bydegree')}"
        _load(shutil.copyfile(_native.__file__, path))
    else:
        with tempfile.TemporaryDirectory() as folder:
            _load(shutil.copy(_native.__file__, folder))


def claim() -> None:
    """Make `_native` this process's own. It is called before anything of `_native` is made or run."""
    global _user
    with _lock:
        if _user not in (None, os.getpid()):
            _load_a_copy()
        _user = os.getpid()


def adopt(source: Any) -> str | _native.Table:
    """Give a table that may be the parent's as one of this process's, with the same memory."""
    claim()
    return source if isinstance(source, str | _native.Table) else _native.Table.of_stream(source.__arrow_c_stream__())
