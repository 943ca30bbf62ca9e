//! What the test programs share.
#![allow(dead_code)]

use ndgis::construct::{Interval, extrude_model, extrude_polygons};
use ndgis::{Axis, Geometry, Model, Progress};
use proptest::test_runner::{Config, RngSeed};

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn quiet() -> Progress {
    Progress::default()
}

pub fn wkt(text: &str) -> Geometry {
    Geometry::from_wkt(text).unwrap()
}

/// A polygon of rings that are given open.
pub fn polygon<const N: usize>(rings: &[Vec<[f64; N]>]) -> Geometry {
    let vertex = |point: &[f64; N]| point.map(|c| format!("{c:?}")).join(" ");
    let ring = |points: &Vec<[f64; N]>| {
        format!("({})", points.iter().chain(&points[..1]).map(vertex).collect::<Vec<_>>().join(","))
    };
    let rings: Vec<_> = rings.iter().map(ring).collect();
    wkt(&format!("POLYGON {}({})", if N == 3 { "Z" } else { "" }, rings.join(",")))
}

pub fn rectangle(x: f64, y: f64, width: f64, depth: f64) -> Geometry {
    polygon(&[vec![[x, y], [x + width, y], [x + width, y + depth], [x, y + depth]]])
}

/// The six faces of a box, in no particular orientation.
pub fn box_faces(min: [f64; 3], max: [f64; 3]) -> Vec<Geometry> {
    let face = |axis: usize, level: f64| {
        let corner = |[u, v]: [usize; 2]| {
            let mut point = [level; 3];
            point[(axis + 1) % 3] = [min, max][u][(axis + 1) % 3];
            point[(axis + 2) % 3] = [min, max][v][(axis + 2) % 3];
            point
        };
        polygon(&[[[0, 0], [1, 0], [1, 1], [0, 1]].map(corner).to_vec()])
    };
    (0..3).flat_map(|axis| [face(axis, min[axis]), face(axis, max[axis])]).collect()
}

pub fn spans(ends: &[(f64, f64)]) -> Vec<Vec<Interval>> {
    ends.iter().map(|&(start, end)| vec![Interval::new(start, end)]).collect()
}

pub fn solids(footprints: &[Geometry], heights: &[(f64, f64)]) -> Model {
    extrude_polygons(footprints, &spans(heights), &Axis::new("z", "m"), &quiet()).unwrap().model
}

pub fn extruded(model: &Model, axis: &str, ends: &[(f64, f64)]) -> Model {
    extrude_model(model, &spans(ends), &Axis::new(axis, ""), &quiet()).unwrap().model
}

pub fn measure(model: &Model) -> f64 {
    model.measure(&quiet()).unwrap().unwrap()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-9 * expected.abs().max(1.0),
        "{found} is not {expected}"
    );
}

/// Every boundary is closed and oriented, which building the combinatorial map requires.
#[track_caller]
pub fn assert_closed(model: &Model) {
    model.map_counts(&quiet()).unwrap();
}
