//! The checksum is put right, so that damage gets past it and into the model.
#![no_main]

use ndgis::Model;
use ndgis_fuzz::{models::exercise, on_one_thread, quiet, with_file};

libfuzzer_sys::fuzz_target!(init: on_one_thread(), |bytes: &[u8]| {
    let body = &bytes[..bytes.len().saturating_sub(4)];
    let sealed = [body, &crc32fast::hash(body).to_le_bytes()].concat();
    if let Ok(model) = with_file("given.ndgis", &sealed, |path| Model::load(path, &quiet())) {
        exercise(&model);
    }
});
