//! A folder of `src` uses only those before it.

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

fn sources(folder: &Path) -> Vec<std::path::PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn folders_depend_one_way() {
    for (position, folder) in ORDER.iter().enumerate() {
        for path in sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(folder)) {
            let text = std::fs::read_to_string(&path).unwrap();
            let code: String = text.lines().filter(|line| !line.trim().starts_with("//")).collect();
            for later in &ORDER[position + 1..] {
                assert!(!code.contains(&format!("crate::{later}")), "{path:?} uses {later}");
            }
        }
    }
}
