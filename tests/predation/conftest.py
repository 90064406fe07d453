import pytest

import catchrule
from predation.made_up_community import write_key_run


@pytest.fixture(scope="session")
def key_run(tmp_path_factory):
    return write_key_run(tmp_path_factory.mktemp("sms") / "key-run")


@pytest.fixture(scope="session")
def made_up(key_run):
    [imported] = catchrule.import_stock(key_run, key_run.parent / "community")
    return imported
