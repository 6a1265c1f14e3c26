#!/usr/bin/env python3
"""Render jobs, projects and folders overnight. This is `dawbridge render`, and takes the same arguments.

    scripts/render_farm.py songs/ -o renders --dry-run          check everything, and print the plan
    scripts/render_farm.py songs/ -o renders --preset polish    on all the cores of this machine
    scripts/render_farm.py songs/ --scheduler tcp://head:8786   on a Dask cluster

Run it again to resume. The exit status is 1 if any track failed; renders/summary.json says which. See docs/farm.md.
"""

import sys

from dawbridge.cli import program

if __name__ == "__main__":
    sys.argv.insert(1, "render")
    program()
