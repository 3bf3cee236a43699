"""Puts the Rust library in a wheel, and the crate's sources in an sdist.

IIDGLM_SHARED_LIB names a library that is already built. Otherwise Cargo builds one, and reads its
usual variables, such as CARGO_TARGET_DIR.
"""

import json
import os
import shutil
import subprocess
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

LICENCES = ["LICENSE-APACHE", "LICENSE-MIT"]
CRATE = ["Cargo.toml", "Cargo.lock", "README.md", "src", "kernels", *LICENCES]
# What the package looks for, by the ending of the library.
NAMES = {".dll": "iidglm.dll", ".dylib": "libiidglm.dylib", ".so": "libiidglm.so"}


def crate_of(package: Path) -> Path:
    """The crate in an sdist, or the checkout that the package is part of."""
    for folder in (package / "rust", package.parent.parent):
        if (folder / "Cargo.toml").exists():
            return folder
    raise RuntimeError("the Rust sources are missing; install from a whole checkout or an sdist")


def build(crate: Path) -> Path:
    cargo = shutil.which(os.environ.get("CARGO", "cargo"))
    if cargo is None:
        raise RuntimeError(
            "building iidglm from source needs Rust's cargo on the path (see https://rustup.rs); "
            "or install a wheel, or name a built library in IIDGLM_SHARED_LIB"
        )
    # Without its default features the crate links no system library.
    command = [cargo, "rustc", "--release", "--locked", "--lib", "--no-default-features"]
    command += ["--crate-type=cdylib", "--message-format=json-render-diagnostics"]
    done = subprocess.run(command, cwd=crate, stdout=subprocess.PIPE, check=True)
    messages = [json.loads(line) for line in done.stdout.splitlines()]
    built = [each for each in messages if each["reason"] == "compiler-artifact"][-1]
    return next(path for path in map(Path, built["filenames"]) if path.suffix in NAMES)


def library_for(crate: Path) -> Path:
    if not (named := os.environ.get("IIDGLM_SHARED_LIB")):
        return build(crate)
    path = Path(named)
    if not (path.is_absolute() and path.is_file() and path.suffix in NAMES):
        raise RuntimeError(f"IIDGLM_SHARED_LIB is {named}; it must be a shared library's full path")
    return path


class Hook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        package = Path(self.root)
        crate, included = crate_of(package), build_data["force_include"]
        if self.target_name == "sdist":
            included |= {str(crate / name): f"rust/{name}" for name in CRATE}
            return
        library = library_for(crate)
        if version == "editable":
            shutil.copyfile(library, package / "src/iidglm" / NAMES[library.suffix])
            return
        included[str(library)] = f"iidglm/{NAMES[library.suffix]}"
        included |= {str(crate / name): f"iidglm/{name}" for name in LICENCES}
        # ctypes loads the library, so the wheel serves every Python on this platform.
        # Nothing here has checked the promises of a manylinux or musllinux tag.
        platform = next(tag for tag in platform_tags() if not tag.startswith(("many", "musl")))
        build_data |= {"pure_python": False, "tag": f"py3-none-{platform}"}
