"""The job file."""

from dataclasses import dataclass, replace
from pathlib import Path

from dawbridge.formats.toml import read_toml
from dawbridge.job import values
from dawbridge.job.mixdown import Mixdown, parse_mixdown
from dawbridge.job.settings import TRACK_KEYS, Settings, parse_settings
from dawbridge.job.values import Place
from dawbridge.job.version import without_version


@dataclass(frozen=True)
class Order:
    """One track to be rendered. The files that it names have not been read yet."""

    settings: Settings
    place: Place

    @property
    def stem(self) -> Path | None:
        """None only for a synth that plays notes."""
        stem: Path | None = self.settings.get("stem")
        if stem is None and not (self.settings.get("mode") == "synth" and self.settings.get("midi")):
            raise self.place.error(
                'it has no stem. Name the audio file, as in stem = "lead.wav"; only mode = "synth" plays MIDI alone.'
            )
        return stem

    @property
    def name(self) -> str:
        file = self.settings.get("stem") or self.settings.get("midi")
        return str(self.settings.get("name") or (file.stem if file else ""))


@dataclass(frozen=True)
class Job:
    orders: tuple[Order, ...]
    mixdown: Mixdown | None = None
    subfolder: Path = Path()  # of the output folder

    def overridden(self, later: Settings) -> "Job":
        return replace(self, orders=tuple(replace(order, settings=order.settings | later) for order in self.orders))


def read_job(path: Path) -> Job:
    place = Place(str(path), path.parent)
    keys = without_version(read_toml(path), place)
    for key in keys.keys() & set(TRACK_KEYS):
        raise place.error(f'"{key}" belongs to a track. Put it after [[track]]; its tables are named [track.{key}].')
    tracks = values.tables(values.table(keys, place, ("track", "mixdown", "version")).get("track", []), place / "track")
    if not tracks:
        raise place.error('it has no tracks. Add [[track]], and under it stem = "lead.wav".')
    orders = []
    for number, track in enumerate(tracks, 1):
        name = values.table(track, place / f"track {number}").get("name")
        here = place / (f'track "{name}"' if name else f"track {number}")
        orders.append(Order(parse_settings(track, here) | Settings(sources=(path,)), here))
    return Job(tuple(orders), parse_mixdown(keys["mixdown"], place / "mixdown") if "mixdown" in keys else None)
