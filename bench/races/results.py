"""The rows that the programs `peers` and `worker` write, and what a race made of each system."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

HEADER = ("solver,threads,columns,timed_columns,status,seconds,setup_seconds,iterations,residual,peak_mb,"
          "method,n,nnz,matrix")


class Run(NamedTuple):
    matrix: str
    n: int
    solver: str
    method: str
    solved: bool
    seconds: float
    is_extrapolated: bool
    peak_mb: float


class Outcome(NamedTuple):
    """The default method beside the fastest peer, and beside the fastest method that sscd is told to use."""

    ours: Run
    peer: Run
    own_ratio: float | None

    @property
    def ratio(self) -> float:
        return self.ours.seconds / self.peer.seconds

    @property
    def memory_ratio(self) -> float:
        return self.ours.peak_mb / self.peer.peak_mb


def parse_runs(lines: Iterable[str]) -> list[Run]:
    return [
        Run(row["matrix"], int(row["n"]), row["solver"], row["method"], row["status"] == "solved",
            float(row["seconds"]), row["timed_columns"] != row["columns"], float(row["peak_mb"]))
        for row in csv.DictReader(lines)
    ]


def fastest(runs: Iterable[Run]) -> Run | None:
    solved = [run for run in runs if run.solved]
    return min(solved, key=lambda run: run.seconds) if solved else None


def read_outcomes(race: Path, own_methods: Path) -> list[Outcome]:
    """By size. Systems that no peer solves are left out, and one that only peers solve is an error."""
    runs = parse_runs(race.read_text().splitlines())
    own = parse_runs(own_methods.read_text().splitlines()) if own_methods.exists() else []
    outcomes = []
    for matrix in {run.matrix for run in runs}:
        ours = fastest(r for r in runs if r.matrix == matrix and r.solver == "sscd")
        peer = fastest(r for r in runs if r.matrix == matrix and r.solver != "sscd")
        if peer is None:
            print(f"no peer solved {matrix}; sscd {'did' if ours else 'did not either'}")
            continue
        if ours is None:
            raise SystemExit(f"{peer.solver} solved {matrix} and sscd did not, which the tables cannot show")
        default = fastest(r for r in own if r.matrix == matrix and r.solver == "auto")
        named = fastest(r for r in own if r.matrix == matrix and r.solver != "auto")
        outcomes.append(Outcome(ours, peer, default.seconds / named.seconds if default and named else None))
    return sorted(outcomes, key=lambda outcome: (outcome.ours.n, outcome.ours.matrix))
