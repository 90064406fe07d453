"""Build the operating model from a stock's settings and data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from catchrule.assessment.forecast import STATUS_QUO_YEARS, Forecast, geometric_mean
from catchrule.assessment.own import Assessor
from catchrule.conditioning import biology, cautions, recruitment, start_at_ssb
from catchrule.conditioning.biology import Conditioned
from catchrule.conditioning.eggs import with_eggs
from catchrule.conditioning.on_fit import FitDraws
from catchrule.conditioning.recruitment import Evidence
from catchrule.conditioning.reference_points import landmarks
from catchrule.errors import InputError
from catchrule.inputs.dataset import Dataset
from catchrule.inputs.history import year_classes
from catchrule.inputs.recruitment_settings import DEFAULT_RECRUITMENT, Recruitment
from catchrule.inputs.stock_settings import StockSettings
from catchrule.notes import Note, Notes, warning
from catchrule.population.equilibrium import Equilibrium
from catchrule.population.recruitment import Curve
from catchrule.population.schedule import Schedule
from catchrule.rounding import ices, tonnes
from catchrule.settings import Array
from catchrule.simulation.assessor import FullAssessment
from catchrule.simulation.model import Knowledge, OperatingModel, Past
from catchrule.simulation.settings import Simulation, StartAt, StartAtSsb
from catchrule.simulation.start import central_stock


@dataclass(frozen=True, eq=False)
class Built:
    model: OperatingModel
    ages: pd.DataFrame  # the table by age that the model rests on
    recruitment: recruitment.Settled
    status_quo_f: float | None  # of the real fishery, where known
    warnings: list[Note]


def build_model(
    settings: StockSettings,
    data: Dataset,
    history: pd.DataFrame,
    own_curves: Mapping[str, type[Curve]],
    fit: FitDraws | None = None,
    own_assessor: Assessor | None = None,
) -> Built:
    """The manager's knowledge is the truth here, and has no reference points yet."""
    warnings = Notes()
    conditioned = _condition(settings, data)
    schedule = _schedule(settings, conditioned.ages, warnings)
    if not settings.ages and "catch_weight" not in data.at_age:
        warnings.warn(
            "no-catch-weights",
            f"{settings.at_age} has no catch_weight, so stock weights stand in for it.",
        )
    has_numbers = "numbers" in conditioned.ages
    simulation = _with_first_year(settings.simulation, conditioned, history)
    assessed = has_numbers and simulation.start in (None, "assessed")
    if simulation.start == "assessed" and not has_numbers:
        raise InputError(
            "simulation.start: `assessed` needs numbers at age. Add a `numbers` column, or start "
            "at an equilibrium with `start: {fbar: ...}`."
        )
    if not assessed:
        simulation = simulation.model_copy(update={"first_year": settings.simulation.first_year})

    chosen = settings.recruitment or Recruitment.model_validate(DEFAULT_RECRUITMENT)
    fecundity = pd.Series(1.0, history.index)
    if chosen.parents == "eggs":
        at_age = None if settings.ages else data.at_age
        schedule, fecundity = with_eggs(schedule, conditioned.ages, at_age, history)
    parents = history.assign(ssb=history["ssb"] * fecundity)
    drawn = fit if settings.conditioning.on_fit and assessed and conditioned.first_year else None
    evidence = Evidence(
        year_classes(parents, schedule.years_to_recruit, _surveyed_year(chosen, fit)),
        landmarks(settings.reference_points, history["ssb"]),
        own_curves,
        drawn.pair_errors(conditioned, schedule.years_to_recruit) if drawn else None,
    )
    settled = recruitment.settle(chosen, evidence, simulation.calendar, assessed)
    curve = settled.process.curve
    equilibrium = Equilibrium(schedule, curve)
    if assessed and simulation.first_year:
        warnings += _unused_tac(history, simulation)
        history = history.loc[: simulation.first_year - 1]
    if chosen.scale == settings.natural_mortality_scale == 1:  # else it is meant to differ
        warnings += cautions.about_collapse(equilibrium, history["ssb"], fleet_f(history, schedule))
    if settings.ages and settings.fbar_ages and history["fbar"].notna().any():
        warnings += cautions.about_fbar_ages(data.by_age["selectivity"], settings.fbar_ages)
    past = _past(settings, conditioned.ages, schedule, history)
    if chosen.parents == "eggs" and simulation.first_year:
        waiting = range(simulation.first_year - schedule.years_to_recruit, simulation.first_year)
        past = replace(past, fecundity=fecundity.reindex(waiting).fillna(1).to_numpy())
    status_quo = None if np.isnan(past.status_quo_f) else past.status_quo_f
    if assessed and status_quo is None:
        raise InputError("reference_points.status_quo: add the current Fbar, or a history of fbar.")
    start = "assessed" if assessed else simulation.start
    start = start or _default_start(status_quo, equilibrium, warnings)
    if isinstance(start, StartAtSsb):
        start = start_at_ssb.settle(start, settings, history["ssb"], equilibrium)
    model = OperatingModel(
        schedule,
        settled.process,
        past if status_quo is not None else replace(past, status_quo_f=0.0),
        _knowledge(equilibrium, settings.forecast, history["recruitment"]),
        simulation.model_copy(update={"start": start}),
        conditioned.variation,
        settings.observation,
        settings.advice_error,
        settings.index,
        settings.implementation,
        settings.growth,
        _assessor(settings, data, conditioned, fit if assessed else None, own_assessor),
        _survival_sigma(settings, len(schedule.ages)),
    )
    if drawn:
        ensemble = drawn.ensemble(settings, conditioned, schedule, past)
        to_measure = drawn.to_measure(settings, data.at_age)
        model = replace(model, ensemble=ensemble, assessment_error=to_measure)
    elif fit and settings.conditioning.on_fit:
        warnings.warn(
            "not-conditioned-on-fit",
            "No error is taken from SAM's fit, as the stock does not start from assessed tables by "
            "year and age. The only errors are those that stock.yml states.",
        )
    if assessed:
        expected = replace(model.knowledge, first_recruits=central_stock(model).numbers[0].item())
        model = replace(model, knowledge=expected)
    return Built(model, conditioned.ages, settled, status_quo, warnings + settled.warnings)


def _knowledge(steady: Equilibrium, forecast: Forecast, recruits: pd.Series) -> Knowledge:
    """A forecast from recent recruitment starts with the mean of the history's last years."""
    if forecast.recruitment_years is None:
        return Knowledge(steady.schedule, steady.curve, {}, forecast)
    recent = recruits[recruits > 0].to_numpy()[-forecast.recruitment_years :]
    if not recent.size:
        raise InputError(
            "forecast.recruitment_years: add a history of recruitment, or leave it out."
        )
    at_first = forecast.model_copy(update={"recruitment": float(geometric_mean(recent))})
    return Knowledge(steady.schedule, steady.curve, {}, at_first, recent_recruits=recent)


def _surveyed_year(chosen: Recruitment, fit: FitDraws | None) -> int | None:
    """SAM estimates year 1's recruits from the surveys, so the years of the fit may end with it."""
    return fit.year_one if fit and chosen.years and chosen.years[1] == fit.year_one else None


def _survival_sigma(settings: StockSettings, ages: int) -> Array | None:
    sigma = np.atleast_1d(settings.process_error.sigma)
    if sigma.size not in (1, ages - 1, ages):
        raise InputError(
            f"process_error.sigma: give one number, or one for each of the {ages - 1} ages after "
            f"the first, and not {sigma.size}."
        )
    return np.broadcast_to(sigma[1 - ages :], ages - 1)[:, None].copy() if sigma.any() else None


def _assessor(
    settings: StockSettings,
    data: Dataset,
    conditioned: Conditioned,
    fit: FitDraws | None,
    own: Assessor | None,
) -> FullAssessment | None:
    if settings.assessment is None or not settings.assessment.in_loop:
        return None
    if settings.assessment.model == "sam":
        if fit is None:
            raise InputError(
                "assessment.in_loop: SAM goes on from a converged fit to the stock's real catches "
                "and indices, and from `start: assessed`. Give those, or leave in_loop out."
            )
        return fit.refitting(settings.assessment, data.at_age)
    at_age = pd.DataFrame() if settings.ages else data.at_age
    return FullAssessment.of_stock(
        settings.assessment, at_age, data.indices, conditioned.first_year, own
    )


def _condition(settings: StockSettings, data: Dataset) -> Conditioned:
    ages = data.by_age.index if settings.ages else data.at_age.index.unique("age")
    if settings.fbar_ages is None:
        raise InputError(
            f"fbar_ages: add the ages over which F is averaged, from {ages.min()} to {ages.max()}, "
            "as in `fbar_ages: [2, 4]`."
        )
    if settings.fbar_ages[0] < ages.min() or settings.fbar_ages[1] > ages.max():
        raise InputError(
            f"fbar_ages: {list(settings.fbar_ages)} is outside the stock's ages. Choose from "
            f"{ages.min()} to {ages.max()}."
        )
    if not settings.ages:
        return biology.condition(data.at_age, settings.fbar_ages, settings.conditioning)
    asked = settings.conditioning
    if {asked.weights, asked.selectivity, asked.maturity, asked.natural_mortality} != {"mean"}:
        raise InputError(
            f"conditioning: resample and lowess need the `at_age` table in place of `ages`. "
            f"Leave them out; the CV columns of {settings.ages} give variation."
        )
    if isinstance(asked.years, tuple):
        raise InputError(
            f"conditioning.years: {settings.ages} has no years to choose from. Leave the key out, "
            "or use the `at_age` table in place of `ages`."
        )
    return biology.from_ages(data.by_age, settings.conditioning)


def _schedule(settings: StockSettings, ages: pd.DataFrame, warnings: Notes) -> Schedule:
    assert settings.fbar_ages is not None
    file = settings.ages or settings.at_age
    ages = ages.assign(
        natural_mortality=ages["natural_mortality"] * settings.natural_mortality_scale
    )
    fbar = ages.loc[settings.fbar_ages[0] : settings.fbar_ages[1], "selectivity"]
    faults = {
        "selectivity is zero at all of fbar_ages": not fbar.any(),
        "no age is both selected and has a catch weight": not (
            ages["selectivity"] * ages["catch_weight"]
        ).any(),
        "no age is both mature and has a stock weight": not (
            ages["maturity"] * ages["stock_weight"]
        ).any(),
        "natural_mortality of the plus group is below 0.001, so its fish never die": (
            ages["natural_mortality"].iloc[-1] < 0.001
        ),
    }
    for fault, found in faults.items():
        if found:
            raise InputError(f"{file}: {fault}. Correct it.")
    limits = settings.simulation
    schedule = replace(
        Schedule.from_table(ages, settings.fbar_ages),
        yield_basis=limits.yield_basis,
        max_f=limits.max_f,
        max_fbar=limits.max_fbar,
        recruitment_lag=settings.recruitment.lag if settings.recruitment else None,
    )
    if (too_heavy := schedule.landed_weight > 1.05 * schedule.catch_weight).any():
        warnings.warn(
            "landings-above-catch",
            f"{file}, age {schedule.ages[too_heavy.argmax()]}: landed_fraction × landings_weight "
            "is above catch_weight, so more would be landed than caught. Check them.",
        )
    if ages["stock_weight"].max() > 700:
        warnings.warn(
            "weights-in-grams",
            "A stock weight is above 700. Weights must be in kg, not grams, unless they are scaled "
            "to give an SSB in eggs.",
        )
    return schedule


def _with_first_year(
    simulation: Simulation, conditioned: Conditioned, history: pd.DataFrame
) -> Simulation:
    if conditioned.first_year and simulation.first_year not in (None, conditioned.first_year):
        raise InputError(
            f"simulation.first_year: the assessed numbers are for {conditioned.first_year}. "
            "Leave it out."
        )
    last_fished = history["fbar"].last_valid_index() or history["catch"].last_valid_index()
    after = None if last_fished is None else int(last_fished) + 1
    first_year = simulation.first_year or conditioned.first_year or after
    return simulation.model_copy(update={"first_year": first_year})


def _unused_tac(history: pd.DataFrame, simulation: Simulation) -> list[Note]:
    tac = history["tac"].get(simulation.first_year) if "tac" in history else None
    if tac is None or np.isnan(tac) or simulation.tac is not None or not simulation.lag:
        return []
    return [
        warning(
            "unused-tac",
            f"The history has a TAC of {tonnes(tac)} for {simulation.first_year}, but that year is "
            "fished at status quo F, and limits on change start from that catch. To use the TAC, "
            "give it as simulation.tac.",
        )
    ]


def _past(
    settings: StockSettings, ages: pd.DataFrame, schedule: Schedule, history: pd.DataFrame
) -> Past:
    """F and catch are those of the fleet under the TAC."""

    def latest(series: pd.Series | None) -> float | None:
        return None if series is None or series.isna().all() else float(series.dropna().iloc[-1])

    f = fleet_f(history, schedule).dropna()
    status_quo = settings.reference_points.status_quo
    catch = history["catch"] - (history["bycatch"].fillna(0) if "bycatch" in history else 0)
    if schedule.yield_basis == "landings" and schedule.has_discards:
        catch = history.get("landings")
    return Past(
        status_quo_f=float(f.iloc[-STATUS_QUO_YEARS:].mean()) if status_quo is None else status_quo,
        numbers=ages["numbers"].to_numpy() if "numbers" in ages else None,
        ssb=_every_year(history["ssb"]).interpolate().dropna().to_numpy(),
        f=f.to_numpy(),
        catch=latest(catch),
        tac=latest(history["tac"].iloc[-1:]) if "tac" in history else None,
    )


def fleet_f(history: pd.DataFrame, schedule: Schedule) -> pd.Series:
    """Past Fbar without the by-catch fleet's."""
    return (history["fbar"] - schedule.fbar(schedule.bycatch_f)[0]).clip(lower=0)


def _every_year(series: pd.Series) -> pd.Series:
    return series if series.empty else series.reindex(range(series.index[0], series.index[-1] + 1))


def _default_start(status_quo: float | None, steady: Equilibrium, warnings: Notes) -> StartAt:
    f = status_quo if status_quo is not None else steady.fmsy or steady.f01 or 0.0
    warnings.warn(
        "default-start",
        f"There are no numbers at age, and simulation.start is not set, so the stock starts at "
        f"its equilibrium for F {ices(f)}. Short-term results depend on that choice.",
    )
    return StartAt(fbar=f)
