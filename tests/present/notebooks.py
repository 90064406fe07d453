"""The shipped notebooks, run in this process and checked for what a user may do to them."""

import re
from unittest import mock

from matplotlib.figure import Figure

from catchrule.present import literate, parts

LABEL = re.compile(r"\{#((?:fig|tbl)-[\w-]+)")


def _cells(report):
    """Without the first ones, which make the report."""
    return [
        cell
        for cell in parts.shipped_cells(report)
        if set(cell["metadata"].get("tags", ())) - {"parameters", "definitions"}
    ]


def _source(blocks):
    def words(ours):
        options = ours.get("options", {})
        figure = f"{{#{options.get('label')}}} {options.get('fig-cap')} {options.get('fig-alt')}"
        other = str(ours.get("front_matter", ours))  # without the logo, which may be None
        return figure if "options" in ours else ours.get("markdown", other)

    return "\n\n".join(words(block.report) for block in blocks)


def _outputs(report):
    return [parts._run(cell, report._names) for cell in _cells(report)]


def manuscript(report):
    """The Markdown, captions and alt text of the whole report. Figures are made, but not drawn."""
    with mock.patch.object(Figure, "savefig"):
        return _source(literate.arrange(_outputs(report)))


def assert_literate(report):
    """Each figure has a caption and alt text, and deleting one cell removes its own part alone."""
    cells, outputs = _cells(report), _outputs(report)
    whole = literate.arrange(outputs)
    for block in whole:
        if "options" in block.report:
            assert {"label", "fig-cap", "fig-alt"} <= set(block.report["options"])
    labels = LABEL.findall(_source(whole))
    assert labels and len(set(labels)) == len(labels)
    assert not re.search(r"@(fig|tbl)-|\b(nan|None|inf)\b(?![ .:;,]|$)|\{python\}", _source(whole))
    assert not re.search(r"(?m)^: ", _source(whole)), "a caption is shown as prose"
    for place, cell in enumerate(cells[:-1]):
        caption = outputs[place + 1][0].report.get("caption") if outputs[place + 1] else None
        if cell["cell_type"] == "code":
            assert len("".join(cell["source"]).splitlines()) <= 3
        if caption:
            left = LABEL.findall(_source(literate.arrange(outputs[:place] + outputs[place + 1 :])))
            names = [block.report.get("suffix", r"\d+") for block in outputs[place]]
            own = rf"{caption['label']}(-({'|'.join(names)}))?"
            assert left == [label for label in labels if not re.fullmatch(own, label)]
