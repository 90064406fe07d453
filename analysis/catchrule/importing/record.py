"""What an import wrote, kept beside stock.yml so that an update can tell the user's part."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from catchrule.files.backup import is_within
from catchrule.files.text import read_bytes
from catchrule.files.yaml_file import parse
from catchrule.project import STOCK_FILE

RECORD_FILE = ".import.json"


class Options(BaseModel):
    """Those of an import that still hold for its updates."""

    object_name: str | None = None
    fbar: tuple[int, int] | None = None
    plus_group: int | None = None
    assessment: str | None = None
    millions: bool = False
    summary: bool = False
    own_indices: bool = False  # --indices was given


class Record(BaseModel):
    options: Options = Options()
    settings: dict[str, Any] = {}  # as the importer had them, before any edit
    digests: dict[str, str] = {}  # of the other files
    columns: list[str] | None = None  # that came from the source, where that is known
    notes: list[str] | None = None

    @classmethod
    def of(
        cls,
        files: Mapping[str, bytes],
        options: Options,
        columns: list[str],
        notes: list[str],
        head: str = STOCK_FILE,
    ) -> "Record":
        return cls(
            options=options,
            settings=parse(files[head].decode(), head),
            digests={name: digest(files[name]) for name in files if name != head},
            columns=columns,
            notes=notes,
        )

    @classmethod
    def read(cls, folder: Path) -> "Record | None":
        """None where there is none, as after an import by the first release."""
        if not is_within(folder, RECORD_FILE):
            return None
        try:
            return cls.model_validate_json(read_bytes(folder / RECORD_FILE))
        except ValidationError:
            return None

    def as_file(self) -> dict[str, bytes]:
        return {RECORD_FILE: (json.dumps(self.model_dump(), indent=1) + "\n").encode()}


def digest(content: bytes) -> str:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()
