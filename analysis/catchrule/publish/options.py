"""Quarto's options, from `_quarto.yml` and the front matter, as one flat set for each format."""

import re
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from catchrule.publish.sources import bibliographies, find_file
from catchrule.publish.words import fixed_words, is_translated

Options = dict[str, Any]
Warn = Callable[[str], None]

WRITERS = {"html": "html", "pdf": "typst", "docx": "docx"}
# These are options to pandoc. The others reach the theme as metadata.
PANDOC_OPTIONS = (
    *("template", "css", "toc", "toc-depth", "number-sections", "embed-resources"),
    *("reference-doc", "include-in-header", "include-before-body", "include-after-body"),
)
# In twentieths of a point.
WORD_PAPERS = {"a3": (16838, 23811), "a4": (11906, 16838), "a5": (8391, 11906)}
WORD_PAPERS |= dict.fromkeys(("letter", "us-letter"), (12240, 15840))
WORD_PAPERS |= dict.fromkeys(("legal", "us-legal"), (12240, 20160))
_HEEDED = {
    *PANDOC_OPTIONS,
    *("filters", "lang", "papersize", "header-includes"),
    *("author", "abstract", "abstract-title", "mainfont", "fontsize", "margin", "toc-title"),
    *("bibliography", "csl", "nocite", "link-citations", "suppress-bibliography"),
    *("reference-section-title", "jupyter", "engine", "editor", "draft"),
}
_HEEDED_WITHIN = {
    "execute": {"echo", "output", "include"},
    "crossref": {"fig-title", "tbl-title", "eq-prefix", "sec-prefix"},
    "language": set(fixed_words({})),
}
# The theme needs these, and the embedded engine knows no other values.
_FIXED = {"theme": "none", "minimal": True, "html-math-method": "mathml"}
# What a template must mention for an option to show.
_VARIABLES = {"mainfont": "typefaces|mainfont", "fontsize": "fontsize", "abstract": "abstract"}
_VARIABLES |= {"toc-title": "toc-title", "margin": "margin"}
_ADDED_UP = ("filters", "css", "bibliography")
_POINTS = {"pt": 1, "": 1, "px": 0.75, "mm": 72 / 25.4, "cm": 72 / 2.54, "in": 72}
_POINTS |= {"em": 12, "rem": 12, "%": 0.12}
_SIDES: dict[str, tuple[str, ...]] = {"x": ("left", "right"), "y": ("top", "bottom")}
_SIDES |= {side: (side,) for side in ("left", "right", "top", "bottom")}


def listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def names(authors: Any) -> str:
    """A byline from any of Quarto's ways to write `author`."""

    def name(author: Any) -> str:
        if not isinstance(author, dict):
            return str(author)
        if "name" in author:
            return name(author["name"])
        return " ".join(str(author[key]) for key in ("literal", "given", "family") if key in author)

    return ", ".join(map(name, listed(authors)))


def points(length: object) -> float | None:
    """A length such as "2cm", or None if it is not one."""
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+) *([a-z%]*)", str(length))
    return float(found[1]) * _POINTS[found[2]] if found and found[2] in _POINTS else None


def merged(name: str, *layers: Mapping[str, Any]) -> Options:
    """The options of a format. Later layers win, and within a layer the format's own."""
    options: Options = {}
    for layer in layers:
        formats = layer["format"] if isinstance(layer.get("format"), dict) else {}
        for part in (layer, formats.get(WRITERS[name]), formats.get(name)):
            for key, value in part.items() if isinstance(part, dict) else ():
                if key in _ADDED_UP:
                    had = options.get(key, [])
                    value = had + [item for item in listed(value) if item not in had]
                if key not in ("format", "project") and value is not None:
                    options[key] = value
    return options


def for_formats(
    formats: Sequence[str], layers: Sequence[Mapping[str, Any]], work: Path, warn: Warn
) -> dict[str, Options]:
    """By writer, what an engine is given. `warn` hears of each option that can have no effect."""
    for layer in layers:
        for name in layer["format"] if isinstance(layer.get("format"), dict) else ():
            if name not in (*WRITERS, *WRITERS.values()):
                warn(f"the format `{name}` is not made. There are html, typst (the PDF) and docx.")
    chosen = {}
    for name in formats:
        options = merged(name, *layers)
        for complaint in _unheeded(options, work, WRITERS[name]):
            warn(complaint)
        _set_words(options)
        _set_type(options, warn)
        _set_margin(options, warn)
        files = bibliographies(options.get("bibliography", []))
        options["bibliography"] = _copied(files, work / f"cited-{name}")
        if "csl" in options:
            [options["csl"]] = _copied([find_file(options["csl"], "csl")], work / f"csl-{name}")
        if "author" in options:  # Quarto reinterprets it, so the theme prints a key of its own
            options["byline"] = names(options.pop("author"))
        if name == "html":
            options.pop("margin", None)
        for key in ("title", "subtitle", "date", "website", "jupyter", "engine", "draft"):
            options.pop(key, None)
        chosen[WRITERS[name]] = {"link-citations": True} | options
    return chosen


def _copied(files: Sequence[Path], folder: Path) -> list[str]:
    """The names of copies in `folder`. Quarto takes a path from outside for one of its project."""
    folder.mkdir()
    copies = [f"{folder.name}/{number}-{file.name}" for number, file in enumerate(files, start=1)]
    for file, copy in zip(files, copies, strict=True):
        shutil.copyfile(file, folder.parent / copy)
    return copies


def _unheeded(options: Options, work: Path, writer: str) -> Iterator[str]:
    template = work / str(options.get("template"))
    theme = template.read_text("utf-8", "replace") if template.is_file() else None

    def shows(variable: str) -> bool:
        return re.search(rf"[$(]({variable})\b", theme or "") is not None

    for key, value in options.items():
        if key in ("title", "subtitle", "date"):
            yield f"`{key}` is not taken from _quarto.yml. Give it in a notebook's front matter."
        elif key in _VARIABLES and theme and not shows(_VARIABLES[key]):
            if (key, writer) != ("margin", "html"):
                yield (
                    f"`{key}` has no effect with your {options['template']}. Move reports/theme "
                    "aside, and run `catchrule init .` for the current theme."
                )
        elif key in ("mainfont", "fontsize", "margin") and writer == "docx":
            if "reference-doc" in options:
                yield f"`{key}` has no effect in Word, where your reference-doc sets it."
        elif key == "papersize" and writer == "docx" and str(value) not in WORD_PAPERS:
            yield f"`papersize: {value}` has no effect in Word, which gets A4."
        elif key in _HEEDED_WITHIN:
            for inner, setting in value.items() if isinstance(value, dict) else [(value, "")]:
                # What is switched off, as in `warning: false`, is off anyway.
                is_off = setting is False and inner not in ("eval", "enabled")
                if str(inner) not in _HEEDED_WITHIN[key] and not is_off:
                    yield f"`{key}: {inner}` is not an option that catchrule uses."
        elif key in _FIXED:
            if value != _FIXED[key]:
                yield f"`{key}: {value}` does not go with the theme in reports/theme."
        elif key not in _HEEDED and not shows(re.escape(str(key))):
            yield f"`{key}` is not an option that catchrule or its theme uses."
    if not is_translated(lang := options.get("lang", "en")) and "language" not in options:
        yield f"the fixed words have no translation for `lang: {lang}`. Give them in `language:`."


def _set_words(options: Options) -> None:
    words = fixed_words(options)
    options.update(words=words, language=dict(words))  # for the theme, and for Quarto
    options.setdefault("toc-title", words["toc-title-document"])
    options.setdefault("abstract-title", words["section-title-abstract"])


def _set_type(options: Options, warn: Warn) -> None:
    """`typefaces` lists the names in `mainfont`, and `fontsize` comes to be in points."""
    if "mainfont" in options:
        given = ",".join(map(str, listed(options["mainfont"])))
        faces = [face.strip(" '\"") for face in given.split(",")]
        if all(re.fullmatch(r"\w[\w .-]*", face) for face in faces):
            options["typefaces"] = faces
            options["mainfont"] = faces[0]
        else:
            warn(f"`mainfont: {options.pop('mainfont')}` is not the name of a font.")
    if "fontsize" in options:
        if size := points(options["fontsize"]):
            options["fontsize"] = f"{size:g}pt"
        else:
            warn(f"`fontsize: {options.pop('fontsize')}` is not a size such as 11pt.")


def _set_margin(options: Options, warn: Warn) -> None:
    """`margin` comes to name single sides, in points."""
    given = options.pop("margin", {})
    if not isinstance(given, dict):
        given = {"x": given, "y": given}
    margin: dict[str, str] = {}
    for key in sorted(given, key=lambda key: key not in ("x", "y")):
        length = points(given[key])
        if key in _SIDES and length is not None:
            margin |= dict.fromkeys(_SIDES[key], f"{length:.2f}pt")
        else:
            warn(f"`margin` takes lengths such as 2cm for {', '.join(_SIDES)}: not {given}.")
    if margin:
        options["margin"] = margin
