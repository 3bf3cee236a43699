//! The committed header is the one that cbindgen generates. `make header` rewrites it.

use std::path::Path;

const VERSION_MACROS: &str = concat!(
    "\n/**\n * The version of this header. iidglm_version() is that of the library.\n */",
    concat!("\n#define IIDGLM_VERSION \"", env!("CARGO_PKG_VERSION"), "\""),
    concat!("\n#define IIDGLM_VERSION_MAJOR ", env!("CARGO_PKG_VERSION_MAJOR")),
    concat!("\n#define IIDGLM_VERSION_MINOR ", env!("CARGO_PKG_VERSION_MINOR")),
    concat!("\n#define IIDGLM_VERSION_PATCH ", env!("CARGO_PKG_VERSION_PATCH")),
);

#[test]
fn header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    config.header = Some(include_str!("../../src/ffi/preamble.h").trim_end().to_owned());
    config.after_includes = Some(VERSION_MACROS.to_owned());
    let builder =
        cbindgen::Builder::new().with_config(config).with_src(root.join("src/ffi/mod.rs"));
    let mut generated = Vec::new();
    builder.generate().unwrap().write(&mut generated);
    let path = root.join("include/iidglm.h");
    if std::env::var_os("IIDGLM_WRITE_HEADER").is_some() {
        std::fs::write(&path, &generated).unwrap();
    }
    assert!(std::fs::read(path).unwrap() == generated, "the header is stale: run `make header`");
}
