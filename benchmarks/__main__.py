"""Runs the benchmarks and prints their figures as JSON. `docs/performance.md` has the method."""

import argparse
import json
import resource
import sys
import tempfile
from pathlib import Path

import uvloop

from benchmarks.arena import arena
from benchmarks.measures import MEASURES


async def run(names):
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        async with arena(Path(folder)) as running:
            for name in names:
                print(name, file=sys.stderr, flush=True)
                figures[name] = await MEASURES[name](running)
                print(json.dumps({name: figures[name]}), flush=True)
    return figures


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--only", nargs="+", choices=MEASURES, default=list(MEASURES))
parser.add_argument("--chart", type=Path, help="draw a full run's figures in this SVG file")
arguments = parser.parse_args()

# A thousand streams need more sockets than many systems allow by default.
_, most = resource.getrlimit(resource.RLIMIT_NOFILE)
resource.setrlimit(resource.RLIMIT_NOFILE, (min(8192, most) if most > 0 else 8192, most))
figures = uvloop.run(run(arguments.only))
if arguments.chart:
    from benchmarks.chart import draw

    draw(figures, arguments.chart)
