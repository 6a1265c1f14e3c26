"""Run a plan."""

from collections.abc import Iterator
from dataclasses import replace

from dawbridge.farm.handback import hand_back
from dawbridge.farm.plan import Plan
from dawbridge.farm.rendering import render_task
from dawbridge.farm.tasks import Outcome
from dawbridge.job.mixdown import Mixdown


def run_batch(plan: Plan, *, workers: int) -> Iterator[Outcome]:
    yield from plan.refused
    done = []
    for task in plan.tracks:
        done.append((task, render_task(task, workers)))
        yield done[-1][1]
    by_output = {task.output: outcome for task, outcome in done}
    for task in plan.mixdowns:
        assert isinstance(task.work, Mixdown)
        if any(by_output[s.source].error for s in task.work.strips if s.source in by_output):
            yield task.failed(task.work.place.error("a track of the job has failed. Mend that first."))
        else:
            strips = [
                replace(s, start_s=by_output[s.source].audio["start_s"]) if s.source in by_output else s
                for s in task.work.strips
            ]
            yield render_task(replace(task, work=replace(task.work, strips=tuple(strips))), workers)
    yield from filter(None, (hand_back(*pair, done, plan.inputs) for pair in plan.copies.items()))
