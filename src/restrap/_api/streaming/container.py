"""A checkpoint's bytes, as docs/production/checkpoints.md describes them."""

import json
import math
import struct
from typing import Any

import numpy as np

VERSION = 1
_MAGIC = b"\x89restrap"
_START = struct.Struct("<8sIQQ")  # the magic, the version, and the bytes of the header and arrays
_DIGEST = 32
_TYPES = {"f": "<f8", "i": "<i8", "u": "<u8"}


def _digest(data: bytes | memoryview) -> bytes:
    from hashlib import sha256  # late, as it loads OpenSSL

    return sha256(data).digest()


class Writer:
    def __init__(self) -> None:
        self.parts: list[bytes] = []
        self.length = 0

    def array(self, values: np.ndarray[Any, Any] | None) -> Any:
        """What stands for it in the header."""
        if values is None:
            return None
        self.parts.append(values.astype(_TYPES[values.dtype.kind], copy=False).tobytes())
        self.length += len(self.parts[-1])
        return {"type": values.dtype.kind, "shape": values.shape, "at": self.length - values.nbytes}

    def finished(self, header: Any) -> bytes:
        text = json.dumps(header, allow_nan=False, separators=(",", ":")).encode()
        whole = b"".join([_START.pack(_MAGIC, VERSION, len(text), self.length), text, *self.parts])
        return whole + _digest(whole)


class Reader:
    def __init__(self, data: Any) -> None:
        if not isinstance(data, bytes | bytearray | memoryview):
            raise TypeError(f"data must be the bytes that to_bytes gave; got {data!r:.60}")
        view = memoryview(bytes(data))
        if not _MAGIC.startswith(view[: len(_MAGIC)].tobytes()):
            raise ValueError("this is not a stream's checkpoint; pass the bytes that to_bytes gave")
        _, version, header, arrays = _START.unpack(
            view[: _START.size].tobytes().ljust(_START.size, b"\0")
        )
        if version > VERSION:
            raise ValueError(
                f"the checkpoint has format version {version}, and this release reads up to "
                f"{VERSION}; upgrade restrap, or if no newer release wrote it, it is damaged"
            )
        if len(view) != (wanted := _START.size + header + arrays + _DIGEST):
            what = "truncated" if len(view) < wanted else "damaged"
            raise ValueError(
                f"the checkpoint is {what}: it has {len(view):,} bytes, and says {wanted:,}; "
                "restore an earlier one"
            )
        if not version or _digest(view[:-_DIGEST]) != view[-_DIGEST:]:
            raise ValueError(
                "the checkpoint is damaged: its checksum is wrong; restore an earlier one"
            )
        self.text = view[_START.size : _START.size + header]
        self.arrays, self.unread = view[_START.size + header : -_DIGEST], arrays

    def header(self) -> Any:
        return json.loads(self.text.tobytes())

    def array(self, entry: Any, kind: str, *shape: int | None) -> np.ndarray[Any, Any]:
        """It must have that shape, where None is any length. All the arrays together take no more
        memory than the checkpoint does."""
        own, first = entry["shape"], entry["at"]
        fits = len(own) == len(shape) and all(
            type(size) is int and size >= 0 and wanted in (None, size)
            for size, wanted in zip(own, shape, strict=False)
        )
        if not fits or entry["type"] != kind:
            raise ValueError("an array has the wrong shape or type")
        self.unread -= (length := 8 * math.prod(own))
        if self.unread < 0 or not 0 <= first <= len(self.arrays) - length:
            raise ValueError("an array lies outside it")
        values = np.frombuffer(self.arrays[first : first + length], _TYPES[kind])
        return values.astype(f"={kind}8").reshape(own)
