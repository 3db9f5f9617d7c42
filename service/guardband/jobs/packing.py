"""Named arrays as bytes, bit for bit and with no pickling."""

import io

import numpy as np

from guardband.studies.study import Arrays


def pack(arrays: Arrays) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, np.array(list(arrays), dtype=str))
    for array in arrays.values():
        np.save(buffer, array, allow_pickle=False)
    return buffer.getvalue()


def unpack(packed: bytes | None) -> Arrays:
    if packed is None:
        return {}
    buffer = io.BytesIO(packed)
    return {str(name): np.load(buffer) for name in np.load(buffer)}
