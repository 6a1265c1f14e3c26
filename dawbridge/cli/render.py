"""Render job files, audio files or folders of them."""

import argparse
from pathlib import Path

from dawbridge.cli.console import report_error, warn
from dawbridge.errors import DawbridgeError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help="a job (.toml), a stem or a folder")
    parser.add_argument("-o", "--output", type=Path, default="renders", metavar="DIR", help="default: renders")
    parser.add_argument("--midi", metavar="FILE", help="notes, pitch bend and controller lanes")
    parser.add_argument("--preset", metavar="NAME|FILE", help="see: dawbridge presets")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="any track key or lane; see: dawbridge lanes"
    )
    parser.add_argument("--workers", type=_positive, metavar="N", help="default: one for each core")
    parser.epilog = "Example: dawbridge render vocal.wav --preset rock-shout --set vibrato_depth=30"


def run(arguments: argparse.Namespace) -> int:
    from dawbridge.batch import render_orders
    from dawbridge.cli.overrides import parse_overrides
    from dawbridge.job.inputs import find_inputs, orders_in
    from dawbridge.parallel import core_count

    overrides = parse_overrides(arguments.set, midi=arguments.midi, preset=arguments.preset)
    orders, failed = [], False
    for given in arguments.inputs:
        for path, subfolder in find_inputs(given, output=arguments.output):
            try:
                orders += [order.overridden(overrides) for order in orders_in(path, subfolder)]
            except DawbridgeError as error:
                report_error(error)
                failed = True
    for result in render_orders(orders, arguments.output, workers=arguments.workers or core_count(), warn=warn):
        if isinstance(result, DawbridgeError):
            report_error(result)
            failed = True
        else:
            print(result, flush=True)
    return int(failed)


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 up, but got {text!r}")
    return int(text)
