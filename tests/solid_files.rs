//! CityJSON, CityJSONSeq, OBJ and OFF, in and out.

mod common;

use common::{assert_close, quiet, rectangle, seeded, solids, wkt};
use ndgis::extract::to_layer;
use ndgis::formats::solids::{
    ExportOptions, ImportOptions, Imported, SolidObject, export_solids, import_solids,
};
use ndgis::validate::solids::{SolidChecks, measure_solid, validate_solid};
use ndgis::{Error, Geometry};
use proptest::prelude::*;
use serde_json::{Value, json};

const OBJ: &str = include_str!("data/solids/tent.obj");
const OFF: &str = include_str!("data/solids/tent.off");
const TOWN: &str = include_str!("data/solids/town.city.json");
const TOWN_SEQUENCE: &str = include_str!("data/solids/town.city.jsonl");

fn read(name: &str, bytes: &[u8], set: impl Fn(&mut ImportOptions)) -> Result<Imported, Error> {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), ImportOptions::default());
    std::fs::write(folder.path().join(name), bytes).unwrap();
    set(&mut options);
    import_solids(&folder.path().join(name), &options, &quiet())
}

fn read_city(city: &Value, set: impl Fn(&mut ImportOptions)) -> Imported {
    read("city.json", city.to_string().as_bytes(), set).unwrap()
}

fn ids(imported: &Imported) -> Vec<&str> {
    imported.objects.iter().map(|object| &*object.id).collect()
}

fn volume(object: &SolidObject) -> f64 {
    assert_eq!(validate_solid(&object.geometry, &SolidChecks::default(), &quiet()).unwrap(), []);
    measure_solid(&object.geometry).0.unwrap()
}

fn tetrahedron(lod: Value) -> Value {
    let shell = json!([[[0, 2, 1]], [[0, 1, 3]], [[0, 3, 2]], [[1, 2, 3]]]);
    let surfaces = json!([{"type": "GroundSurface"}, {"type": "RoofSurface", "slope": 31}]);
    let semantics = json!({"surfaces": surfaces, "values": [[0, null, null, 1]]});
    json!({"type": "Solid", "lod": lod, "boundaries": [shell], "semantics": semantics})
}

/// A house in one part, and a tree whose template is mirrored, doubled and moved far east.
fn town() -> Value {
    let matrix = [-2, 0, 0, 100, 0, 2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 1];
    json!({
        "type": "CityJSON",
        "version": "1.1",
        "metadata": {"referenceSystem": "urn:ogc:def:crs:EPSG::7415"},
        "transform": {"scale": [0.5, 0.5, 0.5], "translate": [1000, 2000, 0]},
        "geometry-templates": {
            "templates": [tetrahedron(json!("3"))],
            "vertices-templates": [[0, 0, 0], [3, 0, 0], [0, 2, 0], [0, 0, 1]],
        },
        "CityObjects": {
            "house": {"type": "Building", "children": ["wing"], "attributes": {"a": "Café", "b": 1}},
            "wing": {
                "type": "BuildingPart",
                "parents": ["house"],
                "attributes": {"a": null, "b": 2},
                "geometry": [tetrahedron(json!("2.2")), tetrahedron(json!(1))],
            },
            "tree": {"type": "SolitaryVegetationObject", "geometry": [{
                "type": "GeometryInstance",
                "template": 0,
                "boundaries": [0],
                "transformationMatrix": matrix,
            }]},
        },
        "vertices": [[0, 0, 0], [6, 0, 0], [0, 4, 0], [0, 0, 2]],
    })
}

fn as_sequence(mut city: Value) -> String {
    let (objects, vertices) = (city["CityObjects"].take(), city["vertices"].take());
    (city["CityObjects"], city["vertices"]) = (json!({}), json!([]));
    let feature = json!({"type": "CityJSONFeature", "CityObjects": objects, "vertices": vertices});
    format!("{city}\n\n{feature}\n")
}

#[test]
fn parts_inherit_and_templates_are_placed() {
    let imported = read_city(&town(), |options| options.surfaces = true);
    assert_eq!((ids(&imported), &*imported.crs), (vec!["wing", "tree"], "EPSG:7415"));
    let [wing, tree] = &imported.objects[..] else { panic!() };
    assert_eq!((&*wing.parent, &*wing.lod, &*tree.lod), ("house", "2.2", "3"));
    assert_eq!(json!(wing.attributes), json!({"a": "Café", "b": 2}));
    assert_close(volume(wing), 1.0);
    assert_close(volume(tree), 8.0);
    let surfaces: Vec<_> =
        wing.surfaces.iter().map(|s| (&*s.kind, s.geometry.part_count())).collect();
    assert_eq!(surfaces, [("", 2), ("GroundSurface", 1), ("RoofSurface", 1)]);
    assert_eq!(wing.surfaces[2].attributes["slope"], 31);
}

#[test]
fn filters_work_alike_on_files_and_sequences() {
    for text in [town().to_string(), as_sequence(town())] {
        let taken = |set: &dyn Fn(&mut ImportOptions)| {
            let imported = read("town.jsonl", text.as_bytes(), set).unwrap();
            assert_eq!(imported.objects.len() + imported.filtered, 2);
            ids(&imported).join(" ")
        };
        assert_eq!(taken(&|o| o.types = vec!["building".into()]), "wing");
        assert_eq!(taken(&|o| o.lod = "1".into()), "wing");
        assert_eq!(taken(&|o| o.lod = "2.1".into()), "");
        assert_eq!(taken(&|o| o.extent = Some([1090.0, 2000.0, 1095.0, 2001.0])), "tree");
    }
}

#[test]
fn a_bad_object_is_set_aside_and_the_rest_are_read() {
    let mut city = town();
    city["CityObjects"]["wing"]["geometry"][0]["boundaries"][0][0][0][0] = json!(99);
    city["CityObjects"]["house"]["parents"] = json!(["wing"]);
    let imported = read_city(&city, |_| {});
    assert_eq!(ids(&imported), ["tree"]);
    let cause = "it uses vertex 99, but there are only 4";
    assert_eq!(imported.rejected, [("wing".into(), cause.into())]);
}

#[test]
fn text_is_read_however_it_was_saved() {
    for (name, text) in
        [("a.JSON", TOWN), ("a.jsonl", TOWN_SEQUENCE), ("a.OBJ", OBJ), ("a.OFF", OFF)]
    {
        let plain = read(name, text.as_bytes(), |_| {}).unwrap();
        assert_close(volume(&plain.objects[0]), 1.0);
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16 = |order: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(order).collect();
        let plain_text = [windows.clone(), text.replace('\n', "\r")].map(String::into_bytes);
        for bytes in plain_text.into_iter().chain([u16::to_le_bytes, u16::to_be_bytes].map(utf16)) {
            assert_eq!(format!("{:?}", read(name, &bytes, |_| {}).unwrap()), format!("{plain:?}"));
        }
    }
    assert_eq!(ids(&read("a.obj", OBJ.as_bytes(), |_| {}).unwrap()), ["Café"]);
}

#[test]
fn an_index_may_have_a_decimal_point() {
    let with_surfaces =
        |text: &str| read("a.json", text.as_bytes(), |o| o.surfaces = true).unwrap();
    let pointed = TOWN.replace("1]]", "1.0]]").replace("\"template\": 0", "\"template\": 0.0");
    assert_eq!(format!("{:?}", with_surfaces(&pointed)), format!("{:?}", with_surfaces(TOWN)));
    assert!(with_surfaces(&TOWN.replace("3]]", "2.5]]")).rejected[0].1.contains("2.5 is no index"));
}

#[test]
fn a_mesh_with_y_up_is_turned_and_not_mirrored() {
    let upright = read("a.obj", OBJ.as_bytes(), |options| options.y_is_up = true).unwrap();
    assert_close(volume(&upright.objects[0]), 1.0);
    assert_close(upright.objects[0].geometry.area(), 3.0);
}

#[test]
fn broken_files_are_refused_with_the_place_and_the_cause() {
    let sequence = as_sequence(town());
    for (name, text, cause) in [
        ("a.jsonl", &sequence[..sequence.len() - 9], "line 3 is no CityJSONFeature"),
        ("a.jsonl", sequence.lines().last().unwrap(), "first line must be the CityJSON"),
        ("a.json", r#"{"type": "FeatureCollection"}"#, "not \"CityJSON\""),
        ("a.json", "", "cannot be read as CityJSON: it is empty"),
        ("a.json", &TOWN.replace("1.5", "NaN"), "line 13 column 99; JSON has no NaN"),
        ("a.json", &TOWN[..99], "cut short"),
        ("a.obj", "v 0 0 0\nv 1,5 0 0", "line 2: '1,5' is not a number"),
        ("a.obj", "v 0 0 0\nf 0 1 1", "line 2: '0' names no vertex"),
        ("a.off", &OFF[..OFF.len() - 8], "ends after 3 of its 4 faces"),
    ] {
        let message = read(name, text.as_bytes(), |_| {}).unwrap_err().to_string();
        assert!(message.contains(name) && message.contains(cause), "{message}");
    }
}

fn object(id: &str, kind: &str, geometry: Geometry) -> SolidObject {
    let mut object = SolidObject::default();
    (object.id, object.kind, object.geometry) = (id.into(), kind.into(), geometry);
    object
}

fn written(name: &str, objects: &[SolidObject]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    let exported = export_solids(&path, objects, &ExportOptions::default(), &quiet()).unwrap();
    assert_eq!((exported.rejected, exported.as_surfaces), (vec![], vec![]));
    std::fs::read(path).unwrap()
}

fn prism(footprint: Geometry, height: f64) -> Geometry {
    to_layer(&solids(&[footprint], &[(0.0, height)]), &quiet()).unwrap().remove(0)
}

#[test]
fn ids_are_made_unique_and_parts_get_a_parent() {
    let block = || prism(rectangle(0.0, 0.0, 1.0, 1.0), 1.0);
    let objects = [("a", "BuildingPart"), ("a", "IfcWall"), ("a-2", ""), ("", "Road")];
    let objects = objects.map(|(id, kind)| object(id, kind, block()));
    let city: Value = serde_json::from_slice(&written("a.json", &objects)).unwrap();
    let listed = city["CityObjects"].as_object().unwrap();
    let kinds: Vec<_> = listed.iter().map(|(id, one)| json!([id, one["type"]])).collect();
    let expected = json!([
        ["a", "BuildingPart"],
        ["a-2-2", "GenericCityObject"],
        ["a-2", "Building"],
        ["solid-4", "Road"],
        ["a-whole", "Building"],
    ]);
    assert_eq!(json!(kinds), expected);
    assert_eq!(listed["a-whole"]["children"], json!(["a"]));
    assert_eq!(read("a.jsonl", &written("a.jsonl", &objects), |_| {}).unwrap().objects.len(), 4);
}

#[test]
fn parts_of_parts_keep_their_parents_and_a_loop_is_broken() {
    let family = [
        ("desk", "BuildingFurniture", "hall"),
        ("hall", "BuildingRoom", "wing"),
        ("wing", "BuildingPart", "school"),
        ("hen", "BuildingPart", "egg"),
        ("egg", "BuildingPart", "hen"),
    ];
    let objects = family.map(|(id, kind, parent)| {
        let mut part = object(id, kind, prism(rectangle(0.0, 0.0, 1.0, 1.0), 1.0));
        part.parent = parent.into();
        part
    });
    for name in ["a.json", "a.jsonl"] {
        let back = read(name, &written(name, &objects), |_| {}).unwrap().objects;
        let parent_of = |id| &*back.iter().find(|one| one.id == id).unwrap().parent;
        let parents = family.map(|(id, ..)| parent_of(id));
        assert_eq!(parents, ["hall", "wing", "school", "egg", "hen-whole"]);
    }
}

#[test]
fn an_id_cannot_break_the_lines_of_an_obj() {
    let block = || prism(rectangle(0.0, 0.0, 1.0, 1.0), 1.0);
    let objects = ["a\\", "#1", "b", "b\n", " "].map(|id| object(id, "", block()));
    let back = read("a.obj", &written("a.obj", &objects), |_| {}).unwrap();
    assert_eq!(ids(&back), ["a_", "_1", "b", "b-4", "solid-5"]);
    back.objects.iter().for_each(|one| assert_close(volume(one), 1.0));
}

#[test]
fn the_empty_file_of_the_specification_is_read() {
    let city = json!({
        "type": "CityJSON", "version": "2.0", "extensions": {}, "metadata": {}, "appearance": {},
        "CityObjects": {}, "vertices": [], "geometry-templates": {},
    });
    assert!(read_city(&city, |_| {}).objects.is_empty());
}

#[test]
fn the_grid_is_refined_until_a_narrow_gap_stays_open() {
    let notched = wkt("POLYGON((0 0, 4 0, 4 4, 2 0.0000002, 0 4, 0 0))");
    let bytes = written("a.json", &[object("a", "", prism(notched, 1.0))]);
    assert_eq!(serde_json::from_slice::<Value>(&bytes).unwrap()["transform"]["scale"][0], 1e-7);
    assert_close(volume(&read("a.json", &bytes, |_| {}).unwrap().objects[0]), 8.0000004);
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_courtyard_block_comes_back_from_every_format(x in -5e6..5e6f64, side in 3.0..50.0f64) {
        let (east, a, b) = (x + side, x + 1.0, x + 2.0);
        let footprint = wkt(&format!(
            "POLYGON(({x} 0, {east} 0, {east} {side}, {x} {side}, {x} 0), ({a} 1, {a} 2, {b} 2, {a} 1))"
        ));
        let objects = [object("a", "", prism(footprint, 2.0))];
        for name in ["a.json", "a.jsonl", "a.obj"] {
            let back = read(name, &written(name, &objects), |_| {}).unwrap();
            prop_assert!((volume(&back.objects[0]) - (2.0 * side * side - 1.0)).abs() < 1e-3);
        }
    }

    #[test]
    fn a_changed_byte_never_crashes_a_reader(at in 0..10_000usize, byte in 32..127u8) {
        for (name, text) in [("a.jsonl", &*as_sequence(town())), ("a.obj", OBJ), ("a.off", OFF)] {
            let mut bytes = text.as_bytes().to_vec();
            bytes[at % text.len()] = byte;
            let outcome = read(name, &bytes, |options| options.surfaces = true);
            prop_assert!(matches!(outcome, Ok(_) | Err(Error::Format(_))));
        }
    }
}
