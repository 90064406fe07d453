"""The prose of a notebook: inline expressions, captions, and leaving out what has no data."""

import os
import re
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any

from catchrule.errors import CatchruleError
from catchrule.present import markup
from catchrule.present.markup import Block

LEFT_OUT = "<!-- left out -->"  # stands where a paragraph or a caption was
_FENCED = r"^ *(?P<fence>`{3,}|~{3,}).*?^ *(?P=fence)"
_PARAGRAPH = re.compile(rf"{_FENCED}|(?:^[ \t]*\S[^\n]*\n?)+", re.MULTILINE | re.DOTALL)
_ITEM_OR_ROW = re.compile(r"^(?=[-*+] |\d+\. |\|)", re.MULTILINE)
# One may follow another directly, but none stands between double backticks.
_EXPRESSION = re.compile(r"(?<!^`)(?<![\s(]`)`\{python\}\s+([^`]+)`")
_CONDITION = re.compile(r"\s*`\{python\}\s+when\([^`]*\)`[ \t]*\n\s*\n")
_HEADING = re.compile(r"(#{1,6}) [^\n]*\s*\Z")
_CAPTION = re.compile(
    r"\s*: (?P<words>.*?)\s*\{#(?P<label>(?:fig|tbl)-[\w-]+)"
    r'(?:\s+fig-alt="(?P<alt>.*)")?\s*\}\s*\Z',
    re.DOTALL,
)


def _stand_by() -> None:
    """Make nothing of the rest of Quarto's own pass, which only has to take the parameters.

    Quarto would evaluate every inline expression, even those that a `when` rules out.
    """
    from IPython.core.getipython import get_ipython

    shell: Any = get_ipython()
    if shell:
        blank = {"status": "ok", "data": {"text/plain": ""}, "metadata": {}}
        shell.user_expressions = lambda expressions: dict.fromkeys(expressions, blank)
        shell.input_transformers_cleanup.append(lambda lines: [])


if os.environ.get("CATCHRULE_HAND_OVER"):  # set by reports/_environment
    _stand_by()


def has_expressions(source: str) -> bool:
    return _EXPRESSION.search(source) is not None


def expressions(source: str) -> list[str]:
    return _EXPRESSION.findall(source)


def fill(source: str, names: dict[str, Any]) -> str:
    """Markdown with each `{python} expression` replaced by its value, as text.

    A value that shows itself as Markdown stays Markdown. None leaves out the paragraph, list item
    or table row, whose later expressions are then not evaluated. A first paragraph that is
    only `when(condition)` keeps or leaves out the whole cell.
    """
    if condition := _CONDITION.match(source):
        if _fill_unit(condition[0], names) is None:
            return f"{LEFT_OUT}\n"
        source = source[condition.end() :]

    def paragraph(found: re.Match[str]) -> str:
        if found["fence"]:
            return found[0]
        given = list(filter(None, _ITEM_OR_ROW.split(found[0])))
        kept = [filled for unit in given if (filled := _fill_unit(unit, names)) is not None]
        only_a_header = found[0].startswith("|") and len(kept) <= 2 < len(given)
        words = "".join(kept)
        return f"{LEFT_OUT}\n" if only_a_header or not words.strip() else words.lstrip(" ")

    return _PARAGRAPH.sub(lambda f: paragraph(f) if has_expressions(f[0]) else f[0], source)


def _fill_unit(source: str, names: dict[str, Any]) -> str | None:
    words, *rest = _EXPRESSION.split(source)
    for expression, after in zip(rest[::2], rest[1::2], strict=True):
        try:
            value = eval(f"({expression})", names)
        except CatchruleError:
            raise
        except Exception as error:
            fault = f"{type(error).__name__}: {error}{_hint(error, names)}"
            raise CatchruleError(f"`{{python}} {expression}` failed: {fault}") from error
        if value is None:
            return None
        shown = value._repr_markdown_() if hasattr(value, "_repr_markdown_") else markup.text(value)
        words += shown + after
    return words


def _hint(error: Exception, names: dict[str, Any]) -> str:
    known = dir(error.obj) if isinstance(error, AttributeError) else names
    close = get_close_matches(getattr(error, "name", None) or "", known, 1)
    return f". Did you mean '{close[0]}'?" if close else ""


def prose(source: str) -> list[Block]:
    """A filled Markdown cell as blocks: a caption, or each heading and what lies between."""
    if caption := _CAPTION.match(source.replace(LEFT_OUT, "")):
        return [Block({"caption": caption.groupdict()}, {})]
    pieces, start = [], 0
    for found in _PARAGRAPH.finditer(source):
        if _HEADING.match(found[0]) or found[0].strip() == LEFT_OUT:
            pieces += [source[start : found.start()], found[0]]
            start = found.end()
    return markup.blocks(piece.strip("\n") for piece in (*pieces, source[start:]))


def arrange(cells: Iterable[list[Block]]) -> list[Block]:
    """Give each caption to the cell above it, and drop headings whose content was left out."""
    done: list[Block] = []
    above: list[Block] = []
    for cell in cells:
        if cell and "caption" in cell[0].report:
            done += _captioned(above, **cell[0].report["caption"])
            above = []
        else:
            done += above
            above = cell
    return list(_without_empty_sections(done + above))


def _captioned(cell: list[Block], words: str, label: str, alt: str | None) -> list[Block]:
    """Several figures or tables each get the caption, and a name or number after the label."""
    places = [place for place, block in enumerate(cell) if block.awaits_caption(label)]
    result: list[markup.Content] = list(cell)
    for number, place in enumerate(places, start=1):
        suffix = cell[place].report.get("suffix", number if len(places) > 1 else None)
        own = f"{label}-{suffix}" if suffix else label
        result[place] = cell[place].captioned(words, own, alt)
    return markup.blocks(result if places else [*cell, LEFT_OUT])


def _without_empty_sections(blocks: list[Block]) -> Iterator[Block]:
    sources = [block.report.get("markdown", "") for block in blocks]
    levels = [len(found[1]) if (found := _HEADING.match(s)) else None for s in sources]

    def content(place: int, level: int) -> Iterator[str]:
        for source, below in zip(sources[place + 1 :], levels[place + 1 :], strict=True):
            if below is None:
                yield source
            elif below <= level:
                return

    for place, (block, level) in enumerate(zip(blocks, levels, strict=True)):
        emptied = level is not None and set(content(place, level)) == {LEFT_OUT}
        if not emptied and sources[place] != LEFT_OUT:
            yield block
