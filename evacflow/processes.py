"""What a worker process does so that it ends with the process that started it."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from typing import Any


def follow_parent(clean_up: Callable[[], object] = lambda: None) -> None:
    """Leave Ctrl-C to the parent. If that is killed, clean up and end."""

    def exit_after(parent: Any) -> None:
        parent.join()
        clean_up()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    threading.Thread(target=exit_after, args=(parent,), daemon=True).start()
