//! What is read survives a trip through WKB.
#![no_main]

use ndgis::Geometry;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(geometry) = Geometry::from_wkt(text) else { return };
    let written = geometry.to_wkb();
    assert_eq!(Geometry::from_wkb(&written).unwrap().to_wkb(), written);
});
