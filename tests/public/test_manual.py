"""The manual against the code, and against itself."""

import re
from pathlib import Path

from docs.tools import licences, reference

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_reference_is_up_to_date():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), "run python -m docs.tools.reference"


def test_every_dependency_has_its_licence_listed():
    listed = re.findall(r"^\| (\S+) \|[^|]*\| (?:always|with)", licences.PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(licences.wanted()), "run python -m docs.tools.licences"


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    links = [
        (page, link) for page in PAGES for link in re.findall(r"\]\(([^)\s]+)\)", page.read_text(encoding="utf-8"))
    ]
    reached = set()
    for page, link in links:
        name, _, anchor = link.partition("#")
        target = (page.parent / name).resolve() if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{page.name}: {link}"
        reached |= {target} if page == PAGES[0] else set()
    assert set(PAGES[1:]) - reached == set()
