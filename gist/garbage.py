"""Keeps Python's garbage collector away from what start-up makes, nearly all of which stays."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY_OBJECTS = 50_000


@contextmanager
def collector_paused() -> Iterator[None]:
    if not gc.isenabled():
        yield  # Whoever switched it off decides when it runs again.
        return
    gc.disable()
    try:
        yield
    finally:
        # Freezing and unfreezing moves all objects to the oldest generation, unsearched. That is
        # left out if a host application has frozen objects, since they would be unfrozen too.
        if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
            gc.freeze()
            gc.unfreeze()
        gc.enable()


def skip_cleanup_at_exit() -> None:
    """Taking all objects apart would be a quarter of a short command's time.

    A file that was left open is then never flushed, so this is only for Gist's own code.
    """
    atexit.register(gc.freeze)


def clean_up_at_exit() -> None:
    atexit.unregister(gc.freeze)
