"""How --help shows a command's arguments."""

import re
from typing import Any

from typer.core import TyperCommand


class PlainHelp(TyperCommand):
    """Its help says `--out PATH` and `STOCK`, where typer would show Python's types and braces."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        pieces = super().collect_usage_pieces(ctx)
        return [re.sub("[{}]", "", piece).upper() for piece in pieces]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for kind in ("argument", "option"):
            given = (each for each in self.get_params(ctx) if each.param_type_name == kind)
            rows = filter(None, (each.get_help_record(ctx) for each in given))
            if plain := [(_untyped(usage), words) for usage, words in rows]:
                with formatter.section(f"{kind.title()}s"):
                    formatter.write_dl(plain)


def _untyped(usage: str) -> str:
    name, _, kind = usage.partition(" <")
    if not kind or not name.startswith("-"):
        return name if name.startswith("-") else name.upper()
    words = {"path": "PATH", "int": "N"}
    return f"{name} {words.get(re.findall('[a-z]+', kind.lower())[-1], 'TEXT')}"
