"""Runs ngspice, and measures the waveforms that it returns."""

import subprocess
import tempfile
from bisect import bisect_left
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path


@dataclass(frozen=True)
class Trace:
    """A waveform as (microseconds, value) pairs."""

    points: list[tuple[float, float]]

    def between(self, start_us: float = 0, end_us: float = float("inf")) -> list[float]:
        return [value for us, value in self.points if start_us <= us <= end_us]

    def at(self, us: float) -> float:
        index = max(1, bisect_left(self.points, (us,)))
        (t0, v0), (t1, v1) = self.points[index - 1 : index + 1]
        return v0 + (v1 - v0) * (us - t0) / (t1 - t0)

    @property
    def last(self) -> float:
        return self.points[-1][1]

    def crossings(self, level: float) -> list[float]:
        """The times at which the waveform passes through `level`, in either direction."""
        return [
            t0 + (t1 - t0) * (level - v0) / (v1 - v0)
            for (t0, v0), (t1, v1) in pairwise(self.points)
            if (v0 < level) != (v1 < level)
        ]


def transient(netlist: str, end_us: float, *probes: str, step_us: float = 1) -> list[Trace]:
    """One trace for each probe, which is an ngspice expression such as `v(a,b)`. `step_us` is the
    longest time between two points."""
    control = [
        ".control",
        "set num_threads=1",
        "set wr_singlescale",
        f"tran 0.1u {end_us}u 0 {step_us}u",
        *(f"let probe{i} = {probe}" for i, probe in enumerate(probes)),
        "wrdata traces " + " ".join(f"probe{i}" for i in range(len(probes))),
        "quit",
        ".endc",
        ".end",
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "deck").write_text("\n".join(["rwdbridge", netlist, *control, ""]))
        command = ["ngspice", "--batch", "--no-spiceinit", "deck"]
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
        output = Path(folder, "traces")
        text = output.read_text() if output.exists() else ""
    rows = [[*map(float, line.split())] for line in text.splitlines()]
    # ngspice exits with 0 even when it abandons an analysis.
    if not rows or rows[-1][0] * 1e6 < end_us * 0.999:
        raise RuntimeError(f"ngspice did not finish:\n{run.stdout}\n{run.stderr}")
    return [Trace([(row[0] * 1e6, row[i + 1]) for row in rows]) for i in range(len(probes))]
