"""Errors that a caller can act on."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot give a meaningful number. `field` is a dotted path, such as `victim.antenna.gain_dbi`."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(f"{field}: {message}" if field else message)
        self.field = field
        self.message = message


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
