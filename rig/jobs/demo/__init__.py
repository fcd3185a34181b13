"""The whole job on a simulated bench, from the calibration to a built drive that passes its check."""

from dataclasses import dataclass
from pathlib import Path

from rig.inputs import group, path
from rig.jobs.job import job_in
from rig.jobs.shared import BenchKind


@dataclass(frozen=True, kw_only=True)
class DemoRequest:
    """Run the whole job on a simulated bench: no hardware is needed.

    It calibrates, captures, fits, designs a drive, checks and tunes the built one, and writes a report, through the
    code that a real bench uses.

    Example:
      tubrig demo `out="demo"` `scope="keysight"`
    """

    out: Path | None = path("A new folder for the session.", "DIR", otherwise="tubrig-demo")
    bench: BenchKind = group(BenchKind)


JOBS = (job_in("rig.jobs.demo.steps", "demo", DemoRequest),)
