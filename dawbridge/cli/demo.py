"""Write a small example session, and render it."""

import argparse
from pathlib import Path

from dawbridge.cli.console import print_table, warn
from dawbridge.errors import DawbridgeError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, default="dawbridge-demo", metavar="DIR", help="default: dawbridge-demo"
    )


def run(arguments: argparse.Namespace) -> int:
    from dawbridge.batch import render_orders
    from dawbridge.demo import write_session
    from dawbridge.job.file import read_job
    from dawbridge.parallel import core_count

    job_path, renders = write_session(arguments.output, warn), arguments.output / "renders"
    orders = read_job(job_path).orders
    rows = []
    for order, result in zip(orders, render_orders(orders, renders, workers=core_count(), warn=warn), strict=True):
        if isinstance(result, DawbridgeError):
            raise result
        rows += [(f"{order.name}, before:", str(order.stem)), (f"{order.name}, after:", str(result))]
    print_table(rows)
    print(f"\nBoth voices are synthetic. Edit {job_path}, then: dawbridge render {job_path} -o {renders}")
    return 0
