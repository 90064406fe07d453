"""Quarto runs this after a render, to have catchrule publish the site or one notebook."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def python():
    """This interpreter if it has catchrule, or else the project's own."""
    own = ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    return sys.executable if find_spec("catchrule") or not own.exists() else str(own)


outputs = os.environ.get("QUARTO_PROJECT_OUTPUT_FILES", "")
made = [Path(name).resolve() for name in outputs.splitlines()]
if Path.cwd().resolve() == ROOT:
    made = []  # the whole site
os.environ.pop("CATCHRULE_HAND_OVER", None)
os.environ["CATCHRULE_QUARTO"] = str(os.getppid())
# The Quarto that is running renders the reports, whether or not it is on the PATH.
os.environ["PATH"] = os.pathsep.join([os.environ["QUARTO_BIN_PATH"], os.environ["PATH"]])
sys.exit(subprocess.call([python(), "-P", "-m", "catchrule.quarto", *made], cwd=ROOT))
