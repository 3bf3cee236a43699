"""What the tests of the installed library share. `make test-hosts` installs it and runs them."""

import os
import subprocess
from pathlib import Path

PREFIX = Path(os.environ["IIDGLM_PREFIX"])
STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]


def run(*command: str | Path, stdin: str = "") -> str:
    """The output of a command that must succeed, with the installed library on its paths."""
    paths = {"PKG_CONFIG_PATH": f"{PREFIX}/lib/pkgconfig", "LD_LIBRARY_PATH": f"{PREFIX}/lib"}
    done = subprocess.run(
        command,
        input=stdin,
        env=os.environ | paths,
        capture_output=True,
        text=True,
        timeout=600,
        check=False,
    )
    assert done.returncode == 0, f"{command} failed:\n{stdin}\n{done.stdout}\n{done.stderr}"
    return done.stdout


def compile_c(source: str, program: Path) -> Path:
    flags = run("pkg-config", "--cflags", "--libs", "iidglm").split()
    run("cc", "-std=c99", *STRICT, "-xc", "-", "-o", program, *flags, "-lm", stdin=source)
    return program
