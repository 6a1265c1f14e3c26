"""Broadcast WAV: a WAV file whose `bext` chunk says where it lies on the timeline (EBU Tech 3285).

Neither soundfile nor pedalboard can write that chunk.
"""

import os
import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from dawbridge.formats.files import atomic_output
from renderers.units import Floats

LARGEST_RIFF = 0xFFFFFFFF  # larger files are RF64, which keeps its sizes in a ds64 chunk
_TIME_REFERENCE_AT = 338
_BEXT = struct.Struct("<256x32s32x10x8xQH254x")  # originator, time reference, version; the date is left empty
_IEEE_FLOAT = 3


class WavHeader(NamedTuple):
    time_reference: int | None = None  # samples since midnight
    is_cut_short: bool = False


def read_header(file: BinaryIO) -> WavHeader:
    """What libsndfile does not tell. A file that is not a WAV has none of it."""
    end = file.seek(0, os.SEEK_END)
    time_reference, is_cut_short = None, False
    for name, start, size in _chunks(file):
        if name == b"bext" and min(size, end - start) >= _TIME_REFERENCE_AT + 8:
            file.seek(start + _TIME_REFERENCE_AT)
            time_reference = int.from_bytes(file.read(8), "little")
        elif name == b"data":
            is_cut_short = start + size > end and size < 0x7FFFF000  # programs that stream write a huge size
    file.seek(0)
    return WavHeader(time_reference, is_cut_short)


def _chunks(file: BinaryIO) -> Iterator[tuple[bytes, int, int]]:
    file.seek(0)
    head = file.read(12)
    if head[:4] not in (b"RIFF", b"RF64", b"BW64") or head[8:] != b"WAVE":
        return
    data_size = None
    while len(head := file.read(8)) == 8 and any(head):
        name, size = struct.unpack("<4sI", head)
        start = file.tell()
        if name == b"ds64":
            data_size = int.from_bytes(file.read(16)[8:], "little") % 2**48
        elif name == b"data" and data_size is not None:
            size = data_size
        yield name, start, size
        file.seek(start + size + size % 2)


def write_bwf(path: Path, blocks: Iterable[Floats], *, rate: int, channels: int, time_reference: int = 0) -> None:
    """Write blocks shaped (channels, length) as 32-bit float. The same samples always give the same bytes."""
    with atomic_output(path) as file:
        file.write(_header(0, rate, channels, time_reference))
        length = 0
        for block in blocks:
            file.write(np.ascontiguousarray(block.T, "<f4").data)
            length += block.shape[1]
        file.seek(0)
        file.write(_header(length, rate, channels, time_reference))


def _header(length: int, rate: int, channels: int, time_reference: int) -> bytes:
    stride = 4 * channels
    chunks = (
        _chunk(b"bext", _BEXT.pack(b"dawbridge", time_reference, 1))
        + _chunk(b"fmt ", struct.pack("<HHIIHHH", _IEEE_FLOAT, channels, rate, rate * stride, stride, 32, 0))
        + _chunk(b"fact", struct.pack("<I", min(length, LARGEST_RIFF)))
    )
    data_size = length * stride
    riff_size = 4 + 36 + len(chunks) + 8 + data_size
    if riff_size <= LARGEST_RIFF:
        opening = b"RIFF" + struct.pack("<I", riff_size) + b"WAVE" + _chunk(b"JUNK", bytes(28))
        return opening + chunks + b"data" + struct.pack("<I", data_size)
    opening = b"RF64\xff\xff\xff\xffWAVE" + _chunk(b"ds64", struct.pack("<QQQI", riff_size, data_size, length, 0))
    return opening + chunks + b"data\xff\xff\xff\xff"


def _chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body
