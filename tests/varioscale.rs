//! Vario-scale models, on cases whose answers are known.

mod common;

use common::{assert_close, assert_closed, polygon, quiet, rectangle, seeded, wkt};
use ndgis::construct::varioscale::{Steps, VarioscaleOptions, varioscale};
use ndgis::extract::{slice, to_layer};
use ndgis::validate::coverage::validate_coverage;
use ndgis::validate::validate_model;
use ndgis::{Error, Geometry, Model};
use proptest::prelude::*;

fn options<'a>(steps: Steps, gradual: bool) -> VarioscaleOptions<'a> {
    let mut options = VarioscaleOptions::default();
    (options.steps, options.gradual, options.gap_width) = (steps, gradual, Some(0.0));
    options
}

fn model(layer: &[Geometry], options: &VarioscaleOptions) -> Model {
    let model = varioscale(layer, options, &quiet()).unwrap().built.model;
    assert_closed(&model);
    model
}

fn map_at(model: &Model, scale: f64) -> (Vec<u32>, Vec<Geometry>) {
    let map = slice(model, &[("scale", scale)], &quiet()).unwrap();
    (map.sources().to_vec(), to_layer(&map, &quiet()).unwrap())
}

#[track_caller]
fn assert_areas(model: &Model, scale: f64, expected: &[f64]) {
    let (features, shapes) = map_at(model, scale);
    let mut areas = vec![0.0; expected.len()];
    features.iter().zip(&shapes).for_each(|(&f, shape)| areas[f as usize] = shape.area());
    areas.iter().zip(expected).for_each(|(&found, &expected)| assert_close(found, expected));
}

/// Areas of 32, 4, 12 and 16. The second has a border of 2 with the first, and of 4 with the third.
fn four() -> [Geometry; 4] {
    [
        rectangle(0.0, 0.0, 8.0, 4.0),
        rectangle(8.0, 0.0, 2.0, 2.0),
        wkt("POLYGON((10 0,12 0,12 4,8 4,8 2,10 2,10 0))"),
        rectangle(12.0, 0.0, 4.0, 4.0),
    ]
}

#[test]
fn the_smallest_area_joins_the_neighbour_with_the_longest_border() {
    let even = model(&four(), &options(Steps::Even, false));
    let by_area = model(&four(), &options(Steps::ByArea, false));
    for (scales, areas) in [
        ([0.0, 0.0], [32.0, 4.0, 12.0, 16.0]),
        ([0.99, 3.99], [32.0, 4.0, 12.0, 16.0]),
        ([1.0, 4.0], [32.0, 0.0, 16.0, 16.0]),
        ([2.0, 16.0], [48.0, 0.0, 0.0, 16.0]),
        ([1e9, 1e9], [64.0, 0.0, 0.0, 0.0]),
    ] {
        assert_areas(&even, scales[0], &areas);
        // The last two merges are of areas of 16, which share the stretch from 4 to 16.
        assert_areas(&by_area, if scales[1] == 16.0 { 10.0 } else { scales[1] }, &areas);
    }
    assert_eq!(even.cell_counts()[3], 4);
    assert_eq!(even.feature_measures(&quiet()).unwrap(), [None, Some(4.0), Some(28.0), Some(48.0)]);
    assert_eq!(by_area.range(2), Some([0.0, 16.0]));
}

#[test]
fn importance_picks_the_area_and_class_the_neighbour() {
    let mut options = options(Steps::Even, false);
    options.classes = &[7, 7, 1, u32::MAX];
    assert_areas(&model(&four(), &options), 1.0, &[36.0, 0.0, 12.0, 16.0]);
    options.importances = &[5.0, 9.0, 6.0, f64::NAN];
    assert_areas(&model(&four(), &options), 1.0, &[32.0, 4.0, 28.0, 0.0]);
    assert_areas(&model(&four(), &options), 2.0, &[0.0, 36.0, 28.0, 0.0]);
}

#[test]
fn a_gradual_merge_moves_the_border_at_a_steady_pace() {
    let layer = [rectangle(0.0, 0.0, 6.0, 2.0), rectangle(6.0, 0.0, 4.0, 2.0)];
    let model = model(&layer, &options(Steps::Even, true));
    for part in [0.0, 0.1, 0.5, 0.999, 1.0] {
        assert_areas(&model, part, &[12.0 + 8.0 * part, 8.0 - 8.0 * part]);
    }
    assert_eq!(model.range(2), Some([0.0, 1.0]));
    assert_close(model.feature_measures(&quiet()).unwrap()[1].unwrap(), 4.0);
}

#[test]
fn the_winner_flows_into_a_pocket_in_one_piece() {
    let hook = wkt("POLYGON((0 0,9 0,9 9,1 9,1 6,6 6,6 3,0 3,0 0))");
    let model = model(&[rectangle(-40.0, 0.0, 40.0, 3.0), hook], &options(Steps::Even, true));
    let mut before = 120.0;
    for step in 1..=20 {
        let winner = &map_at(&model, f64::from(step) / 20.0).1[0];
        assert_eq!(winner.part_count(), 1);
        assert!(winner.area() > before && winner.area() < before + 10.0);
        before = winner.area();
    }
}

#[test]
fn an_island_stays_and_an_exclave_goes_with_its_feature() {
    let layer = [
        rectangle(0.0, 0.0, 5.0, 5.0),
        wkt("MULTIPOLYGON(((5 0,7 0,7 5,5 5,5 0)),((9 0,10 0,10 1,9 1,9 0)))"),
        rectangle(-1.0, -1.0, 1.0, 1.0),
    ];
    for gradual in [false, true] {
        assert_areas(&model(&layer, &options(Steps::Even, gradual)), 5.0, &[36.0, 0.0, 1.0]);
    }
}

#[test]
fn an_area_that_keeps_growing_adds_cells_only_for_what_it_takes() {
    let cells = |count: u32| {
        let teeth = (0..count).map(|i| rectangle(2.0 * f64::from(i), 1.0, 1.0, 1.0));
        let comb: Vec<_> =
            teeth.chain([rectangle(0.0, -9.0, 2.0 * f64::from(count), 10.0)]).collect();
        model(&comb, &options(Steps::Even, false)).cell_counts().iter().sum::<usize>()
    };
    assert!(cells(400) <= 4 * cells(100));
}

#[test]
fn a_barrier_holds_while_another_merge_is_left() {
    let mut options = options(Steps::Even, false);
    options.barriers = &[1, 2, 3, 3];
    let model = model(&four(), &options);
    assert_areas(&model, 1.0, &[32.0, 4.0, 0.0, 28.0]);
    assert_areas(&model, 2.0, &[32.0, 0.0, 0.0, 32.0]);
    assert_eq!(map_at(&model, 3.0).1.len(), 1);
}

#[test]
fn on_paper_a_bend_goes_at_a_tenth_of_a_square_millimetre_and_an_island_at_four() {
    // A bend of 1,000 m² in the shared border, a vertex in line, an islet of 10 m² and an island.
    let layer = [
        wkt(
            "MULTIPOLYGON(((0 0,500 0,1000 0,1002 500,1000 1000,0 1000,0 0)),((-9 0,-5 0,-5 5,-9 0)))",
        ),
        wkt("POLYGON((1000 0,3000 0,3000 1000,1000 1000,1002 500,1000 0))"),
        rectangle(0.0, 2000.0, 100.0, 100.0),
    ];
    let mut options = options(Steps::Denominator, false);
    options.simplify = true;
    let model = model(&layer, &options);
    assert_eq!(model.axes()[2].unit, "denominator");
    for (scale, vertices, areas) in [
        (0.0, 15, [1_001_010.0, 1_999_000.0, 1e4]),
        (9_999.0, 14, [1_001_010.0, 1_999_000.0, 1e4]),
        (10_001.0, 11, [1_001_000.0, 1_999_000.0, 1e4]),
        (50_001.0, 7, [1_001_000.0, 1_999_000.0, 0.0]),
        (100_001.0, 6, [1e6, 2e6, 0.0]),
        (1e9, 4, [0.0, 3e6, 0.0]),
    ] {
        assert_areas(&model, scale, &areas);
        assert_eq!(
            slice(&model, &[("scale", scale)], &quiet()).unwrap().cell_counts()[0],
            vertices
        );
    }
}

#[test]
fn a_border_is_not_straightened_across_a_lake() {
    // The cape of 45,000 m² is due at 1:670,820, but has a lake in it.
    let cape = "(0 0,9000 0,9000 9000,4500 9010,0 9000,0 0)";
    let mut options = options(Steps::Denominator, false);
    options.simplify = true;
    let lake = wkt(&format!("POLYGON({cape},(4499 9003,4501 9003,4500 9005,4499 9003))"));
    assert_areas(&model(&[lake], &options), 1e6, &[81_044_998.0]);
    assert_areas(&model(&[wkt(&format!("POLYGON({cape})"))], &options), 1e6, &[81e6]);
}

#[test]
fn bad_options_and_cancelling_are_errors() {
    let mut options = VarioscaleOptions::default();
    options.importances = &[1.0, 1.0, -2.0, 1.0];
    let failure = varioscale(&four(), &options, &quiet()).unwrap_err().to_string();
    assert!(failure.starts_with("the importance of feature 2 is -2e0"), "{failure}");
    assert!(varioscale(&four()[..1], &options, &quiet()).is_err());
    let progress = quiet();
    progress.cancel();
    let outcome = varioscale(&four(), &VarioscaleOptions::default(), &progress);
    assert!(matches!(outcome, Err(Error::Cancelled)));
}

proptest! {
    #![proptest_config(seeded(200))]

    /// Rings on a coarse grid give holes, exclaves and areas that touch in a point.
    #[test]
    fn every_slice_is_a_coverage_of_the_same_area(
        rings in prop::collection::vec(prop::collection::vec((0..8, 0..8), 3..7), 1..7),
        steps in prop::sample::select(&[Steps::Even, Steps::ByArea][..]),
        gradual: bool,
    ) {
        let place = |&(x, y): &(i32, i32)| [f64::from(x), f64::from(y)];
        let layer: Vec<_> =
            rings.iter().map(|ring| polygon(&[ring.iter().map(place).collect()])).collect();
        let model = model(&layer, &options(steps, gradual));
        let [_, last] = model.range(2).unwrap_or_default();
        let area = |shapes: &[Geometry]| shapes.iter().map(Geometry::area).sum::<f64>();
        let mut before = map_at(&model, 0.0).1;
        for step in 1..=12 {
            let shapes = map_at(&model, last * f64::from(step) / 12.0).1;
            let flaws = validate_coverage(&shapes, Some(0.0), &quiet()).unwrap().flaws;
            prop_assert!(flaws.is_empty(), "{flaws:?}");
            assert_close(area(&shapes), area(&before));
            prop_assert!(shapes.len() <= before.len());
            before = shapes;
        }
    }

    #[test]
    fn every_simplified_slice_is_a_coverage(
        rings in prop::collection::vec(prop::collection::vec((0..12, 0..12), 3..12), 1..7),
        steps in prop::sample::select(&[Steps::Even, Steps::ByArea, Steps::Denominator][..]),
        turn in prop::option::of(0.0..6.0f64),
        gradual: bool,
    ) {
        let place = |&(x, y): &(i32, i32)| {
            let [x, y] = [x, y].map(f64::from);
            let Some((sin, cos)) = turn.map(f64::sin_cos) else { return [x, y] };
            [155_000.0 + 9.0 * (x * cos - y * sin), 463_000.0 + 9.0 * (x * sin + y * cos)]
                .map(|c| (c * 1000.0).round() / 1000.0)
        };
        let layer: Vec<_> =
            rings.iter().map(|ring| polygon(&[ring.iter().map(place).collect()])).collect();
        let mut options = options(steps, gradual);
        options.simplify = true;
        let model = model(&layer, &options);
        for check in validate_model(&model, &quiet()).unwrap() {
            prop_assert_eq!((check.failure, check.unchecked), (None, None));
        }
        let ([_, last], mut before) = (model.range(2).unwrap_or_default(), usize::MAX);
        for step in 0..=12 {
            let map = slice(&model, &[("scale", last * f64::from(step) / 12.0)], &quiet()).unwrap();
            let shapes = to_layer(&map, &quiet()).unwrap();
            let flaws = validate_coverage(&shapes, Some(0.0), &quiet()).unwrap().flaws;
            prop_assert!(flaws.is_empty(), "{flaws:?}");
            prop_assert!(gradual || map.cell_counts()[0] <= before);
            before = map.cell_counts()[0];
        }
    }
}
