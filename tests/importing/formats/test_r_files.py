"""R's files are read as data, whatever else they hold."""

import gzip
from contextlib import suppress

import numpy as np
import pytest
import rdata
from hypothesis import given
from hypothesis import strategies as st

from catchrule.errors import InputError
from catchrule.importing.formats.r import reader, serialised
from catchrule.importing.formats.r.serialised import read_objects
from importing.formats.r_writer import NIL, char, ints, pairs, reals, save, stock, strings, vector

SYMBOL = ints(1) + char("x")
CALL = ints(6) + NIL + ints(0) + SYMBOL + ints(0) + NIL  # as byte code writes one
INNER = ints(0x403, 253) + NIL + ints(21, 1) + ints(13, 1, 12) + ints(1) + CALL
CONSTANTS = [ints(244, 0) + CALL, ints(243, 0), ints(3) + INNER, ints(21, 13, 0, 0)]
CODE = {
    "compiled function": ints(0x403, 250) + NIL + ints(21, 2, 13, 1, 12, 4) + b"".join(CONSTANTS),
    "environment": ints(4, 0, 253) + pairs({"a": ints(252)}) + NIL + NIL,
    "namespace": ints(249, 0, 1) + char("TMB"),
    "pointer": ints(22) + NIL + SYMBOL,
    "bytes": ints(24, 3) + b"abc",
    "long call": (ints(6) + SYMBOL) * 5000 + NIL,
    "deep call": ints(6) * 5000 + NIL * 5001,
}


@pytest.mark.parametrize("kind", CODE)
def test_data_are_found_beyond_code(tmp_path, kind):
    objects = {"code": CODE[kind], "after": reals([1.5, 2])}
    found = read_objects(save(tmp_path / "x.rda", pairs(objects), b"RDX2\n"))
    assert found["code"].content is None and found["after"].numbers().tolist() == [1.5, 2]


def test_a_name_that_code_used_first_still_names_data(tmp_path):
    tagged_with_the_third = ints(0x402, 3 << 8 | 255) + reals([7]) + NIL
    body = pairs({"code": CODE["pointer"]})[:-4] + tagged_with_the_third
    assert read_objects(save(tmp_path / "x.rda", body, b"RDX2\n"))["x"].numbers() == [7]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("file_format", ["xdr", "ascii"])
def test_what_another_library_writes_is_read(tmp_path, file_format):
    numbers = np.array([[1.5, np.nan, -np.inf], [1e-300, 0, 4]])
    counts = np.ma.array([1, 2], mask=[False, True], dtype=np.int32)
    written = {"numbers": numbers, "counts": counts, "names": np.array(["Ýsa ?", ""])}
    rdata.write_rda(tmp_path / "x.rda", written, file_format=file_format)
    found = read_objects(tmp_path / "x.rda")
    np.testing.assert_array_equal(found["numbers"].array(), numbers)
    np.testing.assert_array_equal(found["counts"].numbers(), [1, np.nan])
    assert found["names"].strings() == ["Ýsa ?", ""]


def test_big_whole_numbers_are_not_taken_for_tiny_ones(tmp_path):
    bits = np.array([3_000_000_000, -(2**63)]).view(float)
    path = save(tmp_path / "x.rds", reals(bits, **{"class": strings("integer64")}))
    np.testing.assert_array_equal(read_objects(path)["x"].numbers(), [3e9, np.nan])


def test_an_empty_data_frame_and_an_early_end_are_refused(tmp_path):
    empty = vector([], **{"class": strings("data.frame")})
    with pytest.raises(InputError, match="holds no FLStock"):
        reader.find(save(tmp_path / "x.rds", empty), None)
    with pytest.raises(InputError, match="damaged"):
        read_objects(save(tmp_path / "x.rds", reals([1]) + reals([2])))


def test_compact_vectors_are_spelt_out(tmp_path):
    def compact(name, state):
        return ints(238, 2, 1) + char(name) + NIL + state + NIL

    years = compact("compact_intseq", reals([3, 2001, 1]))
    labels = compact("deferred_string", ints(2) + years + reals([0]))
    wrapped = compact("wrap_string", ints(2) + labels + strings())
    assert read_objects(save(tmp_path / "x.rds", wrapped))["x"].strings() == [
        "2001",
        "2002",
        "2003",
    ]


@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 255)), min_size=1, max_size=3))
def test_a_changed_byte_is_read_or_refused(tmp_path_factory, changes):
    body = bytearray(stock())
    structure = np.flatnonzero(np.convolve(np.array(body) == 0, [1, 1], "same") == 2) + 1
    for place, byte in changes:
        body[structure[int(place * (len(structure) - 1))] % len(body)] = byte
    with suppress(InputError):
        for read in reader.find(save(tmp_path_factory.mktemp("r") / "x.rds", body), None).values():
            assert read().name


SEQUENCE = ints(238, 2, 1) + char("compact_intseq") + NIL + reals([2e9, 1, 1]) + NIL


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (SEQUENCE, "limit of 1,000,000"),
        (ints(16, 5_000_000), "limit of 1,000,000"),
        (ints(20, 2_000_000_000), "limit of 1,000,000"),
        (ints(14, 2_000_000_000), "damaged"),
        (ints(19, 1) * 5000, "too deeply"),
        (stock()[:-500], "damaged"),
    ],
    ids=["1:2e9", "many strings", "much code", "many numbers", "nested", "cut short"],
)
def test_vast_and_damaged_files_are_refused(tmp_path, body, cause):
    with pytest.raises(InputError, match=cause):
        read_objects(save(tmp_path / "x.rds", body))


def test_a_compression_bomb_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(serialised, "MAX_UNPACKED_BYTES", 2**24)
    (tmp_path / "x.rds").write_bytes(gzip.compress(bytes(2**20)) * 4000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_objects(tmp_path / "x.rds")
