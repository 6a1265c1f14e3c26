"""Hand renders back in a copy of their project."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from dawbridge.errors import DawbridgeError
from dawbridge.farm.tasks import Outcome, Task
from dawbridge.formats.files import Inputs
from dawbridge.formats.projects.additions import Addition
from dawbridge.formats.projects.damage import reading
from dawbridge.job.file import Order

_KEYS = "start_s", "duration_s", "sample_rate", "channels"
WRITERS = {".rpp": "reaper_writer", ".dawproject": "dawproject_writer"}


def hand_back(project: Path, copy: Path, done: Sequence[tuple[Task, Outcome]], inputs: Inputs) -> Outcome | None:
    """None if no track of the project was rendered."""
    try:
        additions = [
            Addition(source.track, f"{outcome.name} (dawbridge)", task.output, *map(outcome.audio.__getitem__, _KEYS))
            for task, outcome in done
            if isinstance(task.work, Order) and task.work.settings.get("session") == project and not outcome.error
            if (source := task.work.timeline.source)
        ]
        if not additions:
            return None
        inputs.protect(copy)
        with reading(str(project)):
            import_module(f"dawbridge.formats.projects.{WRITERS[project.suffix.lower()]}").write_copy(
                project, copy, additions
            )
    except DawbridgeError as error:
        return Outcome(copy.name, str(project), "failed", error=str(error))
    return Outcome(copy.name, str(project), "rendered", copy)
