"""How a command ends: signals, messages and exit statuses."""

import errno
import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from catchrule.errors import CatchruleError, InputError
from catchrule.present import terminal
from catchrule.scratch import clear_abandoned


@contextmanager
def _leaving_nothing() -> Iterator[None]:
    """SIGTERM unwinds as Ctrl-C does. Killed runs' folders go first, and killed workers' last."""
    clear_abandoned()
    with ExitStack() as finish:
        with suppress(ValueError):  # not the main thread
            before = signal.signal(signal.SIGTERM, signal.default_int_handler)
            finish.callback(signal.signal, signal.SIGTERM, before or signal.SIG_DFL)
        finish.callback(clear_abandoned)
        yield


@contextmanager
def failing_in_words() -> Iterator[None]:
    """What a user can mend ends the process with a message and a status, and no traceback."""
    for stream in (sys.stdout, sys.stderr):  # a Windows pipe may not take every letter
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # After Ctrl-C, asyncio would print the traceback of the cell that was abandoned.
    logging.getLogger("asyncio").setLevel(logging.CRITICAL)
    try:
        with _leaving_nothing():
            yield
    except SystemExit as stop:
        if stop.code != 130:  # typer's status for Ctrl-C
            raise
        _fail("Interrupted. Earlier results are as they were.", 1)
    except CatchruleError as error:
        _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except (OSError, MemoryError) as error:
        _fail(f"{type(error).__name__}: {error}", 1)
    except RuntimeError as error:  # which Path.resolve raises before Python 3.13
        cause = error.__context__
        if not isinstance(cause, OSError) or cause.errno != errno.ELOOP:
            raise
        path = Path(cause.filename)
        link = next(filter(os.path.islink, (path, *path.parents)), path)
        _fail(f"{link} is a link that leads back to itself. Remove it.", 2)


def _fail(message: str, status: int) -> None:
    terminal.say(f"Error: {message}", error=True)
    sys.exit(status)
