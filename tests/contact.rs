//! Adjacency, routes and comparison within a tolerance, judged by closed forms.

mod common;

use common::*;
use ndgis::Model;
use ndgis::analyse::*;
use ndgis::construct::{SolidOptions, build_solids, model_from_polygons};
use ndgis::validate::validate_model;

/// Each box is a feature, and shares only the faces that are exactly another's.
fn boxes(all: &[[[f64; 3]; 2]]) -> Model {
    let faces: Vec<_> = all.iter().flat_map(|&[min, max]| box_faces(min, max)).collect();
    let mut options = SolidOptions::default();
    options.groups = Some((0..faces.len() as u32).map(|face| face / 6).collect());
    build_solids(&faces, &options, &quiet()).unwrap().model
}

/// A cube of 4 m, and beside it a box whose wall of 2 by 3 m is this far off.
fn pair(gap: f64) -> Model {
    boxes(&[[[0.0; 3], [4.0; 3]], [[4.0 + gap, 1.0, 0.0], [6.0, 3.0, 3.0]]])
}

fn shared(graph: &Adjacency) -> Vec<([usize; 2], f64)> {
    graph.links.iter().map(|l| (l.features, (l.shared.unwrap() * 1e6).round() / 1e6)).collect()
}

fn relations(first: &Model, second: &Model) -> Vec<([usize; 2], Relation, usize)> {
    let found = compare(first, second, &quiet()).unwrap();
    found.iter().map(|one| (one.features, one.relation, one.dimension)).collect()
}

#[test]
fn a_wall_counts_across_a_gap_or_an_overlap_up_to_the_tolerance() {
    for gap in [-0.004, 0.0, 1e-13, 0.004] {
        let graph = adjacency(&pair(gap), None, &quiet()).unwrap();
        assert_eq!(shared(&graph), [([0, 1], 6.0)], "{gap}");
        assert_close(graph.nodes[0].exposed.unwrap(), 90.0);
    }
    assert_eq!(shared(&adjacency(&pair(0.006), None, &quiet()).unwrap()), []);
    assert_eq!(shared(&adjacency_within(&pair(0.006), None, 0.01, &quiet()).unwrap()).len(), 1);
    assert_eq!(shared(&adjacency_within(&pair(0.001), None, 0.0, &quiet()).unwrap()), []);
    assert!(adjacency_within(&pair(0.0), None, f64::NAN, &quiet()).is_err());
}

#[test]
fn neighbours_that_overlap_each_other_cover_a_wall_once() {
    let beside = |gap: f64, y: f64| [[4.0 + gap, y, 0.0], [6.0 + y, y + 2.0, 3.0]];
    let model = boxes(&[[[0.0; 3], [4.0; 3]], beside(0.002, 0.5), beside(0.003, 1.5)]);
    assert_close(adjacency(&model, None, &quiet()).unwrap().nodes[0].exposed.unwrap(), 96.0 - 9.0);
    let history = extruded(&model, "time", &[(0.0, 10.0), (0.0, 6.0), (4.0, 10.0)]);
    let exposed = adjacency(&history, Some("time"), &quiet()).unwrap().nodes[0].exposed.unwrap();
    assert_close(exposed, 960.0 + 128.0 - (6.0 * 8.0 + 9.0 * 2.0));
}

#[test]
fn corners_that_rounding_has_pushed_together_only_touch() {
    let model = boxes(&[[[0.0; 3], [4.0; 3]], [[4.001, 3.998, 0.0], [6.0, 6.0, 3.0]]]);
    assert_eq!(shared(&adjacency(&model, None, &quiet()).unwrap()), []);
    assert_eq!(relations(&model, &model)[1], ([0, 1], Relation::Touch, 1));
    let model = boxes(&[[[0.0; 3], [4.0; 3]], [[4.001, 3.998, 4.002], [6.0; 3]]]);
    assert_eq!(relations(&model, &model)[1], ([0, 1], Relation::Touch, 0));
}

#[test]
fn contact_lasts_while_both_stand_and_passes_to_a_successor() {
    let cube = [[0.0; 3], [4.0; 3]];
    let model =
        boxes(&[[[3.0, 0.5, 0.5], [3.5, 9.0, 1.5]], cube, [[4.003, 1.0, 0.0], [6.0, 3.0, 3.0]]]);
    let history = extruded(&model, "time", &[(30.0, 40.0), (0.0, 30.0), (20.0, f64::INFINITY)]);
    let graph = adjacency(&history, Some("time"), &quiet()).unwrap();
    assert_eq!(shared(&graph), [([1, 0], 1.75), ([1, 2], 60.0)]);
    assert_eq!([0, 1].map(|n| graph.links[n].span), [Some([30.0; 2]), Some([20.0, 30.0])]);
    assert_close(graph.links[1].mean_shared.unwrap(), 6.0);
    let travel = Some(Travel { axis: "time", departure: 0.0 });
    let arrivals = |from, to| -> Vec<f64> {
        let legs = route(&history, &[from], &[to], travel, &quiet()).unwrap();
        legs.iter().map(|leg| leg.arrival).collect()
    };
    assert_eq!(arrivals(2, 0), [20.0, 20.0, 30.0]);
    assert_eq!(arrivals(0, 2), [0.0; 0]);
    assert_eq!(relations(&history, &history)[1], ([0, 1], Relation::Adjacent, 3));
}

#[test]
fn polygons_have_a_tolerance_too_but_time_has_none() {
    let plots = [rectangle(0.0, 0.0, 4.0, 4.0), rectangle(4.003, 1.0, 2.0, 2.0)];
    let plan = model_from_polygons(&plots, &quiet()).unwrap().model;
    assert_eq!(shared(&adjacency(&plan, None, &quiet()).unwrap()), [([0, 1], 2.0)]);
    assert_eq!(relations(&plan, &plan)[1], ([0, 1], Relation::Adjacent, 1));
    let during = |ends| shared(&adjacency(&extruded(&plan, "time", ends), None, &quiet()).unwrap());
    assert_eq!(during(&[(0.0, 1.0), (0.999, 2.0)]), [([0, 1], 0.002)]);
    assert_eq!(during(&[(0.0, 1.0), (1.001, 2.0)]), []);
    let [a, b] = [1.0, 1.001].map(|end| extruded(&plan, "time", &[(0.0, end); 2]));
    assert_eq!(relations(&a, &b)[0], ([0, 0], Relation::Overlap, 3));
}

#[test]
fn a_route_keeps_to_what_is_passable() {
    let room = |x: f64, y: f64| [[x, y, 0.0], [x + 1.998, y + 1.998, 2.0]];
    let model = boxes(&[room(0., 0.), room(2., 0.), room(4., 0.), [[0., 2., 0.], [6., 4., 2.]]]);
    let through = |passable: Option<&[u32]>, tolerance| -> Vec<usize> {
        let mut options = RouteOptions::default();
        (options.passable, options.tolerance) = (passable, tolerance);
        let legs = route_with(&model, &[0], &[2], &options, &quiet()).unwrap();
        legs.iter().map(|leg| leg.feature).collect()
    };
    assert_eq!(through(None, 0.005), [0, 1, 2]);
    assert_eq!(through(Some(&[3]), 0.005), [0, 3, 2]);
    assert!(through(Some(&[]), 0.005).is_empty() && through(None, 0.001).is_empty());
}

#[test]
fn a_block_beside_many_houses_is_not_equal_to_a_taller_one() {
    let town = |height: f64| {
        let houses = (0..30).map(|n| rectangle(f64::from(n), 10.0, 1.0, 5.0));
        let footprints: Vec<_> =
            [rectangle(0.0, 0.0, 30.0, 10.0)].into_iter().chain(houses).collect();
        let tops = [height].into_iter().chain((0..30).map(|n| 5.0 + f64::from(n)));
        solids(&footprints, &tops.map(|top| (0.0, top)).collect::<Vec<_>>())
    };
    assert_eq!(relations(&town(50.0), &town(100.0))[0], ([0, 0], Relation::Overlap, 3));
    assert_eq!(relations(&town(50.0), &town(50.002))[0], ([0, 0], Relation::Equal, 3));
}

#[test]
fn a_solid_within_another_is_an_overlap_in_space_and_in_time() {
    let overlap = |model: &Model| validate_model(model, &quiet()).unwrap().pop().unwrap();
    let nested = boxes(&[[[0.0; 3], [4.0; 3]], [[1.0; 3], [2.0; 3]]]);
    assert!(overlap(&nested).failure.is_some());
    assert!(overlap(&extruded(&nested, "time", &[(0.0, 2.0), (1.0, 3.0)])).failure.is_some());
    let in_turn = overlap(&extruded(&nested, "time", &[(0.0, 2.0), (2.0, 3.0)]));
    assert_eq!((in_turn.failure, in_turn.unchecked), (None, None));
}
