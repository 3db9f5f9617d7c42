"""How the service itself ends a job."""


class JobFailedError(Exception):
    """A job ended by the service itself, with a code for programs."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
