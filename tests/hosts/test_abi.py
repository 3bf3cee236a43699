"""The ABI keeps what it has promised, exports nothing else, and has one version."""

import ctypes
import os
import re
import unittest

import abi_record
import c_api
import python_raw
from installed import PREFIX, STRICT, run


class Record(unittest.TestCase):
    def test_nothing_recorded_is_removed_or_changed(self) -> None:
        self.assertEqual(abi_record.broken(c_api.read()), [], "these were released and must stay")

    def test_each_kind_of_change_is_caught(self) -> None:
        header = c_api.HEADER.read_text()
        for old, new in [
            ("#define IIDGLM_LINK_LOG 2", "#define IIDGLM_LINK_LOG 20"),
            ("#define IIDGLM_LINK_LOG 2", ""),
            ("void iidglm_model_free(iidglm_model *model);", ""),
            ("iidglm_model_new(int32_t family", "iidglm_model_new(int64_t family"),
            ("const char *iidglm_version(", "char *iidglm_version("),
            ("typedef int32_t iidglm_status", "typedef uint32_t iidglm_status"),
            ("(*iidglm_progress_callback)(void *user_data,", "(*iidglm_progress_callback)("),
        ]:
            with self.subTest(old=old, new=new):
                self.assertEqual(len(abi_record.broken(c_api.parse(header.replace(old, new)))), 1)

    def test_the_python_raw_layer_is_current(self) -> None:
        current = python_raw.RAW.read_text() == python_raw.generate(c_api.read())
        self.assertTrue(current, "the raw layer is stale: run `make api`")

    def test_an_addition_is_allowed(self) -> None:
        grown = c_api.HEADER.read_text() + "#define IIDGLM_NEW 1\nvoid iidglm_new(void);\n"
        self.assertEqual(abi_record.broken(c_api.parse(grown)), [])


class Exports(unittest.TestCase):
    def test_the_libraries_export_the_header_and_nothing_else(self) -> None:
        declared = {function.name for function in c_api.read().functions}
        self.assertEqual([name for name in declared if not name.startswith("iidglm_")], [])
        for table, library in [
            ("--dynamic", os.environ["IIDGLM_CARGO_LIBRARY"]),
            ("--dynamic", f"{PREFIX}/lib/libiidglm.so"),
            ("--extern-only", f"{PREFIX}/lib/libiidglm.a"),
        ]:
            with self.subTest(library):
                symbols = run("nm", table, "--defined-only", "--format=just-symbols", library)
                self.assertEqual(set(symbols.split()), declared)

    def test_the_header_compiles_alone(self) -> None:
        for language, standard in [("c", "c99"), ("c", "c17"), ("c++", "c++17")]:
            flags = [f"-std={standard}", *STRICT, "-Wconversion", "-Wshadow", "-fsyntax-only"]
            run("cc", f"-x{language}", *flags, PREFIX / "include/iidglm.h")


class Version(unittest.TestCase):
    def test_every_part_has_the_same_version(self) -> None:
        def stated(path: str, pattern: str) -> str:
            return ".".join(re.findall(pattern, (c_api.ROOT / path).read_text(), re.MULTILINE))

        library = ctypes.CDLL(f"{PREFIX}/lib/libiidglm.so")
        library.iidglm_version.restype = ctypes.c_char_p
        cmake = f"{PREFIX}/lib/cmake/iidglm/iidglm-config-version.cmake"
        versions = {
            "header": c_api.read().version,
            "header's parts": stated("include/iidglm.h", r"^#define IIDGLM_VERSION_\w+ (\d+)"),
            "library": library.iidglm_version().decode(),
            "pkg-config": run("pkg-config", "--modversion", "iidglm").strip(),
            "CMake": stated(cmake, r'^set\(PACKAGE_VERSION "(.*)"'),
            "R": stated("bindings/r/DESCRIPTION", r"^Version: (.*)"),
            "Python": stated("bindings/python/pyproject.toml", r'^version = "(.*)"'),
            "Julia": stated("bindings/julia/Project.toml", r'^version = "(.*)"'),
        }
        crate = stated("Cargo.toml", r'^version = "(.*)"')
        self.assertEqual(versions, dict.fromkeys(versions, crate))
        soname = f"soname: [libiidglm.so.{crate.split('.')[0]}]"
        self.assertIn(soname, run("readelf", "--dynamic", PREFIX / "lib/libiidglm.so"))
