//! What is read is written and read again unchanged, and is fit to hand to the checks.
#![no_main]

use ndgis::Geometry;
use ndgis::repair::repair_polygons;
use ndgis::validate::solids::validate_solid;
use ndgis_fuzz::{on_one_thread, quiet};

libfuzzer_sys::fuzz_target!(init: on_one_thread(), |bytes: &[u8]| {
    let Ok(geometry) = Geometry::from_wkb(bytes) else { return };
    let written = geometry.to_wkb();
    assert_eq!(Geometry::from_wkb(&written).unwrap().to_wkb(), written);
    // Arcs can make few bytes into many crossings, which would only slow the search.
    if written.len() < 4000 {
        validate_solid(&geometry, &Default::default(), &quiet()).unwrap();
        repair_polygons(&[geometry], &Default::default(), &quiet()).unwrap();
    }
});
