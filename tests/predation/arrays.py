"""The model's arrays from a key run or a folder, and a projection with given F and recruits."""

from types import SimpleNamespace

import numpy as np
import yaml

from catchrule.conditioning.community_arrays import Axes, past_record, stomach_samples
from catchrule.files.tables import write_table
from catchrule.files.yaml_file import read_yaml
from catchrule.importing.formats.sms import reader
from catchrule.inputs.community_settings import CommunitySettings
from catchrule.inputs.community_tables import CommunityTables
from catchrule.notes import Notes
from catchrule.predation.msfor import Seasons, Year
from catchrule.predation.web import Web


def as_folder(key_run, folder):
    """Without the fit that an import makes."""
    dataset = reader.read(key_run)
    for name, table in dataset.files.items():
        write_table(table, folder / name)
    (folder / "fishery.yml").write_text(yaml.safe_dump(dataset.settings, sort_keys=False))
    return folder


def arrays(folder):
    settings = CommunitySettings.model_validate(read_yaml(folder / "fishery.yml"))
    read = CommunityTables(folder, settings)
    tables = read.tables
    axes = Axes.of(settings, tables["catches"], tables["rations"])

    def stomachs(**options):
        own = settings.model_copy(
            update={"predation": settings.predation.model_copy(update=options)}
        )
        return stomach_samples(tables, own, axes, Notes())

    record = past_record(read.rows["catches"], tables["rations"], settings, axes, Notes())
    return SimpleNamespace(read=read, axes=axes, record=record, stomachs=stomachs)


def aged(community, survivors, recruits):
    older = np.roll(survivors, 1) + survivors * community.record.plus_group
    return np.where(np.roll(community.axes.oldest, 1), recruits, older)


def round_trip(community, fit):
    """Numbers on each 1 January by MSFOR, from the fit's first numbers, F, recruits and diet."""
    biology = community.record.biology
    ones = np.ones((community.axes.stock.max() + 1, 1))
    found = [fit.numbers[0, 0]]
    for year in range(len(fit.f) - 1):
        webs = tuple(Web.of(fit.diet, biology, year, quarter) for quarter in range(4))
        seasons = Seasons(community.axes.stock, biology.m1[year], fit.f[year], fit.f[year], webs)
        guess = np.zeros((*fit.f[year].shape, 1))
        lived = Year.lived(seasons, found[-1][:, None], ones, ones * np.nan, ones, guess)
        found.append(aged(community, lived.survivors[:, 0], fit.numbers[year + 1, 0]))
    return np.array(found)
