//! The validator of solids, against val3dity's verdicts and shapes whose faults are known.

mod common;

use common::{assert_close, quiet, seeded, wkt};
use ndgis::Geometry;
use ndgis::validate::solids::{
    SolidChecks, SolidKind, find_overlaps, measure_solid, validate_solid,
};
use proptest::prelude::*;

type Face = Vec<[f64; 3]>;

fn block(min: [f64; 3], max: [f64; 3]) -> Vec<Face> {
    let corner = |bits: usize| [0, 1, 2].map(|axis| [min, max][bits >> axis & 1][axis]);
    let faces =
        [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [1, 3, 7, 5], [3, 2, 6, 7], [2, 0, 4, 6]];
    faces.iter().map(|face| face.map(corner).to_vec()).collect()
}

fn cube(min: f64, max: f64) -> Vec<Face> {
    block([min; 3], [max; 3])
}

fn inward(mut faces: Vec<Face>) -> Vec<Face> {
    faces.iter_mut().for_each(|face| face.reverse());
    faces
}

/// Two pyramids on an anticlockwise ring.
fn diamond(ring: &[[f64; 3]], below: [f64; 3], above: [f64; 3]) -> Vec<Face> {
    let edges = ring.iter().zip(ring.iter().cycle().skip(1));
    edges.flat_map(|(&a, &b)| [vec![a, b, above], vec![b, a, below]]).collect()
}

fn geometry(faces: &[Face]) -> Geometry {
    let ring = |face: &Face| {
        let points = face.iter().chain(&face[..1]).map(|[x, y, z]| format!("{x:?} {y:?} {z:?}"));
        format!("(({}))", points.collect::<Vec<_>>().join(","))
    };
    wkt(&format!("MULTIPOLYGON Z({})", faces.iter().map(ring).collect::<Vec<_>>().join(",")))
}

fn codes_as(kind: SolidKind, solid: &Geometry) -> Vec<u16> {
    let mut checks = SolidChecks::default();
    checks.kind = kind;
    let faults = validate_solid(solid, &checks, &quiet()).unwrap();
    let codes: std::collections::BTreeSet<_> = faults.iter().map(|fault| fault.code).collect();
    codes.into_iter().collect()
}

fn codes(shells: &[Vec<Face>]) -> Vec<u16> {
    codes_as(SolidKind::Solid, &geometry(&shells.concat()))
}

#[test]
#[ignore = "needs ../shared"]
fn agrees_with_the_verdicts_of_val3dity() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/cases/solids.json");
    let text = std::fs::read_to_string(path).unwrap();
    let cases: Vec<serde_json::Value> = serde_json::from_str(&text).unwrap();
    assert_eq!(cases.len(), 41);
    for case in cases {
        let found = codes_as(SolidKind::Solid, &wkt(case["wkt"].as_str().unwrap()));
        assert_eq!(serde_json::json!(found), case["codes"], "{}", case["name"]);
    }
}

#[test]
fn cavities_lie_within_and_apart() {
    let outer = || cube(0.0, 10.0);
    let cavity = |min, max| inward(cube(min, max));
    assert_eq!(codes(&[outer(), cavity(1.0, 2.0), cavity(3.0, 4.0)]), [0; 0]);
    assert_eq!(codes(&[cavity(1.0, 2.0), outer(), cavity(2.0, 4.0)]), [0; 0]);
    assert_eq!(codes(&[outer(), cavity(8.0, 12.0)]), [401]);
    assert_eq!(codes(&[outer(), cavity(1.0, 4.0), cavity(3.0, 6.0)]), [401]);
    assert_eq!(codes(&[outer(), cavity(1.0, 8.0), cavity(3.0, 6.0)]), [401]);
    assert_eq!(codes(&[outer(), inward(block([1.0, 1.0, 0.0], [2.0; 3]))]), [401]);
    assert_eq!(codes(&[outer(), cavity(1.0, 2.0), cavity(1.0, 2.0)]), [402]);
    assert_eq!(codes(&[outer(), cavity(11.0, 12.0)]), [403]);
    assert_eq!(codes(&[outer(), cube(1.0, 2.0)]), [405]);
}

#[test]
fn a_cavity_may_touch_the_outside_but_not_all_the_way_round() {
    let with_waist = |ring: &[[f64; 2]]| {
        let ring: Vec<_> = ring.iter().map(|&[x, y]| [x, y, 5.0]).collect();
        codes(&[cube(0.0, 10.0), inward(diamond(&ring, [5.0, 5.0, 2.0], [5.0, 5.0, 8.0]))])
    };
    assert_eq!(with_waist(&[[5.0, 0.0], [10.0, 5.0], [5.0, 10.0], [0.0, 5.0]]), [0; 0]);
    assert_eq!(with_waist(&[[0.0, 0.0], [10.0, 0.0], [5.0, 9.0]]), [0; 0]);
    assert_eq!(with_waist(&[[0.0, 0.0], [10.0, 0.0], [10.0, 10.0], [0.0, 10.0]]), [404]);
}

#[test]
fn several_solids_may_touch_if_they_are_expected() {
    for (other, as_one, as_many) in [
        (cube(2.0, 3.0), 305, None),
        (cube(1.0, 2.0), 303, None),
        (block([1.0, 1.0, 0.0], [2.0, 2.0, 1.0]), 303, None),
        (block([1.0, 0.0, 0.0], [2.0, 1.0, 1.0]), 303, None),
        (block([0.9995, 0.2, 0.2], [2.0, 0.8, 0.8]), 305, None),
        (cube(0.5, 2.0), 305, Some(401)),
    ] {
        let both = geometry(&[cube(0.0, 1.0), other].concat());
        assert_eq!(codes_as(SolidKind::Solid, &both), [as_one]);
        assert_eq!(codes_as(SolidKind::MultiSolid, &both), as_many.as_slice());
    }
}

#[test]
fn what_is_no_set_of_faces_is_named() {
    assert_eq!(codes_as(SolidKind::Solid, &Geometry::default()), [902]);
    assert_eq!(codes_as(SolidKind::Solid, &wkt("POINT Z(1 2 3)")), [901]);
    assert_eq!(codes_as(SolidKind::Solid, &wkt("POLYGON Z((0 0 0,1 0 0,1 1 0,0 1 0))")), [103]);
    assert_eq!(codes_as(SolidKind::Surfaces, &geometry(&cube(0.0, 1.0)[1..])), [0; 0]);
}

#[test]
fn a_tube_has_no_volume_though_its_rims_are_alike() {
    for step in 1..200 {
        let faces = block([0.1 * f64::from(step), 0.0, 0.0], [30.0, f64::from(step), 2.0]);
        assert!(measure_solid(&geometry(&faces)).0.is_some());
        assert_eq!(measure_solid(&geometry(&faces[2..])).0, None);
    }
}

#[test]
fn overlaps_are_measured_and_neighbours_are_not_overlaps() {
    let solids = [
        [cube(0.0, 10.0), inward(cube(1.0, 4.0))].concat(),
        cube(2.0, 3.0),
        block([9.9995, 0.0, 0.0], [12.0, 5.0, 5.0]),
        cube(8.0, 11.0),
    ];
    let solids = solids.map(|faces| geometry(&faces));
    let found = find_overlaps(&solids, &SolidChecks::default(), &quiet()).unwrap();
    assert_eq!(found.len(), 1);
    assert_eq!((found[0].features, found[0].at), ([0, 3], [9.0; 3]));
    assert_close(found[0].volume, 8.0);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn damage_is_found_and_placed_however_the_solid_lies(
        turn in 0.0..6.3f64,
        tilt in 0.0..6.3f64,
        shift in 0.0..5e6f64,
        victim in 0..6usize,
    ) {
        let place = |[x, y, z]: [f64; 3]| {
            let (y, z) = (y * tilt.cos() - z * tilt.sin(), y * tilt.sin() + z * tilt.cos());
            [x * turn.cos() - y * turn.sin() + shift, x * turn.sin() + y * turn.cos() + shift, z]
        };
        let mut faces = block([0.0; 3], [3.0, 4.0, 5.0]);
        faces.iter_mut().flatten().for_each(|point| *point = place(*point));
        prop_assert_eq!(codes(&[faces.clone()]), [0; 0]);
        prop_assert_eq!(codes(&[inward(faces.clone())]), [405]);
        prop_assert_eq!(codes(&[faces.clone(), vec![faces[victim].clone()]]), [303]);
        faces[victim].reverse();
        let faults = validate_solid(&geometry(&faces), &SolidChecks::default(), &quiet()).unwrap();
        let blamed: Vec<_> = faults.iter().filter(|f| f.code == 307).map(|f| f.face).collect();
        prop_assert_eq!(blamed, [Some(victim)]);
        faces.remove(victim);
        prop_assert_eq!(codes(&[faces]), [302]);
    }
}
