"""The full chaos run. `docs/guarantees.md` has the method."""

import argparse
import asyncio
import functools
import logging
import random
import shutil
import sys
import tempfile
from pathlib import Path

from tests.chaos.storm import storm

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--approvals", type=int, default=1000, help="at least this many")
parser.add_argument("--faults", type=int, default=100, help="at least this many")
parser.add_argument("--seed", type=int, default=random.randrange(10_000))
parser.add_argument(
    "--disable", choices=["recovery", "ledger", "claims"], default="", help="to see it fail"
)
given = parser.parse_args()

# The stand-in's server would report every worker that dies in mid-call.
logging.getLogger("uvicorn").setLevel(logging.CRITICAL)
say, folder = functools.partial(print, flush=True), Path(tempfile.mkdtemp(prefix="sayso-chaos-"))
say(f"Seed {given.seed}. The logs are in {folder}, and stay there if the run fails.")
report = asyncio.run(
    storm(
        folder,
        seed=given.seed,
        approvals=given.approvals,
        faults=given.faults,
        say=say,
        DISABLE=given.disable,
    )
)

say(f"\n{report.approvals} approvals, {report.runs} runs and {report.faults.total()} faults")
say(", ".join(f"{fault}: {count}" for fault, count in sorted(report.faults.items())))
say(f"{report.sub_turns} tasks were given to sub-agents")
say(f"{report.claims} allows were claimed by outside agents")
say(f"{report.interruptions} calls were cut off and put to a person")
for promise, found in report.verdict.items():
    say(f"{len(found)} {promise}", *found[:5], sep="\n    ")
if report.violations or report.approvals < given.approvals:
    sys.exit(1)
shutil.rmtree(folder)
