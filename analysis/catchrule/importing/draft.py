"""The files of an imported stock: its tables, and a commented stock.yml that is known to load."""

import os
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from catchrule.conditioning.stock import Stock
from catchrule.errors import InputError
from catchrule.files.tables import write_table
from catchrule.files.yaml_edit import flow
from catchrule.importing import assessments, trial
from catchrule.inputs.dataset import AT_AGE, EVERY_BY_AGE, REFERENCE_POINTS, YEARLY, Dataset, column
from catchrule.inputs.stated import STATED
from catchrule.inputs.stock_settings import FORMAT, overridden
from catchrule.notes import Level, Note, Notes
from catchrule.project import STOCK_FILE
from catchrule.schema.documents import BESIDE, link
from catchrule.scratch import scratch_folder

_RESAMPLED = ("weights", "selectivity", "maturity", "natural_mortality")
START = {"start_cv": 0.2, "start_correlation": 0.5}
DEFAULTS: dict[str, Any] = {
    "conditioning": {"years": 5} | dict.fromkeys(_RESAMPLED, "resample"),
    "recruitment": trial.RECRUITMENT,
    "process_error": {"sigma": 0.1},
    "observation": {"recruits": "unseen_at_first"},
    "advice_error": {"sigma": 0.212, "autocorrelation": 0.423},
    "index": {"cv": 0.3},
    "simulation": {"replicates": 1000, "years": 30, "seed": 1, "lag": 1} | START,
}
_TABLES = ("ages", "at_age", "history", "indices")
_LABELS = {Level.INFO: "", Level.CHECK: "Check: ", Level.TO_DO: "To do: "}
_WIDTH = 100
NOTES_HEADING = "# What the import read and assumed:"
# A comment goes above its key, and starts a new paragraph.
_COMMENTS = {
    "ages": "Numbers are thousands, weights kg, biomass and catch tonnes.",
    "at_age": "Numbers are thousands, weights kg, biomass and catch tonnes.",
    "fbar_ages": "Every F is the mean over these ages.",
    "guessed_fbar_ages": "The report warns while fbar_ages are these. Delete it if they are right.",
    "reference_points": "As the source gives them. Those left out are derived, and labelled so.",
    "assessment": "Fitted to the catches and indices. With in_loop: true, it is also run in every "
    "simulated year, in place of advice_error.",
    "conditioning": "A default: each future year takes these from one of the last years.",
    "recruitment": "A default, fitted to the history on every run. Recruitment falls in proportion "
    "to SSB below `b`; blow is the lowest past SSB, or half the median if that is less. The last "
    "`level_years` year classes set its height, and each replicate has a lasting error of "
    "`level_cv` in that. `catchrule hindcast` shows how well this would have done. Other models: "
    "ricker, beverton_holt, constant, resample, kernel.",
    "process_error": "A default: the log sd of each year's error in the survivors at each age.",
    "observation": "A default: the first advice knows no more of the recruits than the assessment.",
    "advice_error": "A default: the customary ICES error in the advised F. Use the stock's own "
    "record of advice against outcome if there is one.",
    "index": "A default, used only by rules that follow a biomass index.",
    "simulation": "Defaults. With lag 1, this year's stock sets next year's TAC; start_cv is the "
    "uncertainty of the starting numbers, and start_correlation ties it across ages.",
    "scenarios": "The other reading of past recruitment: what is null here is fitted to all years. "
    "Each rule is run under every scenario. Add your own below, a line for each.",
}
# In place of those, above a block in which the source has a say.
_STATED_COMMENTS = {
    "recruitment": "The source's own curve. What is not given here is fitted to the history.",
    "process_error": "From the source: the log sd of each year's error in the survivors.",
    "simulation": "start_cv, the uncertainty of the starting numbers, and start_correlation, which "
    "ties it across ages, are from the source. The rest are defaults. With lag 1, this year's "
    "stock sets next year's TAC.",
}
_ON_FIT_COMMENTS = {
    "assessment": "Each replicate is one draw from this fit, with its own history, starting "
    "numbers, recruitment curve and process error. The assessment's error is measured from a small "
    "run of refits; in_loop: true refits it in every simulated year instead, which takes much "
    "longer. A start_cv, process_error, advice_error or observation cv that you add replaces the "
    "fit's own.",
    "simulation": "Defaults. With lag 1, this year's stock sets next year's TAC.",
}
_RULES = """
# Without `rules`, a standard set is made from the reference points. To choose your own:
# rules:
#   - {rule: ices, ftarget: fmsy, btrigger: btrigger}
#   - {rule: constant_f, f: [0.1, 0.2]}"""


Files = dict[str, str | pd.DataFrame]  # text or a table, by file name


def draft(
    dataset: Dataset, source: Path, summary: bool, assessment: str | None = None
) -> tuple[dict[str, bytes], list[str]]:
    """The content of each file by name, and the notes as the user reads them.

    `dataset.notes` gains those of choosing its assessment and recruitment.
    """
    given_notes = dataset.notes
    with scratch_folder() as scratch:
        folder = scratch.resolve()
        dataset, stock = _first_sound(assessments.attempts(dataset, assessment), source, folder)
        given_notes[:] = dataset.notes
        settings, files = _describe(dataset, source)
        if stock and stock.built:
            settings |= stock.overrides
            if scenarios := trial.scenarios(stock, settings):
                settings["scenarios"] = scenarios | settings.pop("scenarios", {})
        on_fit = bool(stock and stock.fit_draws and not summary)
        if summary:
            settings, files = _summarised(settings, stock, dataset)
        elif on_fit:
            settings = _without_errors_of_the_fit(settings)
        if stock:
            trial.account(stock, dataset.notes, on_fit)
        notes = tidied(dataset.notes, source, folder)
        comments = _comments(dataset, stock) | (_ON_FIT_COMMENTS if on_fit else {})
        files[STOCK_FILE] = render(settings, comments, notes)
        save(folder, files)
        return {name: (folder / name).read_bytes() for name in files}, notes


def _first_sound(
    attempts: Iterable[Dataset], source: Path, folder: Path
) -> tuple[Dataset, Stock | None]:
    """If none is sound, the first that loads at all, or else the first."""
    tried = []
    failures = Notes()
    for dataset in attempts:
        settings, files = _describe(dataset, source)
        save(folder, files | {STOCK_FILE: render(settings, {}, [])})
        stock = trial.load(folder, dataset.notes)
        if not (fault := assessments.fault(dataset, stock)):
            dataset.notes += failures
            return dataset, stock
        tried.append((dataset, stock))
        model = settings.get("assessment", {}).get("model", "").upper()
        what = f"catchrule's {model}, with ages to {dataset.plus_group},"
        failures.warn("assessment-failed", f"{what} was tried and left out: {fault}")
    return min(tried, key=lambda attempt: attempt[1] is None)


def _without_errors_of_the_fit(settings: dict[str, Any]) -> dict[str, Any]:
    """Stated, they would replace the fit's own."""
    kept = {k: v for k, v in settings.items() if k not in ("process_error", "advice_error")}
    return kept | {"simulation": {k: v for k, v in kept["simulation"].items() if k not in START}}


def _comments(dataset: Dataset, stock: Stock | None) -> dict[str, str]:
    stated = {key.split(".")[0] for key in dataset.settings}
    stated -= set(stock.overrides if stock else ())
    return _COMMENTS | {key: text for key, text in _STATED_COMMENTS.items() if key in stated}


def _describe(dataset: Dataset, source: Path) -> tuple[dict[str, Any], Files]:
    by_age = dataset.by_age if "selectivity" in dataset.by_age or dataset.at_age.empty else None
    every = {
        "ages": None if by_age is None else _in_order(by_age, *EVERY_BY_AGE),
        "at_age": _in_order(dataset.at_age, *AT_AGE),
        "history": _in_order(dataset.yearly, *YEARLY),
        "indices": dataset.indices.astype({"age": "Int64"}),
    }
    tables = {key: table for key, table in every.items() if table is not None and len(table)}
    points = {
        k: dataset.reference_points[k] for k in REFERENCE_POINTS if k in dataset.reference_points
    }
    settings: dict[str, Any] = {
        "format": FORMAT,
        "name": dataset.name,
        "source": f"Imported from {plain_text(source.resolve().name)}",
        **{key: f"{key}.csv" for key in tables},
        "fbar_ages": dataset.fbar_ages,
        "guessed_fbar_ages": dataset.fbar_ages if dataset.fbar_ages_guessed else None,
        "plus_group": dataset.plus_group if "at_age" in tables else None,
        "reference_points": points or None,
        "assessment": None,  # in its place among the keys
    }
    if "ages" in tables:
        settings |= DEFAULTS | {"conditioning": None}
    elif "at_age" in tables:
        settings |= DEFAULTS
    if "recruitment" in settings and _has_eggs(tables.get("ages", dataset.at_age)):
        settings["recruitment"] = settings["recruitment"] | {"parents": "eggs"}
    settings = overridden(settings, dataset.settings)
    files = {f"{key}.csv": table for key, table in tables.items()} | dataset.files
    return {key: value for key, value in settings.items() if value is not None}, files


def _has_eggs(table: pd.DataFrame) -> bool:
    """Whether every mature age has its fecundity."""
    fecundity = column(table, "fecundity")[column(table, "maturity") > 0]
    return len(fecundity) > 0 and bool((fecundity > 0).all())


def _in_order(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return table[[name for name in columns if name in table]].reset_index()


def save(folder: Path, files: Files) -> None:
    for name, content in files.items():
        if isinstance(content, str):
            (folder / name).write_text(content, encoding="utf-8", newline="\n")
        else:
            write_table(content, folder / name)


def _summarised(
    settings: dict[str, Any], stock: Stock | None, dataset: Dataset
) -> tuple[dict[str, Any], Files]:
    if stock is None or stock.built is None:
        lacking = [_labelled(note) for note in dataset.notes if note.level is Level.TO_DO]
        raise InputError(" ".join(["--summary needs a stock that can be simulated.", *lacking]))
    tables = {
        "ages": _in_order(stock.built.ages.map(trial.rounded), *EVERY_BY_AGE),
        "history": _in_order(stock.history.map(trial.rounded), *YEARLY, *STATED),
    }
    tables = {key: table for key, table in tables.items() if len(table)}
    head = {key: settings[key] for key in ("format", "name", "source")}
    dropped = (*head, *_TABLES, "plus_group", "assessment", "conditioning")
    rest = {key: value for key, value in settings.items() if key not in dropped}
    dataset.notes.read(
        f"ages.csv holds the means and CVs of the last {stock.settings.conditioning.years} years, "
        f"and the numbers on 1 January {stock.model.simulation.first_year}."
    )
    files: Files = {f"{key}.csv": table for key, table in tables.items()}
    return head | {key: f"{key}.csv" for key in tables} | rest, files


def _labelled(note: Note) -> str:
    if note.code == "cannot-run":  # its text runs on from the label
        return f"To do, {note}"
    return _LABELS[note.level] + note.text


def tidied(notes: Notes, source: Path, folder: Path) -> list[str]:
    """Without this machine's paths or repeats, and with those that need the user last."""
    lines = [_labelled(note) for note in sorted(notes, key=lambda note: note.level)]
    for place in (folder, source.parent, source.resolve().parent):
        if place.is_absolute() and place.name:
            lines = [line.replace(f"{place}{os.sep}", "") for line in lines]
    return list(dict.fromkeys(map(plain_text, lines)))


def render(settings: Mapping[str, Any], comments: Mapping[str, str], notes: Sequence[str]) -> str:
    lines = [link(BESIDE)]
    for key, value in settings.items():
        if key in comments:
            lines += ["", *_comment(comments[key])]
        too_long = isinstance(value, dict) and len(f"{key}: {flow(value)}") > _WIDTH
        if too_long or key == "scenarios":
            lines += [f"{key}:", *(f"  {k}: {flow(v)}" for k, v in value.items())]
        else:
            lines.append(f"{key}: {flow(value)}")
    if "simulation" in settings and "predation" not in settings:
        lines.append(_RULES)
    if notes:
        lines += ["", NOTES_HEADING, *note_lines(notes)]
    return "\n".join(lines) + "\n"


def note_lines(notes: Sequence[str]) -> list[str]:
    return [line for note in notes for line in _comment(note, "- ")]


def plain_text(text: str) -> str:
    """One line, without the control characters that a terminal or YAML would act on."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _comment(text: str, bullet: str = "") -> list[str]:
    indents = {"initial_indent": f"# {bullet}", "subsequent_indent": "# " + " " * len(bullet)}
    return textwrap.TextWrapper(_WIDTH, break_on_hyphens=False, **indents).wrap(plain_text(text))  # type: ignore[arg-type]
