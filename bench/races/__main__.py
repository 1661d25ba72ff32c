"""Make the systems, race sscd against its peers, and write the tables of README.md and docs/performance.md.

Systems and results stay in FOLDER, and a race that has results there is not run again unless it is named.
"""

import argparse
import os
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from systems.catalogue import make_set

from . import tables
from .environment import fair_environment
from .own_methods import race_own_methods
from .results import read_outcomes

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = ROOT / "build" / "bin"


class Race(NamedTuple):
    title: str
    systems: str
    with_collection: bool = False
    columns: int = 1
    limit: int = 20
    options: tuple[str, ...] = ()


SOON_CUT_OFF = ("--cut-off", "1.1")  # which leaves the fastest peer as it is
RACES = {
    "applications": Race("{} from applications", "applications"),
    "siblings": Race("their {} siblings, left out of the fit", "siblings", options=SOON_CUT_OFF),
    "graphs": Race("{} hard graph Laplacians", "graphs", options=SOON_CUT_OFF),
    "models": Race("{} model problems and SuiteSparse matrices", "models", True, options=SOON_CUT_OFF),
    "irregular": Race("{} with an irregularity, such as a roller or a dense row", "irregular",
                      options=SOON_CUT_OFF),
    "blind": Race("{} of new kinds, after one round of tuning", "blind", options=SOON_CUT_OFF),
    "many": Race("the {} largest model and SuiteSparse systems, with 64 right-hand sides", "models", True,
                 64, 25, (*SOON_CUT_OFF, "--least-n", "50000")),
}


def run_race(name: str, folder: Path, collection: Path | None) -> None:
    race = RACES[name]
    make_set(race.systems, folder / race.systems)
    files = sorted((folder / race.systems).glob("*.mtx"))
    if race.with_collection and collection:
        files += sorted(file for file in collection.glob("*.mtx*") if "_b.mtx" not in file.name)
    # `peers` writes its report last, so that file shows that a race is complete.
    (folder / f"{name}.md").unlink(missing_ok=True)
    if race.columns == 1:
        race_own_methods(PROGRAMS / "worker", files, race.limit, folder / f"{name}_own.csv")
    command = [PROGRAMS / "peers", *files, "-o", folder / name, "-m", race.columns, "--limit", race.limit]
    subprocess.run([*map(str, command), *race.options], check=True, stdout=subprocess.DEVNULL,
                   env=fair_environment())


def write_docs(folder: Path) -> None:
    outcomes = {name: read_outcomes(folder / f"{name}.csv", folder / f"{name}_own.csv") for name in RACES}
    by_title = {RACES[name].title: found for name, found in outcomes.items()}
    page = ROOT / "docs" / "performance.md"
    tables.replace_table(ROOT / "README.md", "summary", tables.summary_table(by_title))
    tables.replace_table(page, "summary", tables.summary_table(by_title))
    tables.replace_table(page, "own methods", tables.own_methods_table(by_title))
    for name, found in outcomes.items():
        siblings = outcomes["siblings"] if name == "applications" else None
        if name != "siblings":
            tables.replace_table(page, name, tables.system_table(found, siblings))
    shutil.copyfile(folder / "applications.svg", ROOT / "docs" / "figures" / "profile.svg")
    print(tables.summary_table(by_title))


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/publish", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="it needs about 3 GB")
    parser.add_argument("--collection", type=Path, metavar="DIR",
                        help="matrices from the SuiteSparse collection, to race with the model problems")
    parser.add_argument("--again", nargs="+", choices=list(RACES), default=[], metavar="RACE",
                        help="run these even if they have results: " + ", ".join(RACES))
    parser.add_argument("--check-arguments", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.collection and not any(arguments.collection.glob("*.mtx*")):
        parser.error(f"there are no Matrix Market files in {arguments.collection}")
    if os.geteuid() == 0:
        parser.error("run this as an ordinary user, since Open MPI does not start PETSc's ranks for root")
    if arguments.check_arguments:
        return
    for name in RACES:
        if name in arguments.again or not (arguments.folder / f"{name}.md").exists():
            run_race(name, arguments.folder, arguments.collection)
    write_docs(arguments.folder)


if __name__ == "__main__":
    main()
