"""What the chunks of one job would otherwise each prepare anew."""

import weakref
from collections.abc import Callable
from typing import TypeVar

from guardband.core.notices import recording

REQUESTS_KEPT = 4

RequestT = TypeVar("RequestT")
KeptT = TypeVar("KeptT")


def kept_for_request(prepare: Callable[[RequestT], KeptT]) -> Callable[[RequestT], KeptT]:
    """Remember what was prepared for the last few requests. A worker gives every chunk of a job the same object."""
    kept: list[tuple[weakref.ref[RequestT], KeptT]] = []

    def forget(gone: weakref.ref[RequestT]) -> None:
        kept[:] = [each for each in tuple(kept) if each[0] is not gone]

    def prepared(request: RequestT) -> KeptT:
        for known, found in tuple(kept):
            if known() is request:
                return found
        with recording():  # whatever there is to say was said at submission
            found = prepare(request)
        kept[:] = [(weakref.ref(request, forget), found), *kept[: REQUESTS_KEPT - 1]]
        return found

    return prepared
