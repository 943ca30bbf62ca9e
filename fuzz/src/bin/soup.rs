//! A soup that is accepted gives a model that can be used, and saved and loaded.
#![no_main]

use ndgis::Model;
use ndgis::formats::soup::parse_soup;
use ndgis_fuzz::{models::exercise, on_one_thread, quiet, with_file};

libfuzzer_sys::fuzz_target!(init: on_one_thread(), |text: &str| {
    let Ok(built) = parse_soup(text, &quiet()) else { return };
    exercise(&built.model);
    with_file("built.ndgis", b"", |path| {
        built.model.save(path, &quiet()).unwrap();
        assert_eq!(Model::load(path, &quiet()).unwrap().cell_counts(), built.model.cell_counts());
    })
});
