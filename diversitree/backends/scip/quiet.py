"""SCIP writes errors straight to the process's standard error; this holds them back."""

from __future__ import annotations

import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_REDIRECTING = threading.RLock()


@contextmanager
def captured_errors() -> Iterator[Callable[[], str]]:
    """Yields a function that gives what has been written to standard error inside the block."""
    with _REDIRECTING, tempfile.TemporaryFile() as store:

        def text() -> str:
            store.seek(0)
            return store.read().decode(errors="replace")

        if sys.stderr is not None:
            sys.stderr.flush()
        saved = os.dup(2)
        os.dup2(store.fileno(), 2)
        try:
            yield text
        finally:
            os.dup2(saved, 2)
            os.close(saved)
