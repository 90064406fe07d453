"""Hold the figures that the manual states against those of today's code."""

from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"


def assert_stated(page, *passages):
    """Each passage, written with today's figures, must be on the page. Line breaks do not count."""
    words = " ".join((DOCS / page).read_text(encoding="utf-8").split())
    missing = [passage for passage in passages if passage not in words]
    assert passages and not missing, "\n".join([f"docs/{page} does not say:", *missing])


def row(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def listed(values, style, between=", "):
    return between.join(format(value, style) for value in values)


def tonnes(value, digits):
    """To so many significant digits."""
    return f"{float(f'{value:.{digits}g}'):,.0f}"
