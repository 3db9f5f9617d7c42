"""Errors that a caller can act on."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot give a meaningful number. `field` is a dotted path, such as `victim.antenna.gain_dbi`."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(f"{field}: {message}" if field else message)
        self.field = field
        self.message = message


class NotFoundError(LookupError):
    """There is no such thing, as far as the caller's organisation may know."""


class ConflictError(RuntimeError):
    """The request does not fit the present state of what it names."""


class OverLimitError(RuntimeError):
    """The organisation has used its share for now."""

    def __init__(self, message: str, retry_after_seconds: int) -> None:
        super().__init__(message)
        self.retry_after_seconds = retry_after_seconds


class SetupError(RuntimeError):
    """The service cannot start or go on, for a reason that the operator can mend."""


@contextmanager
def within(*path: str | int) -> Iterator[None]:
    """Prefix the field of any `InputError` raised inside: a part does not know where it sits in the request."""
    try:
        yield
    except InputError as error:
        steps = [*map(str, path), error.field] if error.field else map(str, path)
        raise InputError(".".join(steps), error.message) from None
