"""docs/rules.md names only code and tests that exist, and leaves out no article."""

import ast
import re

from processing.network.plan.exemptions import EXCEPTABLE
from tests.support import ROOT

PAGE = (ROOT / "docs/rules.md").read_text("utf-8")
ROWS = [
    [cell.strip() for cell in line.split("|")[1:-1]]
    for line in PAGE.split("## Article by article")[1].split("\n## ")[0].splitlines()
    if re.match(r"\| \d", line)
]


def defined_in(path):
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    names = {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    return names | {n.id for n in nodes if isinstance(n, ast.Name) and type(n.ctx) is ast.Store}


def test_every_name_in_the_table_exists():
    for article, _, code, tests in (row for row in ROWS if row[1] != "Purpose and definitions"):
        for root, cell in ((ROOT, code), (ROOT / "tests", tests)):
            named = re.findall(r"`(\S+)::(\w+)`", cell)
            assert named, article
            for path, name in named:
                assert name in defined_in(root / path), f"{path}::{name}"


def test_every_article_has_a_row():
    numbers = {int(n) for row in ROWS for n in re.findall(r"(?:^|, )(\d+)", row[0])}
    assert numbers == {*range(1, 21), 40, 41, *range(74, 99)}


def test_every_exception_is_listed():
    table = PAGE.split("| 準則 | `check` |")[1].split("\n\n")[0]
    assert set(re.findall(r"`(\w+)`", table)) == set(EXCEPTABLE)
