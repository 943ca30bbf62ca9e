//! The sweep scheme, on cases whose answers are known and on unrelated coverages.

mod common;

use common::{assert_close, assert_closed, polygon, quiet, rectangle, seeded, wkt};
use ndgis::construct::levels::{Level, LinkOptions, Scheme, link_levels};
use ndgis::extract::{slice, to_layer};
use ndgis::repair::coverage::{CoverageOptions, repair_coverage};
use ndgis::validate::coverage::validate_coverage;
use ndgis::validate::validate_model;
use ndgis::{Axis, Geometry, Model};
use proptest::prelude::*;
use serde_json::Value;

fn options(scheme: Scheme, ids: &[u32]) -> LinkOptions {
    let mut options = LinkOptions::default();
    (options.scheme, options.ids) = (scheme, ids.iter().copied().map(Some).collect());
    options
}

/// The layers at 0, 1, 2…, in a model that passes every check.
#[track_caller]
fn link(layers: &[&[Geometry]], options: &LinkOptions) -> Model {
    let levels: Vec<_> = layers.iter().zip(0..).map(|(l, at)| Level::new(at.into(), l)).collect();
    let built = link_levels(&levels, &Axis::new("t", ""), options, &quiet()).unwrap();
    assert_eq!(built.rejected, []);
    assert_closed(&built.model);
    for check in validate_model(&built.model, &quiet()).unwrap() {
        assert_eq!((check.failure, check.unchecked), (None, None), "{}", check.criterion);
    }
    built.model
}

/// For each feature of the model.
fn areas(model: &Model, t: f64) -> Vec<f64> {
    let (map, mut areas) =
        (slice(model, &[("t", t)], &quiet()).unwrap(), vec![0.0; model.feature_count()]);
    let shapes = to_layer(&map, &quiet()).unwrap();
    map.sources().iter().zip(shapes).for_each(|(&f, shape)| areas[f as usize] = shape.area());
    areas
}

#[track_caller]
fn assert_areas(model: &Model, t: f64, expected: &[f64]) {
    let found = areas(model, t);
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3);
    assert!(is_near && found.len() == expected.len(), "{found:?} at {t}");
}

fn schemes(model: &Model) -> Vec<String> {
    let table: Value = serde_json::from_str(&model.attributes_json()).unwrap();
    let rows = table["rows"].as_array().unwrap();
    assert!(rows.iter().all(|row| row[3].is_null()));
    rows.iter().filter_map(|row| Some(row[2].as_str()?.into())).collect()
}

#[test]
fn a_border_moves_at_a_steady_pace() {
    let parcels = |x: f64| [rectangle(0.0, 0.0, x, 4.0), rectangle(x, 0.0, 10.0 - x, 4.0)];
    let model = link(&[&parcels(3.0), &parcels(7.0)], &options(Scheme::Sweep, &[1, 2, 1, 2]));
    assert_eq!(schemes(&model), ["sweep"; 2]);
    for t in [0.0, 0.1, 0.5, 0.999] {
        assert_areas(&model, t, &[12.0 + 16.0 * t, 28.0 - 16.0 * t, 0.0, 0.0]);
    }
    assert_areas(&model, 1.0, &[0.0, 0.0, 28.0, 12.0]);
    assert_close(model.feature_measures(&quiet()).unwrap()[0].unwrap(), 20.0);
}

#[test]
fn what_has_no_match_grows_from_a_point_or_shrinks_to_one() {
    let [old, new] = [0.0, 9.0].map(|x| [rectangle(x, 0.0, 4.0, 4.0)]);
    for scheme in [Scheme::Sweep, Scheme::Automatic] {
        let model = link(&[&old, &new], &options(scheme, &[]));
        for t in [0.0, 0.25, 0.5, 1.0] {
            assert_areas(&model, t, &[16.0 * (1.0 - t) * (1.0 - t), 16.0 * t * t]);
        }
    }
}

#[test]
fn a_feature_that_ends_within_another_gives_way_to_it() {
    let (whole, enclave) = (rectangle(0.0, 0.0, 6.0, 6.0), rectangle(2.0, 2.0, 2.0, 2.0));
    let host = wkt("POLYGON((0 0, 6 0, 6 6, 0 6, 0 0), (2 2, 4 2, 4 4, 2 4, 2 2))");
    let model = link(&[&[host, enclave], &[whole]], &options(Scheme::Sweep, &[]));
    assert_areas(&model, 0.5, &[35.0, 1.0, 0.0]);
}

#[test]
fn land_does_not_pass_between_features_with_one_id() {
    let halves = |x: f64| [rectangle(0.0, 0.0, x, 1.0), rectangle(x, 0.0, 9.0 - x, 1.0)];
    let model = link(&[&halves(3.0), &halves(6.0)], &options(Scheme::Sweep, &[1; 4]));
    assert_eq!(schemes(&model), ["simple"; 2]);
    assert_areas(&model, 0.5, &[3.0, 6.0, 0.0, 0.0]);
}

#[test]
fn features_that_overlap_each_change_by_themselves() {
    let lower = [rectangle(0.0, 0.0, 4.0, 2.0), rectangle(3.0, 0.0, 4.0, 2.0)];
    let upper = [rectangle(0.0, 0.0, 6.0, 2.0), lower[1].clone()];
    let levels = [Level::new(0.0, &lower), Level::new(1.0, &upper)];
    let options = options(Scheme::Automatic, &[1, 2, 1, 2]);
    let model = link_levels(&levels, &Axis::new("t", ""), &options, &quiet()).unwrap().model;
    assert_eq!(schemes(&model), ["sweep", "simple"]);
    assert_areas(&model, 0.5, &[10.0, 8.0, 0.0, 0.0]);
}

#[test]
fn automatic_moves_what_can_move_and_sweeps_what_would_collide() {
    let movers = |x: f64| [0.0, 9.0].map(|y| rectangle(x, y, 1.0, 1.0));
    // It is there only at the upper level, and grows in the way of the first mover.
    let post = rectangle(48.0, -2.0, 5.0, 5.0);
    let upper = [&movers(100.0)[..], &[post]].concat();
    let model = link(&[&movers(0.0), &upper], &options(Scheme::Automatic, &[1, 2, 1, 2, 3]));
    assert_eq!(schemes(&model), ["sweep", "modify"]);
    assert_areas(&model, 0.5, &[0.5, 1.0, 0.0, 0.0, 6.25]);
}

#[test]
fn an_id_with_its_own_levels_skips_those_of_others() {
    let strip = |y: f64, length: f64| [rectangle(0.0, y, length, 1.0)];
    let layers = [strip(0.0, 2.0), strip(5.0, 1.0), strip(0.0, 6.0), strip(5.0, 3.0)];
    let mut options = options(Scheme::Sweep, &[1, 2, 1, 2]);
    options.own_levels = true;
    let model = link(&layers.each_ref().map(|own| &own[..]), &options);
    assert_areas(&model, 0.5, &[3.0, 0.0, 0.0, 0.0]);
    assert_areas(&model, 1.5, &[5.0, 1.5, 0.0, 0.0]);
    assert_areas(&model, 9.0, &[0.0, 0.0, 6.0, 3.0]);
}

#[test]
fn solids_and_levels_with_nothing_between_them_are_refused() {
    let refusal = |layers: [&[Geometry]; 2], end: f64| {
        let levels = [Level::new(1.0, layers[0]), Level::new(end, layers[1])];
        let options = options(Scheme::Sweep, &[]);
        link_levels(&levels, &Axis::new("t", ""), &options, &quiet()).unwrap_err().to_string()
    };
    let square = [rectangle(0.0, 0.0, 1.0, 1.0)];
    let cube = to_layer(&common::solids(&square, &[(0.0, 1.0)]), &quiet()).unwrap();
    assert!(refusal([&cube, &cube], 2.0).contains("is for polygons"));
    assert!(refusal([&square, &[]], 1.0 + 1e-15).contains("too close"));
}

/// Rings on a coarse grid give holes, islands, shared borders and areas that touch in a point.
fn rings() -> impl Strategy<Value = Vec<Vec<(i32, i32)>>> {
    prop::collection::vec(prop::collection::vec((0..8, 0..8), 3..7), 0..6)
}

/// With a `turn` it lies far out, on millimetres.
fn coverage(rings: &[Vec<(i32, i32)>], turn: Option<f64>) -> Vec<Geometry> {
    let place = |&(x, y): &(i32, i32)| {
        let [x, y] = [x, y].map(f64::from);
        let Some((sin, cos)) = turn.map(f64::sin_cos) else { return [x, y] };
        [155_000.0 + 9.0 * (x * cos - y * sin), 463_000.0 + 9.0 * (x * sin + y * cos)]
            .map(|c| (c * 1000.0).round() / 1000.0)
    };
    let layer: Vec<_> =
        rings.iter().map(|ring| polygon(&[ring.iter().map(place).collect()])).collect();
    let mut options = CoverageOptions::default();
    options.gap_width = Some(0.0);
    let clean = repair_coverage(&layer, &options, &quiet()).unwrap().geometries;
    clean.into_iter().map(|one| one.into_owned()).filter(|one| !one.is_empty()).collect()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn unrelated_coverages_link_and_stay_coverages(
        layers in [rings(), rings(), rings()],
        turn in prop::option::of(0.0..6.0),
        has_ids: bool,
        scheme in prop::sample::select(&[Scheme::Sweep, Scheme::Sweep, Scheme::Automatic][..]),
    ) {
        let layers = layers.map(|rings| coverage(&rings, turn));
        let ids: Vec<u32> = layers.iter().flat_map(|l| 0..l.len() as u32).filter(|_| has_ids).collect();
        let model = link(&layers.each_ref().map(Vec::as_slice), &options(scheme, &ids));
        schemes(&model);
        let given = layers.iter().zip(0..).flat_map(|(l, at)| l.iter().map(move |s| (at, s.area())));
        for level in 0..3 {
            let own: Vec<_> = given.clone().map(|(at, area)| if at == level { area } else { 0.0 }).collect();
            assert_areas(&model, level.into(), &own);
        }
        for t in [1e-9, 0.3, 0.5, 1.0 - 1e-9, 1.1, 1.5, 1.9] {
            let shapes = to_layer(&slice(&model, &[("t", t)], &quiet()).unwrap(), &quiet()).unwrap();
            let flaws = validate_coverage(&shapes, Some(0.0), &quiet()).unwrap().flaws;
            prop_assert!(flaws.is_empty(), "{flaws:?} at {t}");
        }
        if scheme == Scheme::Sweep {
            for level in [0.0, 1.0] {
                let [before, after] = [0.0, 1e-9].map(|step| areas(&model, level + step));
                prop_assert!(before.iter().zip(after).all(|(a, b)| (a - b).abs() < 0.01));
                let [before, after] = [-1e-9, 0.0].map(|step| areas(&model, level + 1.0 + step));
                prop_assert!((before.iter().sum::<f64>() - after.iter().sum::<f64>()).abs() < 0.01);
            }
        }
    }
}
