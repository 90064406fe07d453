import pytest

import catchrule


@pytest.fixture(scope="session")
def compilation(shared):
    return shared / "data/flstock-ices78/ices.stks.n78.Rdata"


@pytest.fixture(scope="session")
def folders(compilation, tmp_path_factory):
    """The 78 stocks of ICES WKREF1, as the importer writes them."""
    found = catchrule.import_stock(compilation, tmp_path_factory.mktemp("78"), all_objects=True)
    return [each.folder for each in found]
