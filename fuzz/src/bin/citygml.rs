//! CityGML, which may also come as gzip or in a ZIP.
#![no_main]

use ndgis_fuzz::{on_one_thread, solid_files::import_and_export};

libfuzzer_sys::fuzz_target!(init: on_one_thread(), |bytes: &[u8]| {
    import_and_export("given.gml", bytes)
});
