"""The manual's Python code runs, and gives the output that it shows after `#>`.

Run as a script, this rewrites that output, in the pages that are named or in all.
"""

import ast
import contextlib
import io
import os
import re
import sys
from pathlib import Path
from typing import Any

import pytest

ROOT = Path(__file__).parents[3]
BLOCK = re.compile(r"(?<=^```python\n).*?(?=^```)", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"-?\d+\.?(\d*)(?:e([-+]\d+))?")
PAGES = [
    page
    for page in [ROOT / "README.md", ROOT / "bindings/python/README.md", *ROOT.glob("docs/*.md")]
    if BLOCK.search(page.read_text())
]


def output_of(code: str, session: dict[str, Any]) -> str:
    """What the code prints, and the value of its last line."""
    *statements, last = ast.parse(code).body
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(ast.Module(statements, []), "<manual>", "exec"), session)  # noqa: S102
        exec(compile(ast.Interactive([last]), "<manual>", "single"), session)  # noqa: S102
    return "".join(f"#> {line}".rstrip() + "\n" for line in printed.getvalue().splitlines())


def as_run(page: Path) -> str:
    session: dict[str, Any] = {}

    def run(block: re.Match[str]) -> str:
        *shown, rest = re.split(r"(?:^#>.*\n)+", block[0], flags=re.MULTILINE)
        text = "".join(code + output_of(code, session) for code in shown)
        exec(rest, session)  # noqa: S102
        return text + rest

    with contextlib.chdir(ROOT / "docs"):
        return BLOCK.sub(run, page.read_text())


def agrees(shown: str, found: str) -> bool:
    """A seed's draws may differ between processors, so numbers get room for Monte Carlo error.

    That is a tenth of the number, and a tenth of the interval that ends its line.
    """
    if NUMBER.sub("0", shown).split() != NUMBER.sub("0", found).split():
        return False
    numerals = list(NUMBER.finditer(shown))
    old, new = ([float(each[0]) for each in NUMBER.finditer(line)] for line in (shown, found))
    width = abs(old[-1] - old[-2]) if len(old) > 1 else 0
    places = [10.0 ** (int(each[2] or 0) - len(each[1])) for each in numerals]
    return all(abs(a - b) <= 0.1 * (abs(a) + width) + 1.01 * k for a, b, k in zip(old, new, places))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_page_shows_its_output(page: Path) -> None:
    pairs = zip(page.read_text().splitlines(), as_run(page).splitlines(), strict=True)
    assert [pair for pair in pairs if not agrees(*pair)] == [], "run `make python-docs`"


def test_other_output_is_noticed() -> None:
    shown = "#> x  0.50  0.10  0.30  0.70"
    assert agrees(shown, "#> x 0.51 0.1 0.29 0.72")
    assert not agrees(shown, shown.replace("0.50", "0.65"))
    assert not agrees(shown, shown.replace("x", "z"))


if __name__ == "__main__":
    os.environ["MPLBACKEND"] = "agg"
    for path in map(Path, sys.argv[1:]) if sys.argv[1:] else PAGES:
        path.write_text(as_run(path.resolve()))
