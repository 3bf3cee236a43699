"""Gathers the R source package in a folder, with the crates that it needs and their authors.

Usage: r_package.py FOLDER, which `R CMD build FOLDER/iidglm` then packs.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "bindings/r"


def cargo(crate: Path, *arguments: str) -> str:
    command = [os.environ.get("CARGO", "cargo"), "--quiet", *arguments]
    return subprocess.check_output(command, cwd=crate, encoding="utf-8")


def light(manifest: str) -> str:
    """Without what only tests and optional features need, which Cargo would insist on vendoring."""
    manifest = re.sub(
        r"(?ms)^\[(dev-dependencies|profile\.dev[^]]*)\]\n.*?(?=^\[|\Z)", "", manifest
    )
    manifest = re.sub(r"(?m)^(.*optional = true.*|#.*|readme = .*)\n", "", manifest)
    return re.sub(r'"dep:[^"]*",? ?', "", manifest) + "\n[workspace]\n"


def authors(crate: dict[str, Any]) -> list[str]:
    """Those that the crate names, and the holders that its licences name."""
    names = [re.sub(r" *<.*>", "", name) for name in crate["authors"]]
    for licence in sorted(Path(crate["manifest_path"]).parent.glob("LICEN[CS]E*")):
        text = licence.read_text(encoding="utf-8")
        names += re.findall(r"(?m)^ *(Copyright (?:\([cC]\)|©|\d).*?)(?:,| or| *<.*)?$", text)
    # Some licences give a year and no holder.
    names = [name for name in dict.fromkeys(names) if not name[-1].isdigit()]
    return names or [f"The contributors to {crate['name']}"]


def credits(crates: list[dict[str, Any]]) -> str:
    text = "The package bundles these Rust crates in src/rust/vendor.tar.xz, with their licences.\n"
    for crate in sorted(crates, key=lambda crate: crate["name"]):
        text += f"\n{crate['name']} {crate['version']} ({crate['license']})\n"
        text += "".join(f"  {line}\n" for line in [*authors(crate), crate["repository"]] if line)
    return text


def hollow(folder: Path) -> None:
    """Leaves only the manifest of a crate that the lock file names and no system compiles."""
    manifest = (folder / "Cargo.toml").read_bytes()
    checksums = json.loads((folder / ".cargo-checksum.json").read_bytes())
    shutil.rmtree(folder)
    (folder / "src").mkdir(parents=True)
    (folder / "src/lib.rs").touch()
    (folder / "Cargo.toml").write_bytes(manifest)
    (folder / ".cargo-checksum.json").write_text(json.dumps(checksums | {"files": {}}))


def compress(folder: Path, archive: Path) -> None:
    """Packs the folder, unless the archive is from the same crates: that takes a while."""
    if archive.exists():
        with tarfile.open(archive) as old:
            if {name.split("/")[1] for name in old.getnames()[1:]} == set(os.listdir(folder)):
                return
    partial = archive.with_suffix(".part")
    with tarfile.open(partial, "w:xz", format=tarfile.GNU_FORMAT) as new:
        new.add(folder, "vendor")
    partial.replace(archive)


def gather(folder: Path) -> None:
    package, vendor = folder / "iidglm", folder / "vendor"
    crate = package / "src/rust"
    shutil.rmtree(package, ignore_errors=True)
    shutil.copytree(PACKAGE, package, ignore=shutil.ignore_patterns("rust", "bootstrap.R"))
    for name in ["src", "kernels", "include"]:
        shutil.copytree(ROOT / name, crate / name)
    shutil.copy(ROOT / "Cargo.lock", crate)
    manifest = light((ROOT / "Cargo.toml").read_text(encoding="utf-8"))
    (crate / "Cargo.toml").write_bytes(manifest.encode())

    # Cargo drops from the lock file what is no longer needed, and keeps the other versions.
    shutil.rmtree(vendor, ignore_errors=True)
    cargo(crate, "vendor", "--versioned-dirs", str(vendor))
    tree = cargo(crate, "tree", "--locked", "--target=all", "--prefix=none")
    used = {f"{name}-{version}" for name, version in re.findall(r"(?m)^(\S+) v(\S+)", tree)}
    for name in set(os.listdir(vendor)) - used:
        hollow(vendor / name)
    compress(vendor, folder / "vendor.tar.xz")
    shutil.copy(folder / "vendor.tar.xz", crate)
    crates = json.loads(cargo(crate, "metadata", "--locked", "--format-version=1"))["packages"]
    bundled = [c for c in crates if c["source"] and f"{c['name']}-{c['version']}" in used]
    (package / "inst/AUTHORS").write_bytes(credits(bundled).encode())


if __name__ == "__main__":
    gather(Path(sys.argv[1]).resolve())
