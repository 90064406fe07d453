"""The site's front page: every stock at a glance, and how the rules compare across them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from catchrule.evaluation.results import Results
from catchrule.present import markup, style
from catchrule.present.markup import Block, link, text
from catchrule.present.numbers import amount, change, listed, percent, ratio, risk
from catchrule.present.parts import Report, part, section
from catchrule.present.published import Published, Site
from catchrule.rounding import GAP

_MOST_COMPARED = 12
_SIGNS = {"below": f"{GAP}<{GAP}", "above": f"{GAP}>{GAP}"}


def headline(site: Site) -> str | None:
    """A sentence on how many of the simulated stocks have a rule that can be recommended."""
    real = [stock for stock in site.stocks if stock.simulated and not stock.made_up]
    tested = len(real)
    passing = sum(stock.best is not None for stock in real)
    if not tested:
        return None if site.stocks else "No stock was published."
    fisheries = any(stock.is_fishery for stock in real)
    one, many = ("stock or fishery", "stocks and fisheries") if fisheries else ("stock", "stocks")
    if passing == tested:
        subject = f"Every simulated {one} has"
    elif tested == 1:
        subject = f"No simulated {one} has"
    else:
        verb = "have" if passing > 1 else "has"
        subject = f"{passing or 'None'} of the {tested} simulated {many} {verb}"
    return f"**{subject} a rule that is precautionary in all its scenarios**, among those tried."


def stock_table(site: Site) -> Block | None:
    """Each stock's status, its recommended or least bad rule, and links to its files."""
    if not site.stocks:
        return None
    rows = pd.DataFrame(site.rows)
    landed = rows["yield_basis"].map({"landings": " landed", "catch": ""})
    rows["catch_variation"] = [s.figures.get("catch_variation", math.nan) for s in site.stocks]
    yields = rows["overall_catch"]
    # A phone has room for the first three.
    cells = {
        "Stock": [_link(stock) for stock in site.stocks],
        "Recommended rule": [_best(stock) for stock in site.stocks],
        "First TAC (t)": map(_first_tac, rows["first_tac"], rows["first_tac_change"]),
        "Risk": map(risk, rows["worst_risk"], rows["threshold"]),
        "Overall yield (t)": yields.map(amount) + landed.where(yields.notna(), ""),
        "Mean change": rows["catch_variation"].map(percent),
        "Status": [stock.status(_SIGNS) for stock in site.stocks],
        "Files": [_files(stock.folder) for stock in site.stocks],
    }
    numbers = {
        "First TAC (t)": "first_tac",
        "Risk": "worst_risk",
        "Overall yield (t)": "overall_catch",
        "Mean change": "catch_variation",
    }
    return markup.table(
        pd.DataFrame({heading: list(values) for heading, values in cells.items()}),
        align="llrrrrll",
        shading={
            "Status": [-2 if stock.below_blim else 0 for stock in site.stocks],
            "Recommended rule": [-2 if stock.least_bad else 0 for stock in site.stocks],
        },
        sort={heading: rows[key].tolist() for heading, key in numbers.items()},
        markdown=["Stock", "Files"],
    )


def _link(stock: Published) -> str:
    words = text(stock.name)
    if (stock.folder / "index.html").is_file():
        words = link(stock.name, f"{stock.folder.name}/index.html")
    return f"{words}{GAP}‡" if stock.record["warnings"] else words


def _best(stock: Published) -> str:
    least_bad = f". Least bad: {stock.least_bad}" if stock.least_bad else ""
    return stock.best or stock.outcome() + least_bad


def _first_tac(tac: float, gain: float) -> str:
    return amount(tac) if math.isnan(gain) else f"{amount(tac)} ({change(gain)})"


def failing_table(site: Site) -> Block | None:
    """For each stock, the rules that fail in any of its scenarios."""
    rows = [(row["name"], row["failing"]) for row in site.rows if row["failing"]]
    return markup.table(pd.DataFrame(rows, columns=["Stock", "Rules that fail"]), align="ll")


def _files(folder: Path) -> str:
    tables = (
        f"tables/{name}.csv" for name in ("performance", "decision", "index_advice", "history")
    )
    table = next((path for path in tables if (folder / path).is_file()), "")
    files = {"PDF": "report.pdf", "Word": "report.docx", "CSV": table}
    present = {words: path for words, path in files.items() if (folder / path).is_file()}
    return " ".join(link(words, f"{folder.name}/{path}") for words, path in present.items())


def failure_table(site: Site) -> Block | None:
    """Why each stock that failed has no report."""
    rows = pd.DataFrame(site.record["failures"].items(), columns=["Stock", "Reason"])
    return markup.table(rows, align="ll")


def _most_tried(rows: pd.DataFrame) -> list[str]:
    return list(rows["group"].value_counts(sort=False).nlargest(_MOST_COMPARED).index)


def rules_shared(site: Site) -> int:
    """How many rules of one name were tried on several stocks."""
    return site.shared_rules["group"].nunique()


def family_table(site: Site) -> Block | None:
    """How the 12 most tried families of rules fare across the stocks."""
    return _comparison(site.families, "Family")


def rule_table(site: Site) -> Block | None:
    """The same for rules of one name that were tried on several stocks."""
    return _comparison(site.shared_rules, "Rule")


def _comparison(rows: pd.DataFrame, heading: str) -> Block | None:
    groups = rows.assign(won=rows["share_of_best"] == 1).groupby("group")
    cells = {
        "Stocks tried": groups.size(),
        "Precautionary for": groups["share_of_best"].count(),
        "Highest yield for": groups["won"].sum(),
        "Share of best yield": groups["share_of_best"].median().map(percent),
        "Mean change": groups["catch_variation"].median().map(percent),
    }
    frame = pd.DataFrame(cells).loc[_most_tried(rows)]
    return markup.table(frame.rename_axis(heading).reset_index())


def _drawn(families: pd.DataFrame) -> list[str]:
    passing = set(families.dropna(subset="share_of_best")["group"])
    return [name for name in _most_tried(families) if name in passing]


def families_drawn(site: Site) -> str:
    """The names of the families in `family_figure`."""
    return text(listed(_drawn(site.families)))


def family_figure(site: Site) -> style.Drawing | None:
    """Each stock's share of its best yield and its change in catch, by family of rules."""
    order = _drawn(site.families)
    if len(order) < 2:
        return None
    rows = site.families.dropna(subset="share_of_best")
    drawing, panels = style.canvas(
        0.34 * len(order) + 0.6, 1, 2, left=1.5, right=0.3, top=0.1, gap=(0.45, 0)
    )
    labels = {"share_of_best": "Share of the best yield", "catch_variation": "Mean change in catch"}
    for axes, (column, words) in zip(panels, labels.items(), strict=True):
        for place, name in enumerate(order):
            values = rows.loc[rows["group"] == name, column]
            spread = 0.5 * ((0.5 + 0.618 * np.arange(len(values))) % 1 - 0.5)
            axes.plot(values, place + spread, "o", color=style.BLUE, ms=4, mew=0, alpha=0.6)
            axes.plot([values.median()] * 2, [place - 0.38, place + 0.38], color=style.INK, lw=1.2)
        widest = max(rows[column].max(), 0.01)
        axes.set(xlim=(-0.03 * widest, 1.05 * widest), ylim=(len(order) - 0.5, -0.5))
        axes.set(xlabel=words, yticks=[])
        axes.hlines(np.arange(1, len(order)) - 0.5, *axes.get_xlim(), color="0.88", lw=0.6)
        axes.spines["left"].set_visible(False)
        style.percent_axis(axes.xaxis)
    style.row_names(panels[0], [style.label(name, 20) for name in order])
    return drawing


def hindcast_table(site: Site) -> Block | None:
    """How well the stocks' models foretold their own past, by origin."""
    rows = site.tables["hindcast_scores"]
    cells = {
        "Years back": rows["years_back"],
        "Stocks": rows["stocks"],
        "Within the 90% band": rows["coverage"].map(percent),
        "Below it": rows["below"].map(percent),
        "Ratio": rows["ratio"].map("{:.2f}".format),
        "CRPS": rows["crps"].map(ratio),
    }
    return markup.table(pd.DataFrame(cells))


class SiteSummary(Report):
    """The sentences, tables and figure that reports/summary.ipynb calls.

    A part gives None where it has nothing to show. The methods from `title` to `provenance` each
    show a section of the shipped notebook.

    Parameters
    ----------
    site : str or Path
        The folder with a folder of results for each stock or fishery.
    stocks : sequence of str, optional
        The names of those folders. By default all of them, unless there are `failures`.
    failures : mapping of str to str, optional
        The reason for each stock that has no report.

    Raises
    ------
    InputError
        If a stock's results are missing or damaged.

    Examples
    --------
    >>> import catchrule
    >>> _ = catchrule.check("north-sea-cod", out="site")
    >>> SiteSummary("site").tables["summary"]["status"][0]
    'SSB below Blim, F above Fmsy (2020)'
    """

    _notebook = "summary"

    def __init__(
        self, site: str | Path, stocks: Sequence[str] = (), failures: Mapping[str, str] = {}
    ) -> None:
        if not stocks and not failures:
            stocks = sorted(path.parent.name for path in Path(site).glob("*/run.json"))
        self._found = Site([Path(site, key) for key in stocks], failures)

    def write(self, folder: str | Path) -> None:
        """Put the summary's own tables/ and run.json into a `folder`, as `Results.write` does."""
        Results(self.tables, self.record).write(folder)

    headline = part(headline)
    rules_shared = part(rules_shared)
    families_drawn = part(families_drawn)

    stock_table = part(stock_table)
    failing_table = part(failing_table)
    failure_table = part(failure_table)
    family_table = part(family_table)
    family_figure = part(family_figure)
    rule_table = part(rule_table)
    hindcast_table = part(hindcast_table, "hindcast_scores")

    stocks = section("stocks")
    failures = section("failures")
    families = section("families")
    hindcast = section("hindcast")
