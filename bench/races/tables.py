"""Markdown tables of the outcomes, and their places in the docs."""

import re
from pathlib import Path
from statistics import geometric_mean

from .results import Outcome, Run


def table(heads: list[str], rows: list[list[str]]) -> str:
    """A head that ends in a colon is of a column of numbers."""
    rule = "|" + "".join("--:|" if head.endswith(":") else "---|" for head in heads)
    lines = ["| " + " | ".join(cells) + " |" for cells in [[head.rstrip(":") for head in heads], *rows]]
    return "\n".join([lines[0], rule, *lines[1:]]) + "\n"


def ratio(value: float | None) -> str:
    """Losses are bold."""
    return "" if value is None else f"**{value:.2f}**" if round(value, 2) > 1 else f"{value:.2f}"


def time_and_memory(run: Run) -> list[str]:
    return [f"{'~' if run.is_extrapolated else ''}{run.seconds:.3g}", f"{run.peak_mb:,.0f}"]


def system_table(outcomes: list[Outcome], siblings: list[Outcome] | None = None) -> str:
    heads = ["System", "n:", "sscd ran", "Seconds:", "MB:", "Fastest peer", "Seconds:", "MB:", "Ratio:"]
    rows = [[o.ours.matrix, f"{o.ours.n:,}", o.ours.method, *time_and_memory(o.ours),
             o.peer.solver, *time_and_memory(o.peer), ratio(o.ratio)] for o in outcomes]
    if siblings is not None:
        ratios = {o.ours.matrix.removesuffix("_2"): o.ratio for o in siblings}
        heads.append("Sibling's ratio:")
        rows = [row + [ratio(ratios.get(row[0]))] for row in rows]
    return table(heads, rows)


def summary_table(races: dict[str, list[Outcome]]) -> str:
    """The keys name the systems, with {} for their number."""
    return table(["Systems", "Time:", "Worst time:", "Peak memory:"], [
        [title.format(len(outcomes)), ratio(geometric_mean(o.ratio for o in outcomes)),
         ratio(max(o.ratio for o in outcomes)), ratio(geometric_mean(o.memory_ratio for o in outcomes))]
        for title, outcomes in races.items()
    ])


def own_methods_table(races: dict[str, list[Outcome]]) -> str:
    rows = []
    for title, outcomes in races.items():
        ratios = sorted(((o.own_ratio, o.ours.matrix) for o in outcomes if o.own_ratio), reverse=True)
        if ratios:
            worst = ", ".join(f"{name} {value:.2f}" for value, name in ratios[:3])
            rows.append([title.format(len(ratios)), f"{geometric_mean(r for r, _ in ratios):.2f}", worst])
    return table(["Systems", "Geometric mean:", "The worst three"], rows)


def replace_table(page: Path, name: str, text: str) -> None:
    """Replace the table below the line <!-- bench/publish: name -->."""
    place = re.compile(rf"(<!-- bench/publish: {name} -->\n\n)(\|.*\n)*")
    new, count = place.subn(lambda match: match[1] + text, page.read_text())
    if count != 1:
        raise SystemExit(f"{page} should have one place for the table '{name}', but has {count}")
    page.write_text(new)
