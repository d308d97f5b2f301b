"""Tells when the machine has run out of something, which libraries report in many ways, some of them like bad data."""

import errno
import re

_OUT_OF_MEMORY = (
    "out of memory; use fewer --threads, raise the limit on address space (ulimit -v), or use a larger machine"
)
_NO_THREAD = (
    "the system will not start another thread; use fewer --threads, or raise the limit on address space or on "
    "processes (ulimit -v, ulimit -u)"
)
_NO_MEMORY_WORDS = re.compile(
    "failed to map segment|cannot map zero-fill|cannot allocate|can't allocate|not enough memory|out of memory"
    "|without (setting an )?exception",  # how Python reports an allocation that failed unnoticed in a library
    re.IGNORECASE,
)
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EMFILE, errno.ENFILE)


def what_ran_out(error: BaseException | None) -> str | None:
    """The message for an error that, or whose cause, is a want of memory or of threads."""
    while isinstance(error, Exception):
        if isinstance(error, RuntimeError) and "can't start new thread" in str(error):
            return _NO_THREAD
        if isinstance(error, OSError):  # its text may be a file's name
            if error.errno == errno.ENOMEM:
                return _OUT_OF_MEMORY
        elif isinstance(error, MemoryError) or _NO_MEMORY_WORDS.search(str(error)):
            return _OUT_OF_MEMORY
        error = error.__cause__ or error.__context__
    return None


def raise_if_exhausted(error: Exception) -> None:
    """For a handler that would otherwise take any error of a library for damaged data."""
    if what_ran_out(error) or (isinstance(error, OSError) and error.errno in _NO_ROOM):
        raise error
