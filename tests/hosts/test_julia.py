"""What can be checked of the Julia package without Julia."""

import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import c_api
import julia_raw
from installed import run

PACKAGE = c_api.ROOT / "bindings/julia"


def count_arguments(source: str, start: int) -> int:
    """Of the call whose opening bracket is just before `start`."""
    depth, text = 0, ""
    for character in source[start:]:
        depth += (character in "([{") - (character in ")]}")
        if depth < 0:
            break
        text += character if depth == 0 else "_"
    return len([argument for argument in text.split(",") if argument.strip()])


class Julia(unittest.TestCase):
    def test_the_raw_layer_is_current(self) -> None:
        current = julia_raw.RAW.read_text() == julia_raw.generate(c_api.read())
        self.assertTrue(current, "the raw layer is stale: run `make api`")

    def test_every_file_and_snippet_parses(self) -> None:
        manual = (c_api.ROOT / "docs/julia.md").read_text()
        sources = re.findall(r"^```julia\n(.*?)^```", manual, re.MULTILINE | re.DOTALL)
        sources += [path.read_text() for path in PACKAGE.rglob("*.jl")]
        fatou = Path(sys.executable).with_name("fatou")
        self.assertIn("(error", run(fatou, "parse", "--to", "sexpr", "-", stdin="f(x, end"))
        for source in sources:
            self.assertNotIn("(error", run(fatou, "parse", "--to", "sexpr", "-", stdin=source))

    def test_the_package_uses_the_api_as_declared(self) -> None:
        api = c_api.read()
        arity = {function.name: len(function.parameters) for function in api.functions}
        names = {*arity, *api.constants, *api.handles, "IIDGLM_VERSION", "LIBRARY"}
        source = "".join(path.read_text() for path in PACKAGE.rglob("*.jl"))
        uses = list(re.finditer(r"\bRaw\.(\w+)(\()?", source))
        self.assertGreater(len(uses), 50)
        for use in uses:
            self.assertIn(use[1], names)
            if use[2]:
                self.assertEqual(count_arguments(source, use.end()), arity[use[1]], use[1])

    def test_a_missing_julia_is_a_failure(self) -> None:
        for julia, status, words in [
            ("julia", 1, "need julia"),
            ("julia-9", 1, "not a program"),
            ("none", 0, "NOT TESTED"),
        ]:
            with self.subTest(julia), tempfile.TemporaryDirectory() as empty:
                command = ["/bin/sh", str(c_api.ROOT / "tests/julia.sh"), julia, empty]
                done = subprocess.run(
                    command, env={"PATH": empty}, capture_output=True, text=True, check=False
                )
                self.assertEqual(done.returncode, status)
                self.assertIn(words, done.stderr)
