"""The schemas for editors, as the jsonschema library reads them."""

import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from jsonschema import Draft7Validator

import catchrule
from catchrule.files.yaml_file import parse_value, read_yaml
from catchrule.inputs.stock_settings import StockSettings, overridden, validate
from catchrule.project import SHIPPED
from catchrule.rules.candidates import make_candidates
from catchrule.rules.library import rule_library
from catchrule.schema.documents import descriptions, schema_file
from predation.made_up_community import write_key_run
from schemas import faults, validator

STOCK, FISHERY = "stock.yml", "fishery.yml"
DOCS = Path(__file__).parents[2] / "docs"
FLEETS = "stocks: [cod]\n"
SEA = "predation: {rations: r.csv}\nstocks: {cod: {fbar_ages: [2, 4]}}\n"


def linked_faults(file):
    """By the schema that the file's first line names."""
    [place] = re.findall(r"\A# yaml-language-server: \$schema=(\S+)\n", file.read_text("utf-8"))
    assert (file.parent / place).read_bytes() == schema_file(file.name)
    return faults(file.name, read_yaml(file))


@pytest.mark.parametrize("name", [STOCK, FISHERY])
def test_it_is_a_schema_whose_references_all_lead_somewhere(name):
    schema = validator(name).schema
    Draft7Validator.check_schema(schema)
    for path in set(re.findall(r'"\$ref":"#/([^"]+)"', schema_file(name).decode())):
        found = schema
        for part in path.split("/"):
            found = found[part]


def test_every_key_is_described_and_no_description_is_left_over():
    text = "".join(schema_file(name).decode() for name in (STOCK, FISHERY))
    assert not re.findall(r'"(\w+)":{"description":""', text), "add them to descriptions.yml"
    for keys in descriptions().values():
        for key, words in keys.items():
            assert f'"{key}":{{"description":{json.dumps(words)}' in text


def test_shipped_files_are_valid():
    files = list(SHIPPED.glob("stocks/**/*.yml"))
    assert {file.name for file in files} == {STOCK, FISHERY}
    assert not {file: found for file in files if (found := faults(file.name, read_yaml(file)))}


def test_released_files_are_valid(shared):
    files = list(shared.glob("released/*/stocks/*/*.yml"))
    assert len(files) >= 8
    assert not {file: found for file in files if (found := faults(file.name, read_yaml(file)))}


@pytest.mark.parametrize("page", sorted(DOCS.glob("*.md")), ids=lambda page: page.stem)
def test_the_manuals_examples_are_valid(page):
    example = {"mixed-fisheries": "north-sea-roundfish", "predation": "baltic-sea"}.get(page.stem)
    for code in re.findall(r"```yaml\n(.*?)```", page.read_text("utf-8"), re.S):
        base = read_yaml(SHIPPED / "stocks" / example / FISHERY) if example else {}
        assert not faults(FISHERY if example else STOCK, overridden(base, parse_value(code)))


def test_init_links_the_example(tmp_path):
    catchrule.init_project(tmp_path)
    assert not linked_faults(tmp_path / "stocks/celtic-sea-cod" / STOCK)
    assert (tmp_path / "schemas/fishery.json").read_bytes() == schema_file(FISHERY)


def test_an_import_links_its_file_and_an_update_leaves_the_users(tmp_path):
    (tmp_path / "ray.csv").write_text("year,ssb\n2020,900\n2021,950\n", "utf-8")
    [ray] = catchrule.import_stock(tmp_path / "ray.csv", tmp_path / "ray")
    file = ray.folder / STOCK
    assert not linked_faults(file)
    without = file.read_text("utf-8").partition("\n")[2]
    file.write_text(without, "utf-8")
    (ray.folder / ".schema.json").write_text("{}", "utf-8")
    catchrule.import_stock(tmp_path / "ray.csv", ray.folder, update=True)
    assert file.read_text("utf-8") == without
    assert (ray.folder / ".schema.json").read_bytes() == schema_file(STOCK)


def test_an_imported_community_is_valid(tmp_path):
    [community] = catchrule.import_stock(
        write_key_run(tmp_path / "key-run"), tmp_path / "community"
    )
    assert not linked_faults(community.folder / FISHERY)


GOOD = {
    STOCK: [
        "rules: [{rule: ices, ftarget: [0.2, fmsy, 0.8 × Fmsy, F0.1], max_change: [20%, null]}]",
        "rules: [{rule: ICES, btrigger: 1.4blim, below_blim: Close, name: 2024}]",
        "rules: [{rule: my_own, share: [0.1, 0.2], mode: fast, interval: 2}]",
        "tuning: [{rule: constant_f, search: {f: [0.1, 2 fmsy]}, max_variation: 20%}]",
        "tuning: [{rule: my_own, search: {share: [0, 1], max_change: [0.1, 0.3]}}]",
        "recruitment: {model: shepherd, a: -1, c: 1.5}\nscenarios: {A: {recruitment.c: 2}}",
        "recruitment: {mixture: [{model: Ricker}, {model: shepherd, c: 2}], bootstrap: yes}",
        "scenarios: {A: {recruitment.model: shepherd, recruitment.c: 2}}",
        "scenarios: {A: {recruitment: {model: shepherd, c: 2}}}",
        "scenarios: {A: {recruitment: {shift.year: 3, shift: {scale: 50%}, b: null}}}",
        "scenarios: {A: {simulation.start.fbar: 0.3, simulation: {start: {ssb: 0.5 bmsy}}}}",
        "scenarios: {A: {assessment.sampling.fleets.trawl: 0.2, assessment.options: {x: 1}}}",
        "scenarios: {A: {at_age: b.csv, reference_points.blim: 9, assessment: null}, B: {}}",
        "observation:\nscan: null\nrules:\nname: 7\nreport: {authors: A. Name, date: 2026-01-02}",
        "simulation: {replicates: '100', years: 2e1}\nprocess_error: {sigma: [0.1, 10%]}",
    ],
    FISHERY: [
        "stocks: {cod: , hake: {rule: {rule: my_own}, settings: {recruitment.c: 2}}}\nfleets: [A]",
        FLEETS + "measures: {M: {close: {areas: North, quarters: 1}, mesh: [{size: 120}]}}",
        FLEETS + "scenarios: {A: {stocks.cod.recruitment.scale: 0.5, observation: {cv: 0.1}}}",
        SEA + "recruitment_correlation: fitted\nsettings: {simulation.max_f: 2}",
        SEA + "scenarios: {A: {predators.seal: 2}, B: {stocks: {cod: {index.cv: 0.1}}}}",
    ],
}
SLIPS = {
    STOCK: [
        "recruitmnet: {model: ricker}",
        "recruitment: {model: ricker, sigam: 0.3}",
        "observation.cv: 0.3",
        "observation: {cv: 30}",
        "observation: {model: biomas}",
        "fbar_ages: [2, 3, 4]",
        "simulation: {replicates: many}",
        "simulation: {start: {f: 0.3}}",
        "reference_points: {blim: 4000 t}",
        "rules: [{rule: ices, ftraget: 0.2}]",
        "rules: [{rule: ices, ftarget: [0.2, fmys]}]",
        "rules: [{rule: ices, ftarget: blim}]",
        "rules: [{rule: constant_f}]",
        "rules: [{rule: my_own, max_change: 20}]",
        "rules: [{f: 0.2}]",
        "rules: {rule: ices}",
        "tuning: [{rule: ices, search: {f: [0.1, 0.5]}}]",
        "tuning: [{rule: ices, ftarget: 0.2}]",
        "scenarios: {A: {recruitment.scal: 0.7}}",
        "scenarios: {A: {recruitment: {scal: 0.7}}}",
        "scenarios: {A: {observation.bais: 0.2}}",
        "scenarios: {A: {observation.bias: high}}",
        "scenarios: {A: {simulation.years: 10}}",
    ],
    FISHERY: [
        FLEETS + "mesures: {}",
        FLEETS + "measures: {M: {stop: frist}}",
        FLEETS + "measures: {M: {rules: {cod: {rule: ices, f: 0.2}}}}",
        FLEETS + "fleets: {A: {mesh: 0.12}}",
        FLEETS + "scenarios: {A: {observaton.cv: 0.1}}",
        SEA + "fleets: [A]",
        SEA + "settings: {conditioning.years: 3}",
    ],
}


@pytest.mark.parametrize(("name", "text"), [(k, text) for k in GOOD for text in GOOD[k]])
def test_no_false_alarm(name, text):
    assert not faults(name, parse_value(text))


@pytest.mark.parametrize(("name", "text"), [(k, text) for k in SLIPS for text in SLIPS[k]])
def test_a_slip_is_flagged(name, text):
    assert faults(name, parse_value(text))


SCALARS = [None, True, False, -1, 0, 1, 3, 0.5, 2.0, 60, "3", " .5 ", "20%", "no", "Fitted", "x"]
SCALARS += ["fmsy", "2 * BLIM", "f0.1", "Normal", "target"]
VALUES = [*SCALARS, {}, [], [1, 2], ["a"], [0.1, "20%"], {"fbar": 0.2}]


def test_whatever_a_key_takes_is_valid():
    """Every key of every block of stock.yml, against the reader itself."""
    base = {"recruitment": {"model": "segmented"}, "growth": {"linf": 90, "k": 0.2, "lc": 30}}
    keys = validator(FISHERY).schema["definitions"]["stock_changes"]["properties"]
    taken = 0
    for key in keys.keys() - {"rules", "tuning"}:
        for value in VALUES:
            if key.endswith("_level") and isinstance(value, bool):
                continue  # which the reader takes for tonnes, though no good file has it
            settings = overridden(base, {key: value})
            try:
                validate(StockSettings, settings, "")
            except catchrule.InputError:
                continue
            block = key.partition(".")[0]
            assert not faults(STOCK, {block: settings[block]}), (key, value)
            taken += 1
    assert taken > 800


LIBRARY = rule_library()
POINTS = {"fmsy": 0.3, "fmax": 0.4, "f01": 0.2, "blim": 10, "bpa": 14, "btrigger": 14, "msy": 5}


@pytest.mark.parametrize("rule", LIBRARY)
@given(data=st.data())
def test_whatever_a_rule_takes_is_valid(rule, data):
    fields = LIBRARY[rule].model_fields
    entry = {"rule": rule} | {name: 0.5 for name in fields if fields[name].is_required()}
    key = data.draw(st.sampled_from(list(fields)))
    grid = []
    for value in SCALARS:
        try:
            make_candidates([entry | {key: value}], LIBRARY, POINTS | {"growth_k": 0.1})
        except catchrule.InputError:
            continue
        grid.append(value)
    assert not grid or not faults(STOCK, {"rules": [entry | {key: grid}]})
