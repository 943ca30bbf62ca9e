//! What the fuzz targets share. A target fails on a panic, a hang, a huge allocation or a wrong result.

pub mod models;
pub mod shapes;
pub mod solid_files;

use ndgis::Progress;
use std::path::{Path, PathBuf};

/// Keeps all work on the fuzzer's thread, where its coverage is measured and repeatable.
pub fn on_one_thread() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
}

pub fn quiet() -> Progress {
    Progress::default()
}

/// Calls `read` on a file with this name and content.
pub fn with_file<T>(name: &str, bytes: &[u8], read: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path: PathBuf = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    read(&path)
}
