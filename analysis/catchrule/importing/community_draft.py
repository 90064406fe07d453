"""The files of imported stocks that eat each other, with a fishery.yml that is known to load."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from catchrule.conditioning.community import Community, assess_community, conditioned
from catchrule.conditioning.community_stocks import PREDATOR_KEY, community_stock
from catchrule.errors import CannotPersistError, InputError
from catchrule.importing import trial
from catchrule.importing.draft import DEFAULTS, START, Files, plain_text, render, save, tidied
from catchrule.inputs.community_settings import SUMMARY_TABLES, CommunitySettings
from catchrule.inputs.dataset import Dataset
from catchrule.inputs.stock_settings import FORMAT, overridden, validate
from catchrule.notes import Notes
from catchrule.project import FISHERY_FILE
from catchrule.scratch import scratch_folder

_OF_EVERY_STOCK = ("recruitment", "process_error", "observation", "advice_error", "index")
_MEASURES = {
    "Present F": {"rule": {"rule": "constant_f", "f": "status_quo"}},
    "ICES rule at the present F": {"rule": {"rule": "ices", "ftarget": "status_quo"}},
    "ICES rule at half the present F": {"rule": {"rule": "ices", "ftarget": "0.5 status_quo"}},
    "No fishing": {"rule": {"rule": "constant_f", "f": 0}},
}
_COMMENTS = {
    "predation": "Numbers are thousands, weights kg and biomass tonnes. Mortalities and rations "
    "are per quarter.",
    "stocks": "A stock follows the ICES rule at its Fmsy or Fpa, whichever is lower, unless you "
    "give it a `rule`. Its `settings` are keys of stock.yml.",
    "settings": "Defaults for every stock, as for one that is imported alone. Recruitment is "
    "fitted to MSVPA's history on every run, at the level of the last year classes.",
    "recruitment_correlation": "From the residuals of those fits.",
    "measures": "Each is tried with predation and with M held fixed. `rules` has one for each "
    "stock, and `predators` multiplies an other predator's numbers.",
    "scenarios": "Each measure is run under every scenario. Add your own, a line for each.",
}


def draft_community(
    dataset: Dataset, source: Path, summary: bool
) -> tuple[dict[str, bytes], list[str]]:
    """The content of each file by name, and the notes as the user reads them."""
    settings = {
        "format": FORMAT,
        "name": plain_text(dataset.name),
        "source": f"Imported from {plain_text(source.resolve().name)}",
        **dataset.settings,
        "settings": {key: DEFAULTS[key] for key in _OF_EVERY_STOCK} | {"simulation": START},
        "recruitment_correlation": "fitted",
        "simulation": {k: v for k, v in DEFAULTS["simulation"].items() if k not in START},
        "measures": _MEASURES,
    }
    files: Files = dict(dataset.files)
    notes = dataset.notes
    with scratch_folder() as scratch:
        folder = scratch.resolve()
        save(folder, files | {FISHERY_FILE: render(settings, {}, [])})
        assessed = None
        try:
            assessed = assess_community(folder)
            notes.read(f"MSVPA settles in {assessed.fitted.rounds} rounds.")
            settings = _with_sturdy_recruitment(assessed, settings, notes)
            chosen = replace(assessed, settings=validate(CommunitySettings, settings, ""))
            loaded = conditioned(chosen, [], None)
            settings["scenarios"] = _scenarios(loaded)
            for warning in loaded.warnings:
                notes.warn("on-loading", str(warning))
        except InputError as error:
            notes.ask("cannot-run", f"before the stocks can be run: {error}")
        if summary:
            if assessed is None:
                said = tidied(Notes(notes[-1:]), source, folder)
                raise InputError(" ".join(["--summary needs a fit of MSVPA.", *said]))
            settings, files = _summarised(settings, assessed, notes)
        lines = tidied(notes, source, folder)
        files[FISHERY_FILE] = render(settings, _COMMENTS, lines)
        save(folder, files)
        return {name: (folder / name).read_bytes() for name in files}, lines


def _with_sturdy_recruitment(
    community: Community, settings: dict[str, Any], notes: Notes
) -> dict[str, Any]:
    """A stock that the usual recruitment cannot sustain gets the first that can."""

    def persists(given: dict[str, Any], name: str) -> bool:
        with suppress(CannotPersistError):
            own = validate(CommunitySettings, given, "")
            return bool(
                community_stock(community.folder, own, name, community.fitted.summary, [], None)
            )
        return False

    for name in community.settings.stocks:
        if persists(settings, name):
            continue
        for level, recruitment in trial.STURDIER.items():
            own = {"level_years": None} | recruitment
            changed = overridden(settings, {f"stocks.{name}.settings.recruitment": own})
            if persists(changed, name):
                settings = changed
                notes.warn(
                    "sturdier-recruitment",
                    f"{name}: recent year classes are too poor to sustain the stock even unfished. "
                    f"Those to come are instead kept at {level}, which is optimistic.",
                )
                break
    return settings


def _scenarios(community: Community) -> dict[str, Any]:
    """The other reading of each stock's recruitment, and more of the chief other predator."""
    recruitment: dict[str, Any] = {}
    for name, stock in community.stocks.items():
        given = stock.settings.model_dump(exclude_unset=True)
        for changes in trial.scenarios(stock, given).values():
            recruitment |= {f"stocks.{name}.{key}": value for key, value in changes.items()}
    scenarios: dict[str, Any] = {"Long-run recruitment": recruitment} if recruitment else {}
    eaten = community.fitted.summary["eaten"]
    recent = eaten[eaten["year"] > eaten["year"].max() - community.settings.predation.years]
    by_others = recent[
        recent["prey"].isin(community.stocks) & ~recent["predator"].isin(community.stocks)
    ]
    if len(by_others):
        chief = by_others.groupby("predator")["tonnes"].sum().idxmax()
        scenarios[f"Twice the {chief}"] = {f"{PREDATOR_KEY}{chief}": 2}
    return scenarios


def _summarised(
    settings: dict[str, Any], community: Community, notes: Notes
) -> tuple[dict[str, Any], Files]:
    files: Files = {}
    for key in SUMMARY_TABLES:
        table = community.fitted.summary[key].dropna(axis="columns", how="all")
        figures = table.select_dtypes(float).map(trial.rounded)
        files[f"{key}.csv"] = table.assign(**figures)
    tables = {key: f"{key}.csv" for key in SUMMARY_TABLES}
    predation = tables | {"other_food": community.settings.predation.other_food}
    notes.read(
        f"The tables are MSVPA's results. ages.csv and rations.csv hold the means of the last "
        f"{community.settings.predation.years} years, and the numbers on the next 1 January."
    )
    return settings | {"predation": predation}, files
