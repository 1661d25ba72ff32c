"""Times the default method beside the three that it chooses from."""

import os
import subprocess
from pathlib import Path

from .environment import fair_environment
from .results import HEADER, Run, fastest, parse_runs

METHODS = ["sweep", "multilevel", "direct"]
ROUNDS = 3
SHORT_RUN = 2  # seconds; a longer one is not repeated
CLOSE = 1.3  # a method is cut off, and not repeated, at this multiple of the best time so far
GRACE = 0.01  # seconds on top of that


def attempt(worker: Path, file: Path, method: str, seconds: float) -> tuple[str, Run]:
    """A row of `worker`, with the method's name in place of the solver's."""
    threads = str(len(os.sched_getaffinity(0)))
    command = [str(worker), "sscd", str(file), threads, "1", str(seconds), f"--method={method}"]
    finished = subprocess.run(command, capture_output=True, text=True, check=False, env=fair_environment())
    lines = finished.stdout.splitlines()
    line = method + (lines[-1] if lines else f"sscd,0,1,1,failed,0,0,0,0,0,-,0,0,{file.stem}")[len("sscd"):]
    return line, parse_runs([HEADER, line])[0]


def race_own_methods(worker: Path, files: list[Path], limit: float, output: Path) -> None:
    lines = [HEADER]
    for file in files:
        runs: list[Run] = []
        methods = ["auto", *METHODS]
        for _ in range(ROUNDS):
            for method in methods:
                best = fastest(runs)
                allowed = limit if best is None or method == "auto" else CLOSE * best.seconds + GRACE
                line, run = attempt(worker, file, method, allowed)
                lines.append(line)
                runs.append(run)
                if best is None and not run.solved:
                    break
            best = fastest(runs)
            if best is None or best.seconds > SHORT_RUN:
                break
            # What the default chose is always repeated, since one slow run may have cut it off.
            close = {r.solver for r in runs if r.solved and r.seconds < CLOSE * best.seconds}
            methods = [m for m in methods if m in close | {"auto", runs[0].method}]
    output.write_text("\n".join(lines) + "\n")
