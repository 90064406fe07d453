"""A site's summary, which must never tell of results that its reports no longer have."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from catchrule.errors import CatchruleError
from catchrule.files.staging import own_files
from catchrule.publish.render import FILES
from catchrule.publish.report import build_report

_BASIS = "summarised"  # in the summary's run.json: by report, a digest of its results
_NOT_SUMMARISED = ("commentary", "inputs", "date", "engine")


def publish_summary(
    site: Path, stocks: list[str], failures: Mapping[str, str], formats: Sequence[str], engine: str
) -> None:
    """`stocks` are the folders in the site, and `failures` has why others are lacking."""
    listing = {"site": site, "stocks": stocks, "failures": failures}
    basis = {_BASIS: {name: _digest(site / name) for name in stocks}}
    build_report("summary", listing, site, formats, engine, shared=True, record=basis)


def renew_summary(report: Path, engine: str) -> None:
    """Publish again the summary beside a new report, if it has that stock otherwise."""
    site, name = report.parent, report.name
    record = _record(site)
    if record.get("kind") != "summary":
        return
    failures = dict(record.get("failures", {}))
    failed = failures.pop(name, None) is not None
    listed = name in record.get("stocks", ())
    formats = [form for form, file in FILES.items() if (site / file).is_file()]
    if not formats or not (failed or listed) or record.get(_BASIS, {}).get(name) == _digest(report):
        return
    stocks = [each for each in dict.fromkeys([*record["stocks"], name]) if _record(site / each)]
    try:
        publish_summary(site, stocks, failures, formats, engine)
    except CatchruleError as error:
        raise type(error)(f"{name} is published, but the summary is out of date. {error}") from None


def _record(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / "run.json").read_text(encoding="utf-8-sig")))
    except (OSError, ValueError, TypeError):
        return {}


def _digest(report: Path) -> str:
    tables = {name: digest for name, digest in own_files(report).items() if "/" in name}
    facts = {key: value for key, value in _record(report).items() if key not in _NOT_SUMMARISED}
    return hashlib.sha256(json.dumps([tables, facts]).encode()).hexdigest()
