"""Every link of the manual, and every page that the code names, resolves."""

import re
import unittest
from pathlib import Path

from c_api import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page: Path) -> str:
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def anchors(page: Path) -> set[str]:
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page: Path) -> list[tuple[Path, str]]:
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text)
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


class Links(unittest.TestCase):
    def test_links_resolve(self) -> None:
        broken = [
            f"{page.name}: {target.name}#{anchor}"
            for page in PAGES
            for target, anchor in links(page)
            if not target.exists() or (anchor and anchor not in anchors(target))
        ]
        self.assertEqual(broken, [])

    def test_every_page_is_linked(self) -> None:
        linked = {target for page in PAGES for target, _ in links(page) if target != page}
        self.assertEqual([page.name for page in PAGES[1:] if page not in linked], [])

    def test_the_code_names_pages_that_exist(self) -> None:
        text = "".join(path.read_text() for path in (ROOT / "src").rglob("*.rs"))
        named = set(re.findall(r"docs/[\w/-]+\.md", text))
        self.assertTrue(named)
        self.assertEqual([name for name in named if not (ROOT / name).exists()], [])
