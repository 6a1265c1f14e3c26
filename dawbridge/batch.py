"""Render tracks to files. One that fails does not stop the others."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from dawbridge.errors import DawbridgeError, Warn
from dawbridge.formats.audio import NoStem, open_stem
from dawbridge.formats.bwf import write_bwf
from dawbridge.formats.files import is_among, refuse_to_overwrite, safe_name, write_bytes
from dawbridge.formats.labels import encode_textgrid
from dawbridge.job.file import Order
from dawbridge.job.track import resolve_track
from dawbridge.lyrics.labelled import as_tiers
from dawbridge.pipeline import render_take
from renderers.units import Floats

DEFAULT_RATE = 48000


def render_orders(
    orders: Sequence[Order], folder: Path, *, workers: int, warn: Warn
) -> Iterator[Path | DawbridgeError]:
    """For each order in turn, the file that was written or the reason why not."""
    inputs = {path for order in orders for path in order.settings.inputs}
    taken: dict[str, Order] = {}
    for order in orders:
        try:
            output = folder / order.subfolder / f"{safe_name(order.name)}.wav"
            owner = taken.setdefault(str(output).casefold(), order)
            if owner is not order:
                raise order.place.error(f"{output} is already the output of {owner.place.label}. Give it another name.")
            refuse_to_overwrite(output, inputs)
            _render_order(order, output, inputs, workers, warn)
        except DawbridgeError as error:
            yield error
        else:
            yield output


def _render_order(order: Order, output: Path, inputs: Collection[Path], workers: int, warn: Warn) -> None:
    rate = order.settings.get("sample_rate")
    with open_stem(order.stem, warn) if order.stem else nullcontext(NoStem(rate or DEFAULT_RATE)) as stem:
        if rate not in (None, stem.rate):
            raise order.place.error(f"the stem is at {stem.rate} Hz, and keeps its rate. Remove the key sample_rate.")
        track = resolve_track(order.settings, name=order.name, label=order.place.label, warn=warn)
        stamp = max(round(track.start_s * stem.rate), 0) if stem.time_reference is None else stem.time_reference
        with render_take(stem, track, workers=workers, warn=warn) as rendering:
            blocks = _watch_peak(rendering.blocks, output, warn)
            write_bwf(output, blocks, rate=stem.rate, channels=stem.channels, time_reference=stamp)
    # An alignment that was corrected in place and passed back is an input, and stays as it is.
    if rendering.syllables and not is_among(alignment := output.with_suffix(".TextGrid"), inputs):
        write_bytes(alignment, encode_textgrid(as_tiers(rendering.syllables), stem.length / stem.rate))


def _watch_peak(blocks: Iterable[Floats], output: Path, warn: Warn) -> Iterator[Floats]:
    peak = 0.0
    for block in blocks:
        peak = max(peak, float(np.abs(block).max(initial=0)))
        yield block
    if peak > 1:
        warn(f"{output}: it peaks {20 * np.log10(peak):.1f} dB over full scale. Float holds that, but lower the gain.")
