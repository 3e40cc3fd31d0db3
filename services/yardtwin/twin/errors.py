"""The twin's own failures."""

from yardtwin.terminal import YardtwinError


class ConflictError(YardtwinError):
    """A well-formed request that the state of the terminal rules out."""


class ServiceDownError(YardtwinError):
    """One of the four services did not answer in time."""

    def __init__(self, service: str, cause: str) -> None:
        self.service, self.cause = service, cause
        super().__init__(service, cause)

    def __str__(self) -> str:
        return f"the {self.service} service did not answer: {self.cause}"


class JournalError(YardtwinError):
    """The journal cannot be opened or written. What it holds is unharmed."""


class BusyError(YardtwinError):
    """Ask again in a moment."""
