"""The short tables that a command ends with. Importing this loads no numerical library."""

import html
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from catchrule import rounding

if TYPE_CHECKING:
    from catchrule.evaluation.results import Results
    from catchrule.present.findings import Findings

Row = Mapping[str, Any]
_MOST_ROWS = 25
_HISTORY_ROWS = 10


def say(message: object, *, error: bool = False) -> None:
    Console(stderr=error, soft_wrap=True).print(_inert(message))


def _inert(text: object) -> Text:
    """Users' text can be neither markup nor a terminal's control code."""
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", str(text)))


def show_table(title: str, rows: Iterable[Row], columns: Mapping[str, tuple[str, Any]]) -> None:
    """`columns` maps a heading to a key and its format: `str` for text, else one for a number."""
    table = Table(title=_inert(title), title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    table.collapse_padding = True
    for heading, (_, form) in columns.items():
        side = "left" if form is str else "right"
        table.add_column(heading, justify=side, overflow="fold", no_wrap=form is not str)  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*(_inert(_cell(row.get(key, ""), form)) for key, form in columns.values()))
    if table.row_count:
        Console().print(table)


def _cell(value: Any, form: Callable[[Any], str]) -> str:
    if form is str:
        return str(value)
    return "" if value in ("", None) or math.isnan(float(value)) else form(float(value))


def _number(value: float) -> str:
    return rounding.whole(value) if value >= 100 else f"{value:.3g}"


def show_published(folder: Path) -> None:
    """The decision table of a report, or the summary of a site, read from its files."""
    from catchrule.evaluation.results import Results  # late, so that --help stays quick
    from catchrule.performance.choice import CHOICE_TABLES

    shown = (*CHOICE_TABLES, "index_advice", "summary", "risk_by_year", "performance")
    results = Results.read(folder, only=shown)
    _show_summary(_rows(results.tables.get("summary")))
    show_advice(results)
    show_replicates(folder, results.record)
    for name in ("index.html", "report.pdf", "report.docx"):
        if (folder / name).is_file():
            say(f"Wrote {folder / name}")


def show_replicates(folder: Path, record: Row) -> None:
    for name in record.get("replicate_tables", ()):
        path = folder / "tables" / f"{name}.parquet"
        say(f"Wrote {path} ({path.stat().st_size / 1e6:,.1f} MB)")


def _rows(table: Any) -> list[Row]:
    return [] if table is None else table.astype(object).where(table.notna(), "").to_dict("records")


def _show_summary(summary: Sequence[Row]) -> None:
    rows = []
    for row in summary:
        first_release = {"worst_risk": row.get("risk"), "overall_catch": row.get("mean_catch")}
        least_bad = f". Least bad: {row['least_bad']}" if row.get("least_bad") else ""
        stock = f"{row['stock']} (made up)" if row.get("made_up") else row["stock"]
        rows.append(
            {
                **first_release,
                **row,
                "stock": stock,
                "rule": row.get("best_rule") or row["note"] + least_bad,
            }
        )
    columns: dict[str, tuple[str, Any]] = {"Stock": ("stock", str), "Rule": ("rule", str)}
    columns |= {"First TAC (t)": ("first_tac", _number), "Risk": ("worst_risk", "{:.1%}".format)}
    columns |= {"Yield (t)": ("overall_catch", _number), "Warnings": ("warnings", "{:.0f}".format)}
    title = "The recommended rules, with worst risk and overall yield"
    if summary and "worst_risk" not in summary[0]:
        title = "The precautionary rule with the highest yield"
    show_table(title, rows, columns)


def show_advice(results: "Results") -> None:
    record = results.record
    if record.get("kind") in ("stock", "fishery") and "decision" in results.tables:
        from catchrule.present import recommendation
        from catchrule.present.findings import Findings

        found = Findings(results)
        _show_decision(found)
        parts = (recommendation.opening, recommendation.reasons, recommendation.failures)
        for sentences in filter(None, (" ".join(part(found)) for part in parts)):
            say(html.unescape(sentences.replace("**", "")))
    columns = {"Rule": ("candidate", str), "Year": ("year", "{:.0f}".format)}
    columns |= {"Last (t)": ("last_advice", _number), "Advice (t)": ("advice", _number)}
    show_table(record.get("name", ""), _rows(results.tables.get("index_advice")), columns)
    for warning in record.get("warnings", []):
        say(f"Warning: {warning}", error=True)


def _show_decision(found: "Findings") -> None:
    """A fishery has a row for each measure, with the stock that fares worst."""
    from catchrule.present.findings import VERDICTS
    from catchrule.present.rebuilding import rebuilding

    rows = found.choice.rows
    title = f"{found.record['name']}: risk over the {found.standard.horizon} horizon"
    if len(rows) > _MOST_ROWS and not found.is_fishery:
        title += f"; {_MOST_ROWS} of {len(rows)} rows"
        rows = rows[rows.index.isin(found.choice.ranked()[:_MOST_ROWS])]
    columns: dict[str, tuple[str, Any]] = {found.noun.capitalize(): ("label", str)}
    if found.is_fishery:
        columns["Stock"] = ("worst_stock", str)
    elif "first_tac" in rows:
        columns["First\nTAC (t)"] = ("first_tac", _number)
    if len(found.scenarios) > 1 and not found.is_fishery:  # it may be another stock's
        columns["Base\nrisk"] = ("risk", found.risk)
    columns |= {
        "Worst\nrisk" if len(found.scenarios) > 1 else "Risk": ("worst_risk", found.risk),
        "Overall\nyield (t)": ("overall_catch", _number),
        "Mean\nchange": ("catch_variation", "{:.0%}".format),
    }
    if rebuilt := rebuilding(found):
        columns["Years to\nrebuild"] = ("rebuilding", "{:.1f}".format)
        rows = rows.assign(rebuilding=rebuilt.years.reindex(rows.index))
    columns["Verdict"] = ("worst_verdict", str)
    shown = rows.assign(
        label=rows.index.map(found.numbered),
        overall_catch=rows["overall_catch"].mask(rows["unfished"]),
        worst_verdict=rows["worst_verdict"].map(VERDICTS),
    )
    show_table(title, _rows(shown), columns)
    if rebuilt:
        say(rebuilt.meaning)


def show_stock(tables: Mapping[str, Sequence[Row]]) -> None:
    history = tables.get("history", [])
    if "eaten" in tables:
        last = max(row["year"] for row in history)
        _show_eaten([row for row in tables["eaten"] if row["year"] == last], last)
        history = [row for row in history if row["year"] == last]
    columns: dict[str, tuple[str, Any]] = {"Year": ("year", "{:.0f}".format)}
    columns |= {"Recruits (000s)": ("recruitment", _number)}
    columns |= {"SSB (t)": ("ssb", _number), "Fbar": ("fbar", rounding.ices)}
    title = "History"
    if "eaten" in tables:
        columns = {"Stock": ("stock", str)} | columns
    elif len(history) > _HISTORY_ROWS:
        title += f" (the last {_HISTORY_ROWS} of {len(history)} years)"
        history = history[-_HISTORY_ROWS:]
    show_table(title, history, columns | {"Catch (t)": ("catch", _number)})
    points = {"Name": ("name", str), "Value": ("value", _number), "Basis": ("basis", str)}
    show_table("Reference points", tables.get("reference_points", []), points)
    latest = {row["quantity"]: row for row in tables.get("intervals", [])}
    limits = {name.title(): (name, _number) for name in ("estimate", "low", "high")}
    when = {"Quantity": ("quantity", str), "Year": columns["Year"]}
    show_table("Last estimates, with 95% limits", latest.values(), when | limits)
    rho = {"Quantity": ("quantity", str), "Rho": ("rho", "{:+.2f}".format)}
    show_table("Mohn's rho", tables.get("mohns_rho", []), rho)


def _show_eaten(eaten: Sequence[Row], year: int) -> None:
    of_stocks = [row for row in eaten if row["prey"] not in ("other", "unknown")]
    largest = sorted(of_stocks, key=lambda row: -row["tonnes"])[:_HISTORY_ROWS]
    columns = {
        "Predator": ("predator", str),
        "Prey": ("prey", str),
        "Eaten (t)": ("tonnes", _number),
    }
    show_table(f"Most eaten in {year}", largest, columns)


def show_logbook(results: "Results") -> None:
    record = results.record
    if record["kind"] == "metiers":
        columns = {"Métier": ("fleet", str), "Units": ("units", _number)}
        show_table(
            "Métiers", _rows(results.metiers), columns | {"Share": ("share", "{:.0%}".format)}
        )
        if (sample := record["clustered"]) < len(results.units):
            say(
                f"A sample of {sample:,} units was clustered, and the rest joined the nearest mean."
            )
    else:
        fleets = [row for row in _rows(results.fishing_power) if row["term"] == record["fleet"]]
        title = f"Power of the first {_MOST_ROWS}" if len(fleets) > _MOST_ROWS else "Fishing power"
        columns = {"Fleet": ("level", str), "Power": ("power", _number)}
        show_table(title, fleets[:_MOST_ROWS], columns | {"Se of log": ("se", "{:.2f}".format)})


def show_hindcast(tables: Mapping[str, Sequence[Row]]) -> None:
    whole = "{:.0f}".format
    scores = {"Coverage": ("coverage", "{:.0%}".format), "Ratio": ("ratio", "{:.2f}".format)}
    scores |= {"CRPS": ("crps", "{:.3f}".format)}
    each = {"Stock": ("stock", str), "Origin": ("origin", whole)}
    show_table("Simulated against real SSB", tables["hindcast_stocks"], each | scores)
    if len({row["stock"] for row in tables["hindcast_stocks"]}) > 1:
        across = {"Years back": ("years_back", whole), "Stocks": ("stocks", whole)}
        show_table("Across stocks", tables["hindcast_scores"], across | scores)
