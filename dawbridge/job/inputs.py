"""What `render` is pointed at: jobs, projects, stems and folders of them."""

import os
import re
from dataclasses import replace
from pathlib import Path

from dawbridge.errors import DawbridgeError
from dawbridge.formats.audio import AUDIO_SUFFIXES
from dawbridge.formats.midi import MIDI_SUFFIXES
from dawbridge.formats.projects import PROJECT_FORMATS
from dawbridge.formats.text import read_text
from dawbridge.job.file import Job, Order, project_job, read_job
from dawbridge.job.settings import Settings
from dawbridge.job.values import Place

JOB_SUFFIX = ".toml"


def find_inputs(given: Path, *, output: Path) -> list[tuple[Path, Path]]:
    """Each file to render, with its subfolder of the output. Jobs, or else projects, stand for all beneath them."""
    found = []
    for folder, inner, names in os.walk(given):
        here = Path(folder)
        inner[:] = sorted(name for name in inner if name[0] != "." and (here / name).resolve() != output.resolve())
        files = [here / name for name in sorted(names) if name[0] != "."]
        jobs = [file for file in files if file.suffix.lower() == JOB_SUFFIX and _is_job(file)]
        jobs = jobs or [file for file in files if file.suffix.lower() in PROJECT_FORMATS]
        if jobs:
            inner.clear()
        stems = (file for file in files if file.suffix.lower() in AUDIO_SUFFIXES)
        found += [(file, here.relative_to(given)) for file in jobs or stems]
    return found or [(given, Path())]


def job_for(path: Path, subfolder: Path, overrides: Settings) -> Job:
    if os.path.isdir(path):  # noqa: PTH112 (pathlib's raises on a name that is too long)
        raise DawbridgeError(f"{path}: there are no jobs or stems in this folder. Stems are WAV, AIFF or FLAC files.")
    suffix = path.suffix.lower()
    if suffix == JOB_SUFFIX:
        job = read_job(path)
    elif suffix in PROJECT_FORMATS:
        job = project_job(path, overrides.get("session_track"))
    else:
        job = Job((Order(Settings({"midi" if suffix in MIDI_SUFFIXES else "stem": path}), Place(str(path))),))
    return replace(job.overridden(overrides), subfolder=subfolder)


def _is_job(path: Path) -> bool:
    """A preset, or some other program's TOML file, has no tracks. A file that cannot be read must be reported."""
    try:
        return bool(re.search(r"(?im)^\s*(\[+\s*track\b|(track|session)\s*=)", read_text(path, guess=True)))
    except DawbridgeError:
        return True
