//! Coverage repair and validation, on cases whose answers are known.

mod common;

use common::{assert_close, polygon, quiet, rectangle, seeded, wkt};
use ndgis::repair::coverage::{CoverageOptions, Method, repair_coverage};
use ndgis::validate::coverage::{FlawKind, validate_coverage};
use ndgis::{Error, Geometry};
use proptest::prelude::*;

const METHODS: [Method; 7] = [
    Method::LongestBorder,
    Method::Middle,
    Method::LargestArea,
    Method::SmallestArea,
    Method::TriangleByBorder,
    Method::TriangleByMajority,
    Method::RandomNeighbour,
];

fn options<'a>(gap_width: f64, method: Method) -> CoverageOptions<'a> {
    let mut options = CoverageOptions::default();
    (options.gap_width, options.method) = (Some(gap_width), method);
    options
}

fn repaired(layer: &[Geometry], options: &CoverageOptions) -> Vec<Geometry> {
    let result = repair_coverage(layer, options, &quiet()).unwrap();
    result.geometries.into_iter().map(|shape| shape.into_owned()).collect()
}

#[track_caller]
fn assert_areas(layer: &[Geometry], options: &CoverageOptions, expected: &[f64]) {
    let areas: Vec<f64> = repaired(layer, options).iter().map(Geometry::area).collect();
    assert_eq!(areas.len(), expected.len());
    areas.iter().zip(expected).for_each(|(&found, &expected)| assert_close(found, expected));
}

#[test]
fn a_shared_edge_is_matched_however_near_a_vertex_lies() {
    // The second is a sliver whose tip is a rounding error from the edge that it shares.
    let layer = [
        wkt("POLYGON((0 0, 1 0, 1 4, 0 0))"),
        wkt("POLYGON((1 0, 1.0000000000000002 2, 1 4, 1 0))"),
        wkt("POLYGON((1 0, 3 2, 1 4, 1.0000000000000002 2, 1 0))"),
    ];
    assert!(validate_coverage(&layer, Some(0.0), &quiet()).unwrap().flaws.is_empty());
    let without_sliver = [layer[0].clone(), layer[2].clone()];
    let flaws = validate_coverage(&without_sliver, Some(0.0), &quiet()).unwrap().flaws;
    assert_eq!(flaws.iter().map(|flaw| flaw.kind).collect::<Vec<_>>(), [FlawKind::UnmatchedEdge]);
}

#[test]
fn an_edge_that_duplicates_have_is_still_unmatched() {
    let square = rectangle(0.0, 0.0, 4.0, 4.0);
    let layer = [square.clone(), square, rectangle(4.0, 0.0, 2.0, 2.0)];
    let flaws = validate_coverage(&layer, Some(0.0), &quiet()).unwrap().flaws;
    let unmatched = flaws.iter().filter(|flaw| flaw.kind == FlawKind::UnmatchedEdge);
    assert_eq!(unmatched.map(|flaw| flaw.features[0]).collect::<Vec<_>>(), [0, 1]);
}

#[test]
fn each_method_picks_its_neighbour_for_an_overlap() {
    let layer = [rectangle(0.0, 0.0, 10.0, 10.0), rectangle(9.0, 2.0, 5.0, 6.0)];
    assert_areas(&layer, &options(0.0, Method::LongestBorder), &[100.0, 24.0]);
    assert_areas(&layer, &options(0.0, Method::LargestArea), &[100.0, 24.0]);
    assert_areas(&layer, &options(0.0, Method::SmallestArea), &[94.0, 30.0]);
    assert_areas(&layer, &options(0.0, Method::Middle), &[97.0, 27.0]);
    let mut random = options(0.0, Method::RandomNeighbour);
    let firsts = (0..32).filter(|&seed| {
        random.seed = seed;
        repaired(&layer, &random)[0].area() == 100.0
    });
    assert!((8..24).contains(&firsts.count()));
}

#[test]
fn a_long_sliver_is_divided_among_the_features_along_it() {
    // Bricks of lengths 10 and 15, in two rows that are 0.5 apart.
    let lower = (0..3).map(|i| rectangle(10.0 * f64::from(i), 0.0, 10.0, 4.0));
    let upper = (0..2).map(|i| rectangle(15.0 * f64::from(i), 4.5, 15.0, 4.0));
    let layer: Vec<_> = lower.chain(upper).collect();
    assert_areas(&layer, &options(1.0, Method::LongestBorder), &[40.0, 40.0, 40.0, 67.5, 67.5]);
    assert_areas(&layer, &options(1.0, Method::SmallestArea), &[45.0, 45.0, 45.0, 60.0, 60.0]);
    assert_areas(&layer, &options(1.0, Method::Middle), &[42.5, 42.5, 42.5, 63.75, 63.75]);
    assert_areas(&layer, &options(0.5, Method::LongestBorder), &[40.0, 40.0, 40.0, 60.0, 60.0]);
}

#[test]
fn a_right_border_gains_no_vertex_from_a_feature_that_loses() {
    let layer = [
        wkt("POLYGON((0 0,5 0,5.3 10,0 10,0 0))"),
        wkt("POLYGON((5 0,10 0,10 10,5.3 10,5 0))"),
        wkt("POLYGON((0 10,5.3 10,6 9.1,4 9.3,7 8,10 10,10 20,0 20,0 10))"),
    ];
    let mut options = options(0.0, Method::LongestBorder);
    options.priorities = &[1.0, 1.0, 0.0];
    assert_eq!(repaired(&layer, &options)[..2], layer[..2]);
}

#[test]
fn nested_features_become_holes_in_any_order() {
    let mut layer = [0.0, 1.0, 2.0].map(|i| rectangle(i, i, 10.0 - 2.0 * i, 10.0 - 2.0 * i));
    let mut areas = [36.0, 28.0, 36.0];
    for method in METHODS {
        assert_areas(&layer, &options(0.0, method), &areas);
        layer.rotate_left(1);
        areas.rotate_left(1);
    }
}

#[test]
fn widths_are_those_of_the_largest_circle() {
    let width = |hole: &str| {
        let layer = [wkt(&format!("POLYGON((-9 -9,2e6 -9,2e6 99,-9 99,-9 -9),({hole}))"))];
        validate_coverage(&layer, Some(50.0), &quiet()).unwrap().flaws[0].width.unwrap()
    };
    let in_the_corner_of_an_l = 4.0 * (2.0 - 2.0_f64.sqrt());
    for (hole, expected) in [
        ("0 0,4 0,0 3,0 0", 2.0),
        ("0 0,7 0,7 7,0 7,0 0", 7.0),
        ("0 0,1e6 0,1e6 1e-6,0 1e-6,0 0", 1e-6),
        ("0 0,9 0,9 2,2 2,2 9,0 9,0 0", in_the_corner_of_an_l),
    ] {
        assert!((width(hole) / expected - 1.0).abs() < 2e-3, "{hole}: {}", width(hole));
    }
}

#[test]
fn a_vertex_on_a_neighbours_edge_is_unmatched() {
    let layer = [wkt("POLYGON((0 0,6 0,0 6,0 0))"), wkt("POLYGON((6 0,6 6,0 6,2 4,6 0))")];
    let flaws = validate_coverage(&layer, None, &quiet()).unwrap().flaws;
    let found: Vec<_> = flaws.iter().map(|flaw| (flaw.kind, &flaw.features[..])).collect();
    assert_eq!(found, [(FlawKind::UnmatchedEdge, &[0, 1][..])]);
}

#[test]
fn bad_options_and_cancelling_are_errors() {
    let layer = [rectangle(0.0, 0.0, 1.0, 1.0)];
    let failure = |options| repair_coverage(&layer, &options, &quiet()).unwrap_err().to_string();
    assert!(failure(options(f64::NAN, Method::Middle)).contains("gap width"));
    let mut too_many = CoverageOptions::default();
    too_many.locked = &[true, false];
    assert_eq!(failure(too_many), "there are 2 locks for 1 features");
    let progress = quiet();
    progress.cancel();
    let outcome = repair_coverage(&layer, &CoverageOptions::default(), &progress);
    assert!(matches!(outcome, Err(Error::Cancelled)));
}

/// Squares of 160 vertices, 10 apart, that overlap their neighbours or leave gaps.
fn stray_squares(columns: u32, rows: u32) -> Vec<Geometry> {
    let square = |i: u32| {
        let stray = |k: u32| f64::from((i * 7 + k * 13) % 11) / 50.0;
        let [x, y] = [i % rows, i / rows].map(|c| 10.0 * f64::from(c));
        let corner = |k: u32| match k % 4 {
            0 => [x - stray(0), y - stray(1)],
            1 => [x + 9.9 + stray(2), y - stray(3)],
            2 => [x + 10.1, y + 10.1],
            _ => [x - stray(4), y + 9.9 + stray(5)],
        };
        let vertex = |k: u32| {
            let ([a, b], t) = ([corner(k / 40), corner(k / 40 + 1)], f64::from(k % 40) / 40.0);
            [0, 1].map(|axis| a[axis] + t * (b[axis] - a[axis]))
        };
        polygon(&[(0..160).map(vertex).collect()])
    };
    (0..columns * rows).map(square).collect()
}

#[test]
fn neither_threads_nor_tiles_change_the_result() {
    // Enough vertices for two tiles, whose seam lies halfway through the list.
    let mut layer = stray_squares(200, 8);
    layer.push(rectangle(32.0, 998.0, 3.0, 4.0));
    let options = options(1.0, Method::LongestBorder);
    let on = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| repaired(&layer, &options))
    };
    let whole = on(1);
    assert!(whole == on(5));
    let alone = repaired(&[&layer[720..880], &layer[1600..]].concat(), &options);
    whole[752..848].iter().zip(&alone[32..]).for_each(|(a, b)| assert_close(a.area(), b.area()));
    assert_close(whole[1600].area(), 12.0);
}

proptest! {
    #![proptest_config(seeded(300))]

    /// Rings on a coarse, slanted grid cross, touch and coincide in every way.
    #[test]
    fn any_rings_become_a_coverage_that_needs_no_second_repair(
        rings in prop::collection::vec(prop::collection::vec((0..8, 0..8), 3..7), 1..7),
        method in prop::sample::select(&METHODS[..]),
        slant in prop::sample::select(&[0.0, 0.1][..]),
        gap_width in prop::sample::select(&[0.0, 0.7][..]),
        snap in prop::sample::select(&[0.0, 0.0, 0.4][..]),
    ) {
        let place = |&(x, y): &(i32, i32)| [f64::from(x) + slant * f64::from(y), f64::from(y)];
        let layer: Vec<_> =
            rings.iter().map(|ring| polygon(&[ring.iter().map(place).collect()])).collect();
        let mut options = options(gap_width, method);
        options.snap = snap;
        let mut once = repaired(&layer, &options);
        once.retain(|shape| !shape.is_empty());
        let flaws = validate_coverage(&once, Some(gap_width), &quiet()).unwrap().flaws;
        prop_assert!(flaws.is_empty(), "{flaws:?}");
        prop_assert_eq!(&repaired(&once, &options), &once);
    }

    #[test]
    fn any_rings_stay_a_coverage_on_a_grid_and_without_slivers(
        rings in prop::collection::vec(prop::collection::vec((0..8, 0..8), 3..7), 1..7),
        method in prop::sample::select(&METHODS[..]),
        gap_width in prop::sample::select(&[None, Some(0.0), Some(0.7)][..]),
        grid in prop::sample::select(&[0.0, 0.001, 0.25, 1.0][..]),
        min_width in prop::sample::select(&[0.0, 0.05, 0.6][..]),
        min_area in prop::sample::select(&[0.0, 2.0][..]),
    ) {
        let place = |&(x, y): &(i32, i32)| [f64::from(x) + 0.125 * f64::from(y), f64::from(y)];
        let layer: Vec<_> =
            rings.iter().map(|ring| polygon(&[ring.iter().map(place).collect()])).collect();
        let mut options = CoverageOptions::default();
        (options.method, options.gap_width, options.grid) = (method, gap_width, grid);
        (options.min_width, options.min_area) = (min_width, min_area);
        let result = repair_coverage(&layer, &options, &quiet()).unwrap();
        let kept = result.geometries.iter().filter(|shape| !shape.is_empty());
        let once: Vec<Geometry> = kept.map(|shape| shape.clone().into_owned()).collect();
        let flaws = validate_coverage(&once, gap_width, &quiet()).unwrap().flaws;
        prop_assert_eq!(flaws.len(), result.gaps_left, "{:?}", flaws);
        prop_assert_eq!(&repaired(&once, &options), &once);
    }
}

#[test]
fn a_triangle_too_thin_to_tell_from_a_line_does_not_stop_the_repair() {
    let (tip, end) = ("-0.029552020666133955 0.09553364891256061", "-1.7731212399680372e-17");
    let sliver = wkt(&format!("POLYGON(({tip}, 0 0, {end} 5.732018934753637e-17, {tip}))"));
    let layer = [sliver, rectangle(1.0, 1.0, 2.0, 3.0)];
    for (count, area) in [(1, 0.0), (2, 6.0)] {
        let repaired = repair_coverage(&layer[..count], &Default::default(), &quiet()).unwrap();
        assert_close(repaired.geometries.iter().map(|one| one.area()).sum(), area);
    }
}
