"""What changed between two runs."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from catchrule.errors import InputError
from catchrule.evaluation.results import UNPUBLISHED, Results, read_record
from catchrule.inputs.stock_settings import BASE_SCENARIO, dotted
from catchrule.rounding import as_given, ices

ABSENT = "(none)"
Facts = dict[tuple[str, str], str]  # by kind and item


def compare(old: str | Path, new: str | Path) -> pd.DataFrame:
    """List what differs between two runs.

    Parameters
    ----------
    old, new : str or Path
        Two stocks' output folders, or two whole sites.

    Returns
    -------
    pandas.DataFrame
        Columns stock, kind, item, old and new, all as text. The kinds are verdict, result, rule,
        reference point, setting, input and version.

    Raises
    ------
    InputError
        If a folder holds no results, or damaged ones.

    Examples
    --------
    >>> import catchrule
    >>> _ = catchrule.check("celtic-sea-cod", out="old")
    >>> _ = catchrule.check("celtic-sea-cod", {"simulation.seed": 2}, out="new")
    >>> catchrule.compare("old", "new")[["item", "old", "new"]].to_numpy().tolist()
    [['simulation.seed', '1', '2']]
    """
    before, after = _runs(Path(old)), _runs(Path(new))
    if len(before) == len(after) == 1:  # the folder may have been renamed for the new year
        before = dict(zip(after, before.values(), strict=True))
    rows = []
    for key in {**before, **after}:
        if key not in before or key not in after:
            rows.append(
                (key, "stock", key, *("run" if key in s else ABSENT for s in (before, after)))
            )
            continue
        was, now = dict(_facts(before[key])), dict(_facts(after[key]))
        for fact in {**now, **was}:
            values = was.get(fact, ABSENT), now.get(fact, ABSENT)
            # A rule that came or went is told once, by its verdict.
            told = fact[0] in ("result", "rule") and ABSENT in values and _judged(was, now)
            if values[0] != values[1] and not told:
                rows.append((key, *fact, *values))
    return pd.DataFrame(rows, columns=["stock", "kind", "item", "old", "new"])


def _judged(*runs: Facts) -> bool:
    return all(any(kind == "verdict" for kind, _ in facts) for facts in runs)


def _runs(folder: Path) -> dict[str, Path]:
    folder = folder.parent if folder.name == "run.json" else folder
    runs = (path.parent for path in sorted(folder.glob("*/run.json")))
    found = {run.name: run for run in runs if run.suffix != UNPUBLISHED}
    if (folder / "run.json").is_file() and read_record(folder).get("kind") != "summary":
        return {folder.resolve().name: folder}
    if not found:
        raise InputError(
            f"{folder} holds no run.json. Give a folder that `catchrule run` or `report` wrote."
        )
    return found


def _rows(results: Results, name: str, *columns: str) -> list[tuple[Any, ...]]:
    if name not in results.tables:
        return []
    try:
        return list(results.tables[name][list(columns)].itertuples(index=False))
    except KeyError as error:
        raise InputError(f"{name}.csv is not as catchrule wrote it ({error}). Run again.") from None


def _facts(folder: Path) -> Iterator[tuple[tuple[str, str], str]]:
    results = Results.read(folder)
    record = results.record
    columns = ("stock", "scenario", "candidate", "verdict", "risk", "overall_catch")
    decisions = _rows(results, "decision", *columns)
    for stock, scenario, candidate, verdict, *_ in decisions:
        yield ("verdict", _name(record, stock, scenario, candidate)), verdict
    for stock, scenario, candidate, _, risk, catch in decisions:
        if scenario == BASE_SCENARIO:
            result = f"risk {100 * risk:.1f}%, overall yield {as_given(float(ices(catch)))} t"
            yield ("result", _name(record, stock, scenario, candidate)), result
    for candidate, advice in _rows(results, "index_advice", "candidate", "advice"):
        yield ("result", candidate), f"advice {as_given(advice)} t"
    yield from ((("rule", name), words) for name, words in record.get("candidates", {}).items())
    for name, value in _rows(results, "reference_points", "name", "value"):
        yield ("reference point", name), ABSENT if pd.isna(value) else ices(value)
    for key, value in dotted(record.get("settings", {})):
        yield ("setting", key), _shown(value)
    hashes = record.get("inputs", {}) | record.get("plugins", {})
    yield from ((("input", name), str(digest)[:12]) for name, digest in hashes.items())
    yield from ((("version", name), text) for name, text in record.get("versions", {}).items())
    yield ("version", "catchrule's code"), record.get("code", "")[:12]


def _name(record: Mapping[str, Any], stock: str, scenario: str, candidate: str) -> str:
    name = f"{stock}: {candidate}" if record.get("kind") != "stock" else candidate
    return name if scenario == BASE_SCENARIO else f"{name} [{scenario}]"


def _shown(value: Any) -> str:
    if value is None or value in ([], {}):
        return ABSENT
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
