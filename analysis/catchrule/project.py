"""Where stocks, notebooks and the theme are: in the user's project first, then the shipped ones."""

from pathlib import Path
from typing import Any

from catchrule.errors import InputError, suggest

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the shipped files inside the package; a checkout has them at its root.
SHIPPED = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parents[1]
STOCK_FILE = "stock.yml"
FISHERY_FILE = "fishery.yml"
NOTES_FILE = "notes.md"
_MADE_UP = SHIPPED / "stocks" / "north-sea-roundfish"  # runs by name, and is in no batch unasked


def project_root() -> Path:
    """The nearest folder from here upward with `_quarto.yml` and `stocks/`, or else this one."""
    here = Path.cwd()
    for folder in (here, *here.parents):
        if (folder / "_quarto.yml").is_file() and (folder / "stocks").is_dir():
            return folder
    return here


def _stocks_in(root: Path) -> dict[str, Path]:
    folders = sorted((root / "stocks").glob("*"))
    return {folder.name: folder for folder in folders if holds_stock(folder)}


def holds_stock(folder: Path) -> bool:
    return (folder / STOCK_FILE).is_file() or is_fishery(folder)


def is_fishery(folder: Path) -> bool:
    return (folder / FISHERY_FILE).is_file()


def has_predation(folder: Path) -> bool:
    """Whether it is a fishery whose stocks eat each other."""
    if not is_fishery(folder):
        return False
    from catchrule.files.yaml_file import read_yaml  # which a single stock need not wait for

    return "predation" in read_yaml(folder / FISHERY_FILE)


def shipped_stocks() -> dict[str, Path]:
    return _stocks_in(SHIPPED)


def project_stocks() -> dict[str, Path]:
    """The project's own stocks and fisheries by name, or the shipped ones if it has none."""
    found = _stocks_in(project_root()) or shipped_stocks()
    return {name: folder for name, folder in found.items() if folder != _MADE_UP}


def known_stocks() -> dict[str, Path]:
    """All that can be named. The project's own hide shipped ones of the same name."""
    return shipped_stocks() | _stocks_in(project_root())


def study_names() -> set[str]:
    roots = (SHIPPED, project_root())
    return {path.stem for root in roots for path in root.glob("reports/studies/*.ipynb")}


def find_stock(stock: str | Path) -> Path:
    """The folder that `stock` names: a path, one in the project's `stocks/`, or a shipped one."""
    path = Path(stock)
    if path.name in (STOCK_FILE, FISHERY_FILE) and path.is_file():
        path = path.parent
    if holds_stock(path):
        return path.resolve()
    known = known_stocks()
    if str(stock) in known:
        return known[str(stock)]
    for folder in (path, path.parent if path.is_file() else project_root() / "stocks" / path):
        _refuse_misnamed(folder)
    if path.is_dir():
        raise InputError(
            f"{path} holds no {STOCK_FILE}. Make one from your files with `catchrule import`."
        )
    raise InputError(f"No stock folder called '{stock}'. {suggest(stock, known)}")


def _refuse_misnamed(folder: Path) -> None:
    for name in (STOCK_FILE, FISHERY_FILE):
        for misnamed in ((folder / name).with_suffix(".yaml"), folder / f"{name}.txt"):
            if misnamed.is_file() and not holds_stock(folder):
                raise InputError(f"{misnamed} is not read. Rename it to {name}.")


class FromFolder:
    """What a stock, a fishery and a community are called."""

    folder: Path
    settings: Any

    @property
    def key(self) -> str:
        return self.folder.name

    @property
    def name(self) -> str:
        return self.settings.name or self.key
