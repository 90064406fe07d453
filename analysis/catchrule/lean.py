"""What a process of our own does without. A program that imports catchrule is left as it is."""

import atexit
import gc
import sys

_YOUNG_COLLECTIONS_PER_FULL = 1000


def trim_process() -> None:
    """Call it before the large imports. It saves a quarter of a short report's time."""
    # Where Jupyter is installed, nbformat would spend two seconds on this grammar for web
    # addresses, which no notebook is checked against. To jsonschema it is optional.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    # A full collection goes through all that the libraries have defined, and frees none of it.
    young, middle, _ = gc.get_threshold()
    gc.set_threshold(young, middle, _YOUNG_COLLECTIONS_PER_FULL)
    atexit.register(gc.freeze)
