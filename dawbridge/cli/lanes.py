"""List the automation lanes."""

import argparse

from dawbridge.cli.console import print_table
from dawbridge.job.lanes import LANES


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Set one with render --set LANE=VALUE, or under [track.lanes] in a job."


def run(_: argparse.Namespace) -> int:
    print_table([("Lane", "Range", "Default", "MIDI CC", "Meaning"), *(lane.row for lane in LANES.values())])
    return 0
