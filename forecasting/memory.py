"""What a forecaster carries to the next issue date, as bytes. It is a cache: anything odd is dropped."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from catalog.arrays import Floats
from catalog.version import __version__

# Models' memos have no format of their own, so a new release starts afresh.
_STAMP = f"1 {__version__}"
_STORED = np.dtype("<f4")


@dataclass(frozen=True)
class Memory:
    notes: Mapping[str, Any]  # JSON types only
    arrays: Mapping[str, Floats] = field(default_factory=dict)  # stored in single precision


def pack(memory: Memory, purpose: str) -> bytes:
    shapes = {name: array.shape for name, array in memory.arrays.items()}
    head = json.dumps([_STAMP, purpose, memory.notes, shapes]).encode()
    body = b"".join(array.astype(_STORED).tobytes() for array in memory.arrays.values())
    return zlib.compress(head + b"\n" + body)


def unpack(packed: bytes | None, purpose: str) -> Memory | None:
    """None if it is damaged, or was packed by another release or for another purpose."""
    try:
        head, _, body = zlib.decompress(packed or b"").partition(b"\n")
        stamp, packed_for, notes, shapes = json.loads(head)
        if (stamp, packed_for) != (_STAMP, purpose):
            return None
        numbers, arrays = np.frombuffer(body, _STORED).astype(float), {}
        for name, shape in shapes.items():
            size = int(np.prod(shape))
            arrays[name], numbers = numbers[:size].reshape(shape), numbers[size:]
        return Memory(notes, arrays)
    except (zlib.error, ValueError, TypeError, AttributeError):
        return None


def as_stored(array: Floats) -> Floats:
    """Rounded as `pack` would, so that a backtest, which never packs, agrees with the daily run."""
    return array.astype(_STORED).astype(float)
