//! A folder of `src` uses only those before it, and the files of a listed folder use each other one
//! way.

use std::collections::BTreeMap;
use std::path::Path;

const ORDER: [&str; 13] = [
    "kernel",
    "planar",
    "topology",
    "model",
    "mesh",
    "validate",
    "repair",
    "construct",
    "extract",
    "overlay",
    "analyse",
    "formats",
    "ffi",
];

/// Folders in which no files import each other in a circle.
const ACYCLIC: [&str; 5] =
    ["planar", "topology", "model", "construct/levels", "construct/varioscale"];

fn code_of(path: &Path) -> String {
    let text = std::fs::read_to_string(path).unwrap();
    text.lines().filter(|line| !line.trim().starts_with("//")).collect()
}

fn sources(folder: &Path) -> Vec<std::path::PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn folders_depend_one_way() {
    for (position, folder) in ORDER.iter().enumerate() {
        for path in sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(folder)) {
            let code = code_of(&path);
            for later in &ORDER[position + 1..] {
                assert!(!code.contains(&format!("crate::{later}")), "{path:?} uses {later}");
            }
        }
    }
}

/// What a file names after `super::`, outside its tests. Anything but a sibling is in `mod`.
fn imports(path: &Path) -> Vec<String> {
    let code = code_of(path);
    let name = |rest: &str| {
        let name: String = rest.chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect();
        if path.with_file_name(format!("{name}.rs")).exists() { name } else { "mod".into() }
    };
    code.split("mod tests").next().unwrap().split("super::").skip(1).map(name).collect()
}

#[test]
fn files_depend_one_way() {
    for folder in ACYCLIC {
        let paths = sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(folder));
        let stem = |path: &Path| path.file_stem().unwrap().to_str().unwrap().to_owned();
        let mut left: BTreeMap<_, _> =
            paths.iter().map(|path| (stem(path), imports(path))).collect();
        // `mod.rs` declares all the others, so none of them may import from it.
        left.insert("mod".into(), left.keys().filter(|name| *name != "mod").cloned().collect());
        while let Some(leaf) = left
            .iter()
            .find(|(_, used)| used.iter().all(|name| !left.contains_key(name)))
            .map(|(name, _)| name.clone())
        {
            left.remove(&leaf);
        }
        assert!(
            left.is_empty(),
            "in {folder}, these are in a circle or use one: {:?}",
            left.keys()
        );
    }
}
