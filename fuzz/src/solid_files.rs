//! Whatever is imported must be fit to validate, export and import again.

use crate::{quiet, with_file};
use ndgis::formats::solids::*;
use ndgis::validate::solids::{SolidChecks, measure_solid, validate_solid};

pub fn import_and_export(name: &str, bytes: &[u8]) {
    with_file(name, bytes, |path| {
        let mut options = ImportOptions::default();
        options.surfaces = true;
        let Ok(all) = import_solids(path, &options, &quiet()) else { return };
        assert_eq!(read_crs(path, &quiet()).unwrap(), all.crs);

        (options.lod, options.extent) = ("2".into(), Some([0.0, 0.0, 1001.0, 2001.0]));
        let some = import_solids(path, &options, &quiet()).unwrap();
        let footprints = |one: &Imported| -> usize {
            one.left_out.iter().filter(|own| own.0.contains("footprints")).map(|own| own.1).sum()
        };
        let count = |one: &Imported| {
            one.objects.len() + one.rejected.len() + one.filtered + footprints(one)
        };
        assert_eq!(count(&some), count(&all), "an object vanished");

        for object in &all.objects {
            measure_solid(&object.geometry);
            validate_solid(&object.geometry, &SolidChecks::default(), &quiet()).unwrap();
        }
        let copy =
            path.with_extension(["json", "jsonl", "obj", "gml", "glb", "stl"][bytes.len() % 6]);
        let Ok(exported) = export_solids(&copy, &all.objects, &Default::default(), &quiet()) else {
            return;
        };
        let written = all.objects.len() - exported.rejected.len();
        if written > 0 && exported.origin.is_none() {
            let back = import_solids(&copy, &ImportOptions::default(), &quiet()).unwrap();
            assert_eq!(back.objects.len() + footprints(&back), written, "{:?}", back.rejected);
        }
    })
}
