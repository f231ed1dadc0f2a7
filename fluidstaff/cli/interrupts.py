"""Makes Ctrl-C prompt even while a library or another thread is deep in native code."""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

INTERRUPTED = 130
_SECONDS_TO_STOP_CLEANLY = 0.6
_SHOW_CURSOR = b"\x1b[?25h\n"


@contextmanager
def prompt_interrupts() -> Iterator[None]:
    """End the process soon after Ctrl-C, if the KeyboardInterrupt has not done so by then."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # Python writes a signal's number here at once, whereas its handler waits for the main thread.
    heard, told = socket.socketpair()
    with told:
        told.setblocking(False)
        previous = signal.set_wakeup_fd(told.fileno())
        threading.Thread(target=_watch, args=(heard,), daemon=True).start()
        try:
            yield
        finally:
            signal.set_wakeup_fd(previous)


def _watch(heard: socket.socket) -> None:
    with heard:
        while (number := heard.recv(1)) != bytes([signal.SIGINT]):
            if not number:
                return
        # Still listening, since Python complains of a second signal that it cannot write here.
        time.sleep(_SECONDS_TO_STOP_CLEANLY)
    # Not an import: the main thread may hold the import lock.
    files = sys.modules.get("fluidstaff.output.files")
    for partial in list(getattr(files, "partial_files", ())):
        with suppress(OSError):  # Windows cannot delete a file that is still open.
            partial.unlink()
    if os.isatty(2):
        os.write(2, _SHOW_CURSOR)
    os._exit(INTERRUPTED)
