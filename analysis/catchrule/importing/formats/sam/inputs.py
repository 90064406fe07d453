"""What SAM takes beyond the tables: its configuration, and weights on the observations."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from catchrule.assessment.sam.configuration import WEIGHT_COLUMNS, Configuration
from catchrule.errors import InputError
from catchrule.files.tables import read_table
from catchrule.files.text import read_text
from catchrule.inputs.dataset import Dataset

CONFIGURATION_FILE = "model.cfg"  # in the stock folder
RUNS = ("run/model.RData", "baserun/model.RData")  # where stockassessment.org keeps its fits


def hand_over(
    dataset: Dataset,
    configuration: Configuration,
    weights: pd.DataFrame | None = None,
    parameters: pd.DataFrame | None = None,
) -> None:
    """Make SAM the dataset's assessment, with these as files of the stock folder."""
    block: dict[str, object] = {"model": "sam", "configuration": CONFIGURATION_FILE}
    dataset.files[CONFIGURATION_FILE] = configuration.text()
    if weights is not None and len(weights):
        block["weights"] = "weights.csv"
        whole = dict.fromkeys(("fleet", "year", "age"), "Int64")
        dataset.files["weights.csv"] = weights[list(WEIGHT_COLUMNS)].astype(whole)
    if parameters is not None and len(parameters):
        block["parameters"] = "parameters.csv"
        dataset.files["parameters.csv"] = parameters
    dataset.settings["assessment"] = block | {"in_loop": False}
    dataset.fbar_ages = configuration.fbar_ages or dataset.fbar_ages
    if configuration.plus_group:
        dataset.plus_group = configuration.max_age


def add_configuration(dataset: Dataset, home: Path, data_files: Sequence[Path]) -> None:
    """Take up a model.cfg that goes with the input files in the folder `home`."""
    notes = dataset.notes
    above = home.resolve().parent
    if run := next((run for run in RUNS if (above / run).is_file()), None):
        notes.warn(
            "fit-nearby",
            f"the folder above has the working group's own fit, {run}. Import that folder instead.",
        )
    places = (home / "model.cfg", home / "conf" / "model.cfg", above / "conf" / "model.cfg")
    path = next((place for place in places if place.is_file()), None)
    if path is None:
        return
    text = read_text(path)
    if text.strip() and "$" not in text:
        notes.warn("old-sam-layout", "model.cfg has the layout of an early SAM, and was left out.")
        return
    weights = _weights(path.with_name("weights.csv"))
    hand_over(dataset, Configuration.parse(text, path), weights)
    notes.read(f"Read SAM's model.cfg{'' if weights is None else ' and weights.csv'}.")
    if weights is None:
        notes.warn(
            "no-sam-weights",
            "weights on the observations are in neither the .dat files nor model.cfg. If the "
            "working group's script sets any, import its saved fit, or give assessment.weights.",
        )
    if scripted := [file.name for file in data_files if "\n#'" in "\n" + read_text(file)]:
        notes.warn(
            "skipped-r",
            f"the lines of R that start with #' in {', '.join(scripted)} were skipped. What they "
            "attach to the data, such as weights, is not used.",
        )


def _weights(path: Path) -> pd.DataFrame | None:
    """A file of that name may as well hold the weights of fish."""
    if not path.is_file() or "fleet" not in read_text(path).lower():
        return None
    table = read_table(path, WEIGHT_COLUMNS)
    keys = table[["fleet", "year", "age"]]
    if (keys % 1 > 0).any(axis=None):
        raise InputError(f"{path}: a fleet, year or age is not a whole number. Correct it.")
    return table.assign(age=table["age"].where(table["age"] >= 0))
