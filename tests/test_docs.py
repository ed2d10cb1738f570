"""The manual keeps up with the product."""

import re

import pytest

from tests.released.surface import commands
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(("name", "command"), [*commands()], ids=[name for name, _ in commands()])
def test_every_command_is_listed_with_every_option(name, command):
    lines = (ROOT / "docs" / "commands.md").read_text().splitlines()
    (row,) = [line for line in lines if re.match(rf"\| `{name}[ `]", line)]
    options = {word for each in command.params for word in each.opts if word.startswith("--")}
    assert set(re.findall(r"--[a-z-]+", row)) == options


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs, f"{target}#{anchor}"


def test_every_package_is_described():
    described = (ROOT / "docs" / "architecture.md").read_text()
    for top in ("firmware_app", "drivers", "processing"):
        for module in (ROOT / top).glob("*/__init__.py"):
            assert f"{module.parent.name}/" in described
