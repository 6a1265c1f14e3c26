"""Run a plan."""

from collections.abc import Iterator

from dawbridge.farm.plan import Plan
from dawbridge.farm.rendering import render_task
from dawbridge.farm.tasks import Outcome
from dawbridge.job.mixdown import Mixdown


def run_batch(plan: Plan, *, workers: int) -> Iterator[Outcome]:
    yield from plan.refused
    missing = set()
    for task in [*plan.tracks, *plan.mixdowns]:
        if isinstance(task.work, Mixdown) and any(strip.source in missing for strip in task.work.strips):
            outcome = task.failed(task.work.place.error("a track of the job has failed. Mend that first."))
        else:
            outcome = render_task(task, workers)
        if outcome.error:
            missing.add(task.output)
        yield outcome
