import shutil

import pytest

from catchrule.publish.report import build_report
from publish.mock_report import write_mock


@pytest.fixture(scope="session", params=["embedded", "quarto"])
def engine(request):
    if request.param == "quarto" and not shutil.which("quarto"):
        pytest.skip("needs Quarto, which cannot be installed from the package registries")
    return request.param


@pytest.fixture(scope="session")
def site(engine, tmp_path_factory):
    """The mock report in every format."""
    project = tmp_path_factory.mktemp("þorskur {1}")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(project)
        parameters = write_mock(project, heights=[5, 3])
        build_report("mock", parameters, project / "site", ("html", "pdf", "docx"), engine)
    return project / "site"


@pytest.fixture
def project(tmp_path, monkeypatch):
    (tmp_path / "reports").mkdir()
    monkeypatch.chdir(tmp_path)
    return tmp_path
