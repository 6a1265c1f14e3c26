"""Render jobs, DAW projects, stems, or folders of them."""

import argparse
import time
from pathlib import Path

from dawbridge.cli.console import report_error, warn
from dawbridge.errors import DawbridgeError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help="a job, a project, a stem or a folder")
    parser.add_argument("-o", "--output", type=Path, default="renders", metavar="DIR", help="default: renders")
    parser.add_argument("--midi", metavar="FILE", help="notes, pitch bend and controller lanes")
    parser.add_argument("--preset", metavar="NAME|FILE", help="see: dawbridge presets")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="any track key or lane; see: dawbridge lanes"
    )
    parser.add_argument("--workers", type=_positive, metavar="N", help="default: one for each core")
    parser.add_argument("--report", action="store_true", help="also write DIR/report.html, with players and plots")
    parser.epilog = "Example: dawbridge render vocal.wav --preset rock-shout --set vibrato_depth=30"


def run(arguments: argparse.Namespace) -> int:
    from dawbridge.cli.overrides import parse_overrides
    from dawbridge.farm import summary
    from dawbridge.farm.batch import run_batch
    from dawbridge.farm.plan import plan_batch
    from dawbridge.farm.tasks import Outcome
    from dawbridge.formats.files import write_bytes
    from dawbridge.job.inputs import find_inputs, job_for
    from dawbridge.parallel import core_count

    began, workers = time.monotonic(), arguments.workers or core_count()
    overrides = parse_overrides(arguments.set, midi=arguments.midi, preset=arguments.preset)
    jobs, unread = [], []
    for given in arguments.inputs:
        for path, subfolder in find_inputs(given, output=arguments.output):
            try:
                jobs.append(job_for(path, subfolder, overrides))
            except DawbridgeError as error:
                unread.append(Outcome(path.stem, str(path), "failed", error=str(error)))
    plan = plan_batch(jobs, arguments.output)
    plan.refused[:0] = unread
    outcomes = []
    for outcome in run_batch(plan, workers=workers):
        outcomes.append(outcome)
        for message in outcome.warnings:
            warn(message)
        if outcome.error:
            report_error(outcome.error)
        else:
            print(outcome.output, flush=True)
    if arguments.report:
        from dawbridge.report import page

        plan.inputs.protect(path := arguments.output / page.FILE_NAME)
        tasks = {task.output: task for task in [*plan.tracks, *plan.mixdowns]}
        page.write_report(
            path, outcomes, (page.render_media(tasks[o.output], workers) if o.output in tasks else "" for o in outcomes)
        )
        print(path)
    if arguments.output.is_dir():
        plan.inputs.protect(path := arguments.output / summary.FILE_NAME)
        write_bytes(path, summary.encode_summary(outcomes, time.monotonic() - began))
    return int(any(outcome.error for outcome in outcomes))


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 up, but got {text!r}")
    return int(text)
