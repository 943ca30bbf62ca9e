//! The `.ndgis` file.

mod common;

use common::*;
use ndgis::extract::slice;
use ndgis::{Error, Model};

const ATTRIBUTES: &str = r#"{"fields":[{"name":"naam","type":"text","length":20},{"name":"id","type":"int64"}],"rows":[["Café",9007199254740993],[null,-1]]}"#;
const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/version_1.ndgis");

fn two_houses() -> Model {
    let footprints = [rectangle(0.0, 0.0, 4.0, 4.0), rectangle(4.0, 0.0, 4.0, 4.0)];
    let mut model = solids(&footprints, &[(0.0, 3.0), (0.0, 9.0)]);
    model.set_crs("EPSG:28992", "m");
    model.set_attributes_json(ATTRIBUTES).unwrap();
    extruded(&model, "time", &[(1900.0, 1960.0), (1900.0, f64::INFINITY)])
}

fn assert_is_two_houses(model: &Model) {
    assert_eq!((model.crs(), &*model.attributes_json()), ("EPSG:28992", ATTRIBUTES));
    let axes: Vec<_> = model.axes().iter().map(|axis| (&*axis.name, &*axis.unit)).collect();
    assert_eq!(axes, [("x", "m"), ("y", "m"), ("z", "m"), ("time", "")]);
    let in_year = |year| slice(model, &[("time", year)], &quiet()).unwrap();
    assert_eq!(in_year(1930.0).cell_counts(), [14, 23, 12, 2]);
    assert_eq!([1930.0, 9000.0].map(|year| measure(&in_year(year))), [192.0, 144.0]);
}

#[test]
fn a_model_comes_back_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("twee huizen é.NDGIS");
    two_houses().save(&path, &quiet()).unwrap();
    assert_is_two_houses(&Model::load(path, &quiet()).unwrap());
}

#[test]
fn a_version_1_file_opens_whole() {
    assert_is_two_houses(&Model::load(VERSION_1, &quiet()).unwrap());
}

#[test]
fn any_truncation_or_changed_byte_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let (path, good) = (folder.path().join("bad.ndgis"), std::fs::read(VERSION_1).unwrap());
    let refusal = |bytes: &[u8]| {
        std::fs::write(&path, bytes).unwrap();
        match Model::load(&path, &quiet()) {
            Err(Error::Format(message)) => message,
            other => panic!("{other:?}"),
        }
    };
    for position in 0..good.len() {
        let mut changed = good.clone();
        changed[position] ^= 0x40;
        assert!(
            refusal(&changed).contains("bad.ndgis")
                && refusal(&good[..position]).contains("bad.ndgis")
        );
    }
    let newer = [&good[..8], &99u32.to_le_bytes(), &good[12..]].concat();
    assert!(refusal(&newer).contains("update ndgis"));
}

#[test]
fn wrong_facets_under_a_right_checksum_give_an_answer_or_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let (path, good) = (folder.path().join("bad.ndgis"), std::fs::read(VERSION_1).unwrap());
    let mut sliced = 0;
    for position in 0..good.len() - 4 {
        // The lowest bit of a facet is its sign, so this names the cell beside it.
        let mut body = good[..good.len() - 4].to_vec();
        body[position] ^= 2;
        std::fs::write(&path, [&body[..], &crc32fast::hash(&body).to_le_bytes()].concat()).unwrap();
        let Ok(model) = Model::load(&path, &quiet()) else { continue };
        for at in [
            &[("time", 1930.0)][..],
            &[("time", 1900.0), ("z", 0.0)],
            &[("time", 1930.0), ("z", 4.0)],
        ] {
            let measured =
                slice(&model, at, &quiet()).and_then(|section| section.measure(&quiet()));
            sliced += usize::from(measured.is_ok());
        }
    }
    assert!(sliced > 500, "{sliced}");
}

#[test]
fn a_save_that_fails_leaves_the_earlier_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("town.ndgis");
    std::fs::write(&path, "earlier").unwrap();
    let cancelled = quiet();
    cancelled.cancel();
    assert!(two_houses().save(&path, &cancelled).is_err());
    assert_eq!(std::fs::read(&path).unwrap(), b"earlier");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn attributes_that_do_not_fit_are_refused() {
    let mut model = two_houses();
    for wrong in [ATTRIBUTES.replace("-1", "1.5"), ATTRIBUTES.replace(",[null,-1]", "")] {
        assert!(matches!(model.set_attributes_json(&wrong), Err(Error::InvalidInput(_))));
    }
}
