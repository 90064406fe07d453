"""Finished work on disk, keyed by a hash of all that it depends on. Nothing is pickled."""

import dataclasses
import hashlib
import io
import json
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_cache_path
from pydantic import BaseModel

from catchrule.assessment.own import Assessor
from catchrule.errors import InputError
from catchrule.files.staging import write_files
from catchrule.files.text import MEGABYTE
from catchrule.population.recruitment import RecruitmentCurve
from catchrule.rules.library import source_hash
from catchrule.settings import Array

# These parts only show results, so a change in them leaves the cache valid.
_NOT_NUMERICAL = ("present", "publish", "shipped")
_DEFAULT_MEGABYTES = 1000
_ENTRY = re.compile(r"\.?[0-9a-f]{64}\.(json|share)(\.[0-9a-f]{32})?")  # or a killed run's draft
_room: dict[Path, int] = {}  # by cache, the bytes that we may write before measuring it again


@cache
def code_hash(leaving_out: tuple[str, ...] = _NOT_NUMERICAL) -> str:
    """Of our own source, whatever its line ends."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(package.rglob("*.py"), key=Path.as_posix):
        if path.relative_to(package).parts[0] not in leaving_out:
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


@cache
def _environment() -> list[str]:
    return [code_hash(), version("numpy"), version("numba")]


def fingerprint(*values: Any) -> str:
    """Of dataclasses, settings, arrays and plain data, and of the code that works on them."""
    described = json.dumps([_environment(), values], default=_describe, sort_keys=True)
    return hashlib.sha256(described.encode()).hexdigest()


def _describe(value: Any) -> Any:
    kind = type(value).__qualname__
    if isinstance(value, np.ndarray) and value.dtype != object:
        return [value.shape, value.dtype.str, hashlib.sha256(value.tobytes()).hexdigest()]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, BaseModel):
        return [kind, dict(iter(value)), sorted(value.__pydantic_fields_set__)]
    if isinstance(value, RecruitmentCurve | Assessor):
        if (source := source_hash(type(value))) is None:
            raise TypeError(f"the source of {kind} is not known")
        kind += source
    if dataclasses.is_dataclass(value):
        return [kind, {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}]
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return [value.start, value.stop, value.step]
    raise TypeError(f"cannot fingerprint {kind}")


def cache_folder() -> Path:
    return Path(os.environ.get("CATCHRULE_CACHE") or user_cache_path("catchrule", appauthor=False))


def size_limit() -> int:
    """In bytes."""
    given = os.environ.get("CATCHRULE_CACHE_MB", "").strip() or str(_DEFAULT_MEGABYTES)
    if not given.isdecimal():
        raise InputError(f"CATCHRULE_CACHE_MB is '{given}'. Give whole megabytes, as in 500.")
    return int(given) * MEGABYTE


def entries() -> dict[Path, int]:
    """The size of each, the longest unused first. No other file in the folder is ours."""
    found = []
    for path in cache_folder().glob("results/??/*"):
        if _ENTRY.fullmatch(path.name):
            with suppress(OSError):  # another run may have just removed it
                facts = path.stat()
                found.append((max(facts.st_atime, facts.st_mtime), path, facts.st_size))
    return {path: size for _, path, size in sorted(found)}


def prune(most: int) -> None:
    """Remove the longest unused entries, until the rest take at most so many bytes."""
    sizes = entries()
    total = sum(sizes.values())
    for path, size in sizes.items():
        if total <= most:
            break
        with suppress(OSError):
            path.unlink(missing_ok=True)
            total -= size


def _make_room(size: int) -> None:
    """Measuring the cache is slow, so a tenth of the limit is freed at a time."""
    folder = cache_folder()
    if _room.get(folder, 0) < size:
        limit = size_limit()
        _room[folder] = max(limit // 10, size)
        prune(limit - _room[folder])
    _room[folder] -= size


def _path(key: str, suffix: str) -> Path:
    return cache_folder() / "results" / key[:2] / f"{key}.{suffix}"


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).hexdigest().encode()


def _read(key: str, suffix: str) -> bytes | None:
    try:
        checksum, _, content = _path(key, suffix).read_bytes().partition(b"\n")
    except OSError:
        return None
    return content if checksum == _checksum(key, content) else None


def _write(key: str, suffix: str, content: bytes) -> None:
    """A cache that cannot be written costs time, never the run."""
    entry = _checksum(key, content) + b"\n" + content
    if len(entry) <= size_limit():
        with suppress(OSError):
            _make_room(len(entry))
            write_files({_path(key, suffix): entry})


def recall(key: str) -> Any:
    """What was stored, or None if it is absent or damaged."""
    content = _read(key, "json")
    return None if content is None else json.loads(content)


def store(key: str, result: Any) -> None:
    _write(key, "json", json.dumps(result).encode())


def recall_share(key: str) -> list[dict[str, Array]] | None:
    """The trajectories of some replicates, kept until the rest are finished."""
    if (content := _read(key, "share")) is None:
        return None
    file = io.BytesIO(content)
    records = json.loads(file.readline())
    return [{name: np.load(file, allow_pickle=False) for name in names} for names in records]


def store_share(key: str, records: Sequence[Mapping[str, Array]]) -> None:
    file = io.BytesIO()
    file.write(json.dumps([list(record) for record in records]).encode() + b"\n")
    for record in records:
        for values in record.values():
            np.save(file, values, allow_pickle=False)
    _write(key, "share", file.getvalue())


def forget_share(key: str) -> None:
    with suppress(OSError):
        _path(key, "share").unlink()
