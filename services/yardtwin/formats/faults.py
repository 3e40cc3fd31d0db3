"""Telling the user what is wrong with a file, and what was assumed about it."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike

from yardtwin.formats.limits import MAX_FAULTS_SHOWN
from yardtwin.terminal.errors import Fault, InputError, Path

FileName = str | PathLike[str]
Locate = Callable[[Path], str]


def refusal(cause: str, place: str = "") -> InputError:
    return InputError([Fault((), cause, place)])


def notice(text: str) -> None:
    """Where logging is not set up, as on the command line, this goes to standard error."""
    logging.getLogger("yardtwin.formats").warning("%s", printable(f"note: {text}"))


def printable(text: str) -> str:
    """A file's own words must not steer the terminal that shows them."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def path_text(path: Path) -> str:
    return str(Fault(path, "")).removesuffix(": ")


@contextmanager
def reporting(source: FileName, locate: Locate = path_text) -> Iterator[None]:
    """Give the faults raised within their file and their place in it."""
    try:
        yield
    except InputError as error:
        if error.source:
            raise
        faults = [
            Fault(fault.path, printable(fault.cause), printable(fault.place or locate(fault.path)))
            for fault in error.faults[:MAX_FAULTS_SHOWN]
        ]
        if more := len(error.faults) - len(faults):
            faults.append(Fault((), f"and {more:,} more faults"))
        raise InputError(faults, str(source)) from None
