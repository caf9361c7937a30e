"""What to tell a user about an error that ended a command."""

import errno

from .errors import DownloadError, InputError


def explain(error: Exception) -> str | None:
    """None for an unforeseen error, whose traceback should show."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"The disk is full ({error}). Make room, also for temporary files and caches."
    if isinstance(error, InputError | DownloadError | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The memory is full. Use a longer step or a smaller area."
    from evacflow_solver import CheckError

    if isinstance(error, CheckError):
        return f"The checker rejected the plan, which is a fault in evacflow. {error}"
    return None
