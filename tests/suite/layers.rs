//! The rules of docs/architecture.md that the compiler does not enforce, checked on the sources.

use std::fs;
use std::path::Path;

/// Each may import only from those before it.
const LAYERS: [&str; 12] = [
    "costs", "error", "memory", "runtime", "options", "math", "model", "device", "envelope",
    "sampler", "analysis", "ffi",
];

/// The name of each source file at this path, and its code without comments or tests.
fn sources(path: &Path) -> Vec<(String, String)> {
    if path.is_dir() {
        let entries = fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path());
        return entries.flat_map(|entry| sources(&entry)).collect();
    }
    let name = path.display().to_string();
    if !name.ends_with(".rs") || name.ends_with("tests.rs") {
        return Vec::new();
    }
    let text = fs::read_to_string(path).unwrap();
    let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
    let code = lines.map(|line| line.split("//").next().unwrap());
    vec![(name, code.collect::<Vec<_>>().join("\n"))]
}

fn layer(name: &str) -> Vec<(String, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(name);
    sources(&if folder.is_dir() { folder } else { folder.with_extension("rs") })
}

/// Fails if any of these layers has a line that breaks a rule.
fn forbid(layers: &[&str], rule: &str, breaks: impl Fn(&str) -> bool) {
    for (file, code) in layers.iter().flat_map(|name| layer(name)) {
        let broken = code.lines().find(|line| breaks(line));
        assert!(broken.is_none(), "{file}: {rule}: {broken:?}");
    }
}

#[test]
fn imports_run_one_way() {
    let top = fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/src/lib.rs")).unwrap();
    for name in top.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')) {
        assert!(name == "testing" || LAYERS.contains(&name), "give {name} a place in the layers");
    }
    // The C API is a client of the public one, so it alone may use what lib.rs exports.
    for (at, name) in LAYERS.iter().enumerate().filter(|at| *at.1 != "ffi") {
        let allowed = |path: &str| LAYERS[..=at].iter().any(|layer| path.starts_with(layer));
        forbid(&[name], "imports from above", |line| !line.split("crate::").skip(1).all(allowed));
    }
}

#[test]
fn envelopes_see_no_family_and_analysis_picks_no_loss() {
    forbid(&["device", "envelope", "sampler"], "names a family", |line| {
        line.contains("Family") || line.contains("family(") || line.contains(".law")
    });
    forbid(&["analysis"], "names a loss", |line| line.contains("LossKind"));
}

/// Whatever is particular to a family is in its file, and a match on a loss is exhaustive.
#[test]
fn nothing_singles_out_a_family_or_a_loss() {
    for (file, code) in ["model", "analysis"].into_iter().flat_map(layer) {
        let is_its_own = Path::new(&file).parent().is_some_and(|folder| folder.ends_with("family"));
        assert!(is_its_own || !code.contains("Family::"), "{file} names one family");
    }
    for name in ["Family::", "LossKind::", "Dispersion::", "Weight::"] {
        forbid(&LAYERS, "compares with one variant", |line| {
            let compared =
                ["== ", "!= "].iter().any(|sign| line.contains(&format!("{sign}{name}")));
            compared || (line.contains("matches!(") && line.contains(&format!(" {name}")))
        });
    }
}
