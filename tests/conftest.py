import os
from pathlib import Path

import pytest
from hypothesis import settings

from catchrule.lean import trim_process

# The tests already fill every core. This must come before NumPy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
trim_process()

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared():
    """The folder of real files and peers' results beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("needs the real files and reference results in ../shared")
    return folder


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep the tests' results out of the user's cache."""
    os.environ["CATCHRULE_CACHE"] = str(tmp_path_factory.mktemp("cache"))
