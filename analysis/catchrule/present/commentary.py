"""A working group's commentary: notes.md, with a heading for each section it adds to."""

from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt

from catchrule.errors import InputError, suggest
from catchrule.files.text import read_text
from catchrule.present.markup import user_markdown
from catchrule.project import NOTES_FILE, find_stock

TITLES = {
    "advice": "Advice",
    "state": "State of the stock",
    "rules": "Candidate rules",
    "performance": "Risk, yield and stability",
    "robustness": "Robustness",
    "assessment": "Assessment",
    "basis": "Basis",
    "provenance": "Provenance",
}
_SECTIONS = {title.lower(): key for key, title in TITLES.items()}


def check_notes(stock: str | Path) -> None:
    """Raise any fault in the notes.md of a `stock` now, and not after a long simulation."""
    from catchrule.inputs.folder import file_in  # late: the terminal needs none

    folder = find_stock(stock)
    if (folder / NOTES_FILE).is_file():
        by_section(read_text(file_in(folder, NOTES_FILE, NOTES_FILE)), str(folder / NOTES_FILE))


def by_section(source: str, place: str = NOTES_FILE) -> dict[str, str]:
    """Inert Markdown by section. Words before the first heading belong to the advice."""
    lines = source.split("\n")
    notes = dict.fromkeys(TITLES, "")
    section = "advice"
    start = 0
    for first, after, title in _section_headings(source):
        notes[section] += "\n".join(lines[start:first]) + "\n\n"
        section = _section(title, f"{place}, line {first + 1}")
        start = after
    notes[section] += "\n".join(lines[start:])
    return {key: user_markdown(words) for key, words in notes.items() if words.strip()}


def _section_headings(source: str) -> list[tuple[int, int, str]]:
    """The lines and words of each heading of the highest level. Lower ones are the user's own."""
    tokens = MarkdownIt("commonmark", {"html": False}).parse(source)
    headings = [
        (token.tag, token.map, words.content)
        for token, words in pairwise(tokens)
        if token.type == "heading_open" and token.level == 0
    ]
    highest = min((tag for tag, _, _ in headings), default=None)
    return [(span[0], span[1], words) for tag, span, words in headings if span and tag == highest]


def _section(title: str, place: str) -> str:
    name = " ".join(title.lower().replace("&", "and").split()).lstrip("0123456789. *").rstrip(":*")
    if name not in _SECTIONS and name not in TITLES:
        raise InputError(
            f"{place}: the heading '{title}' names no section of the report. "
            f"{suggest(name, _SECTIONS)} A heading of your own needs one more # than the sections'."
        )
    return _SECTIONS.get(name, name)
