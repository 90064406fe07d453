import ast
from pathlib import Path

import catchrule

# Each part imports only from those before it.
PARTS = ["population", "assessment", "rules", "simulation", "performance", "stock", "evaluation"]
PARTS += ["mixed", "studies", "present", "publish", "api", "site", "cli"]


def imported_parts(part):
    package = Path(catchrule.__file__).parent
    paths = [*package.glob(f"{part}/**/*.py"), *package.glob(f"{part}.py")]
    assert paths
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("catchrule."):
                yield node.module.split(".")[1]


def test_imports_run_one_way():
    for place, part in enumerate(PARTS):
        assert not set(imported_parts(part)) & set(PARTS[place + 1 :]), part


def test_publishing_knows_no_fisheries_science():
    assert not set(imported_parts("publish")) & set(PARTS[: PARTS.index("present")])


def test_every_public_name_is_there():
    assert all(getattr(catchrule, name) is not None for name in catchrule.__all__)
