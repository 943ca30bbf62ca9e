//! City models through the Rust API: in, repaired, and out again.

use ndgis::Progress;
use ndgis::analyse::{FaceOptions, describe_faces};
use ndgis::formats::solids::{
    ExportOptions, ImportOptions, Imported, export_solids, import_solids,
};
use ndgis::repair::solids::{SolidRepairOptions, repair_solids};
use serde_json::{Value, json};
use std::path::Path;

fn read(path: &Path) -> Imported {
    import_solids(path, &ImportOptions::default(), &Progress::default()).unwrap()
}

fn town() -> Imported {
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/solids/town.gml"))
}

fn types(imported: &Imported) -> Vec<String> {
    let tent = [imported.objects[0].geometry.clone()];
    let found = describe_faces(&tent, &FaceOptions::default(), &Progress::default()).unwrap();
    found.faces.into_iter().filter(|face| face.is_given).map(|face| face.kind).collect()
}

#[test]
fn citygml_becomes_cityjson_with_its_hierarchy() {
    let (town, folder) = (town(), tempfile::tempdir().unwrap());
    assert_eq!(town.crs, "EPSG:28992+5709");
    let solids: Vec<_> = town.objects.iter().map(|object| object.geometry.clone()).collect();
    let repaired = repair_solids(&solids, &SolidRepairOptions::default(), &Progress::default());
    let volumes: Vec<_> = repaired.unwrap().into_iter().map(|one| one.unwrap().volume).collect();
    assert_eq!(volumes, [1.0, 2.0]);

    let path = folder.path().join("town.json");
    export_solids(&path, &town.objects, &ExportOptions::default(), &Progress::default()).unwrap();
    let city: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
    let camp = json!({
        "type": "Building", "children": ["tent"], "address": [{"locality": "Zürich"}],
        "attributes": {"name": "Café & tent", "rent": 12.5},
    });
    assert_eq!(city["CityObjects"]["camp"], camp);
    assert_eq!(city["CityObjects"]["tent"]["attributes"], json!({}));
    assert_eq!(types(&read(&path)), ["GroundSurface", "WallSurface", "Window"]);
}

#[test]
fn citygml_comes_back_bit_for_bit() {
    let (town, folder) = (town(), tempfile::tempdir().unwrap());
    let (path, mut options) = (folder.path().join("town.gml"), ExportOptions::default());
    options.crs.clone_from(&town.crs);
    export_solids(&path, &town.objects, &options, &Progress::default()).unwrap();
    let back = read(&path);
    assert_eq!((&back.crs, back.objects.len()), (&town.crs, 2));
    for (back, given) in back.objects.iter().zip(&town.objects) {
        assert_eq!((&back.geometry, &back.attributes), (&given.geometry, &given.attributes));
    }
}
