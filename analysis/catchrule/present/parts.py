"""What a report class is made of: the parts that its notebook calls, and whole sections."""

import base64
import json
from collections.abc import Callable, Iterable
from functools import cached_property, wraps
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from catchrule.present import literate, markup, numbers
from catchrule.present.markup import Block, Markdown
from catchrule.present.provenance import record_table
from catchrule.project import SHIPPED


def part(make: Callable[..., Any], *tables: str) -> Callable[..., Any]:
    """A method that gives `make(findings)`, or None if the results lack one of `tables`.

    `make` returns a figure, a block, a list of those, or Markdown in which users' words have been
    through `markup.text`.
    """

    @wraps(make)
    def method(report: "Report", *arguments: Any, **options: Any) -> Any:
        if not all(name in report._found.tables for name in tables):
            return None
        made = make(report._found, *arguments, **options)
        if isinstance(made, str):
            return Markdown(made)
        for each in made if isinstance(made, list) else [made]:
            if hasattr(each, "show_when_the_cell_ends"):
                each.show_when_the_cell_ends()
        return Several(made) if isinstance(made, list) else made

    return method


class Several(list[Any]):
    """Figures or tables that all show themselves as a cell's last value."""

    def _ipython_display_(self) -> None:
        markup.show(self)


def section(tag: str) -> Callable[..., None]:
    """A method that shows the cells with this tag in the shipped notebook, the words' one home."""

    def method(report: "Report", plugins: Iterable[str | Path] = ()) -> None:
        markup.show(literate.arrange(_run(cell, report._names) for cell in _tagged(report, tag)))

    method.__doc__ = f"Show the shipped notebook's cells tagged `{tag}`. `plugins` has no effect."
    return method


class Report:
    """What every report has."""

    _notebook: ClassVar[str]  # the shipped one, from reports/ and without its suffix
    _found: Any  # what each part is given: the findings, which have `tables` and `record`

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """As in `Results`."""
        return self._found.tables

    @property
    def record(self) -> dict[str, Any]:
        """As in `Results`."""
        return self._found.record

    @cached_property
    def _names(self) -> dict[str, Any]:
        """What the shipped notebook's cells tagged `definitions` define, for those below them."""
        names = {"report": self, "when": markup.when}
        for cell in _tagged(self, "definitions"):
            exec("".join(cell["source"]), names)
        return names

    def title_block(self, subtitle: str, title: str | None = None) -> Block:
        """The title and date, with any byline and logo that the settings give under `report`.

        Parameters
        ----------
        subtitle, title : str
            Plain text. By default the title is the name of the results.
        """
        from catchrule.inputs.stock_settings import Byline  # late: the terminal needs none

        byline = Byline.model_validate(self.record.get("settings", {}).get("report", {}))
        return markup.front_matter(
            title or self.record["name"],
            subtitle=subtitle,
            working_group=byline.working_group,
            authors=byline.authors,
            date=byline.date or numbers.day(self.record["date"]),
            logo=(byline.logo, base64.b64decode(self.record["logo"])) if byline.logo else None,
        )

    def provenance_table(self, source: str | None = None) -> Block | None:
        """The data's credit, hashes, versions, seed, and the command that makes it all again.

        Parameters
        ----------
        source : str, optional
            Plain text in place of the credit.
        """
        record = self.record
        if record["kind"] == "stock" and "decision" not in self.tables:
            record = record | {"seed": ""}
        folders = [*record.get("stocks", ()), *record.get("failures", ())]
        named = record.get("named_stocks", folders)
        return record_table(record, source or record.get("source"), named)

    downloads = staticmethod(markup.downloads)
    title = section("title")
    provenance = section("provenance")


def shipped_cells(report: Report) -> list[dict[str, Any]]:
    path = SHIPPED / "reports" / f"{report._notebook}.ipynb"
    return json.loads(path.read_text(encoding="utf-8"))["cells"]


def _tagged(report: "Report", tag: str) -> list[dict[str, Any]]:
    return [cell for cell in shipped_cells(report) if tag in cell["metadata"].get("tags", ())]


def _run(cell: dict[str, Any], names: dict[str, Any]) -> list[Block]:
    """A tagged code cell is one call."""
    source = "".join(cell["source"])
    if cell["cell_type"] == "code":
        return markup.blocks(eval(source, names))
    return literate.prose(literate.fill(source, names))
