"""Read the files that an order names."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from dawbridge.errors import Warn
from dawbridge.formats.audio import NoStem, Stem, open_stem
from dawbridge.job.file import Order
from dawbridge.job.track import Track, resolve_track

DEFAULT_RATE = 48000


@contextmanager
def open_order(order: Order, warn: Warn) -> Iterator[tuple[Stem | NoStem, Track]]:
    rate = order.settings.get("sample_rate")
    with open_stem(order.stem, warn) if order.stem else nullcontext(NoStem(rate or DEFAULT_RATE)) as stem:
        if rate not in (None, stem.rate):
            raise order.place.error(f"the stem is at {stem.rate} Hz, and keeps its rate. Remove the key sample_rate.")
        yield stem, resolve_track(order.settings, name=order.name, label=order.place.label, warn=warn)
