//! The main steps on their own, for profiling and for comparing two commits: `cargo bench --bench steps`.

use criterion::Criterion;
use ndgis::construct::{Interval, extrude_model, extrude_polygons};
use ndgis::extract::slice;
use ndgis::repair::{PolygonOptions, repair_polygons};
use ndgis::{Axis, Geometry, Progress};

fn main() {
    let bow_tie = |n: u32| {
        let (x, y) = (n % 100, n / 100);
        let (right, top) = (x + 1, y + 1);
        format!("POLYGON(({x} {y}, {right} {top}, {right} {y}, {x} {top}, {x} {y}))")
    };
    let plots: Vec<_> = (0..10_000).map(|n| Geometry::from_wkt(&bow_tie(n)).unwrap()).collect();
    let spans: Vec<_> =
        (0..10_000).map(|n| vec![Interval::new(0.0, f64::from(1 + n % 7))]).collect();
    let (z, time, progress) = (Axis::new("z", "m"), Axis::new("time", "year"), Progress::default());
    let solids = extrude_polygons(&plots, &spans, &z, &progress).unwrap().model;
    let history = extrude_model(&solids, &spans, &time, &progress).unwrap().model;

    let options = PolygonOptions::default();
    Criterion::default()
        .configure_from_args()
        .bench_function("repair", |b| b.iter(|| repair_polygons(&plots, &options, &progress)))
        .bench_function("to 3D", |b| b.iter(|| extrude_polygons(&plots, &spans, &z, &progress)))
        .bench_function("to 4D", |b| b.iter(|| extrude_model(&solids, &spans, &time, &progress)))
        .bench_function("slice time", |b| b.iter(|| slice(&history, &[("time", 2.5)], &progress)))
        .bench_function("slice z", |b| b.iter(|| slice(&history, &[("z", 2.5)], &progress)))
        .final_summary();
}
