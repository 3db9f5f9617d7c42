"""Why a well-formed request is refused."""


class NotFoundError(LookupError):
    """There is no such thing, as far as the caller's organisation may know."""


class ConflictError(RuntimeError):
    """The request does not fit the present state of what it names."""


class OverLimitError(RuntimeError):
    """The organisation has used its share for now."""

    def __init__(self, message: str, retry_after_seconds: int) -> None:
        super().__init__(message)
        self.retry_after_seconds = retry_after_seconds
