//! The builder, combinatorial maps, duals and oblique slices.

mod common;

use common::*;
use ndgis::construct::{Cell, CellBuilder};
use ndgis::extract::{Placement, slice_oblique, transform};
use ndgis::topology::{CombinatorialMap, Flag};
use ndgis::{Axis, Model, Transform, cross_product};
use proptest::prelude::*;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng, seq::SliceRandom};
use std::collections::BTreeSet;

fn builder(axes: usize) -> CellBuilder {
    CellBuilder::new(&(0..axes).map(|i| Axis::new(&format!("a{i}"), "")).collect::<Vec<_>>())
        .unwrap()
}

/// The facets of the box of this size that spans the `free` axes from `corner`, shuffled.
fn facets(
    to: &mut CellBuilder,
    corner: &[f64],
    free: &[usize],
    size: f64,
    rng: &mut SmallRng,
) -> Vec<Cell> {
    let mut all = Vec::new();
    for (&axis, offset) in free.iter().flat_map(|axis| [(axis, 0.0), (axis, size)]) {
        let mut corner = corner.to_vec();
        corner[axis] += offset;
        let rest: Vec<_> = free.iter().copied().filter(|&other| other != axis).collect();
        let facet = if rest.is_empty() {
            to.vertex(&corner).unwrap()
        } else {
            let lower = facets(to, &corner, &rest, size, rng);
            to.cell(&lower).unwrap()
        };
        all.push(if rng.random() { facet } else { facet.reversed() });
    }
    all.shuffle(rng);
    all
}

fn grid(side: usize, layers: usize) -> Model {
    let places = (0..side * side * layers).map(|i| [i % side, i / side % side, i / side / side]);
    let places: Vec<_> = places.map(|place| place.map(|c| c as f64)).collect();
    let squares: Vec<_> = places.iter().map(|p| rectangle(p[0], p[1], 1.0, 1.0)).collect();
    solids(&squares, &places.iter().map(|p| (p[2], p[2] + 1.0)).collect::<Vec<_>>())
}

fn lifted(model: &Model, axis: &str) -> Model {
    extruded(model, axis, &vec![(0.0, 1.0); model.feature_count()])
}

fn map_of(model: &Model) -> CombinatorialMap {
    model.map(&quiet()).unwrap().map
}

fn signature(map: &CombinatorialMap) -> Vec<u32> {
    map.signature(&quiet()).unwrap()
}

#[test]
fn built_cubes_are_isomorphic_to_extruded_ones() {
    let (mut cube, rng) = (grid(1, 1), &mut SmallRng::seed_from_u64(1));
    for dimension in 4..=6 {
        cube = lifted(&cube, &format!("a{dimension}"));
        let mut cells = builder(dimension);
        let sides =
            facets(&mut cells, &vec![0.0; dimension], &Vec::from_iter(0..dimension), 1.0, rng);
        cells.cell(&sides).unwrap();
        let (built, extruded) = (map_of(&cells.finish()), map_of(&cube));
        assert!(built.is_valid());
        assert_eq!(signature(&built), signature(&extruded));
        let images = built.isomorphism(&extruded, &quiet()).unwrap().unwrap();
        for (dart, &image) in (0..).zip(&images) {
            let next = built.beta(1, dart).unwrap().unwrap();
            let expected = extruded.alpha(1, extruded.alpha(0, image).unwrap()).unwrap();
            assert_eq!(images[next as usize], expected);
        }
    }
}

#[test]
fn signatures_tell_shapes_with_the_same_counts_apart() {
    let squares = |places: &[[f64; 2]]| {
        let squares: Vec<_> = places.iter().map(|p| rectangle(p[0], p[1], 1.0, 1.0)).collect();
        map_of(&solids(&squares, &vec![(0.0, 1.0); places.len()]))
    };
    let row = squares(&[[0.0, 0.0], [1.0, 0.0], [2.0, 0.0]]);
    let mut corner = squares(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]]);
    assert_eq!(row.dart_count(), corner.dart_count());
    assert_eq!(row.isomorphism(&corner, &quiet()).unwrap(), None);
    corner.reverse();
    assert!(corner.is_valid());
    assert_eq!(signature(&corner), signature(&squares(&[[5.0, 6.0], [6.0, 5.0], [5.0, 5.0]])));
}

#[test]
fn a_cell_is_found_again_in_either_orientation() {
    let mut cells = builder(3);
    let ring = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.]].map(|p| cells.vertex(&p).unwrap());
    let face = cells.face(&[ring]).unwrap();
    assert_eq!(cells.face(&[[ring[1], ring[2], ring[0], ring[1]]]).unwrap(), face);
    assert_eq!(cells.face(&[[ring[2], ring[1], ring[0]]]).unwrap(), face.reversed());
    let edges = cells.polyline(&[ring[0], ring[1], ring[2], ring[0]]).unwrap();
    assert_eq!(cells.cell(&edges).unwrap(), face);
    assert_eq!(cells.vertex(&[-0.0, 0.0, 0.0]).unwrap(), ring[0]);
}

#[test]
fn a_refusal_leaves_the_builder_as_it_was() {
    let (mut cells, rng) = (builder(3), &mut SmallRng::seed_from_u64(2));
    let sides = facets(&mut cells, &[0.0; 3], &[0, 1, 2], 1.0, rng);
    let [a, b, c] = [[0., 0., 0.], [1., 1., 0.], [1., 0., 1.]].map(|p| cells.vertex(&p).unwrap());
    assert!(cells.face(&[vec![a, b, c], vec![a, b]]).is_err());
    assert!(cells.polyline(&[a, b, b]).is_err());
    assert!(cells.cell(&sides[1..]).is_err());
    assert!(cells.cell(&[sides[0], sides[0].reversed()]).is_err());
    assert!(cells.cell(&[sides[0], a]).is_err());
    assert_eq!(cells.cell(&sides).unwrap().index(), 0);
    assert_eq!(cells.edge(b, c).unwrap().index(), 12);
}

#[test]
fn inner_shells_become_cavities() {
    let (mut cells, rng) = (builder(4), &mut SmallRng::seed_from_u64(3));
    let mut sides = facets(&mut cells, &[1.0; 4], &[0, 1, 2, 3], 1.0, rng);
    sides.extend(facets(&mut cells, &[0.0; 4], &[0, 1, 2, 3], 3.0, rng));
    cells.cell(&sides).unwrap();
    assert_close(measure(&cells.finish()), 80.0);
}

/// Table 1 of Boguslawski and Gholami.
#[test]
fn dual_half_edges_of_extruded_grids() {
    let table =
        [(1, 1, [8, 8], 32, 768), (3, 1, [72, 48], 160, 5760), (3, 3, [216, 108], 352, 15552)];
    for (side, layers, volumes, edges, half_edges) in table {
        let model = lifted(&grid(side, layers), "w");
        let primal = model.map(&quiet()).unwrap().with_external_cell().unwrap();
        let dual = primal.dual().unwrap();
        assert!(primal.map.is_valid() && dual.map.is_valid());
        let darts = 0..primal.map.dart_count() as u32;
        let sides = [false, true].map(|is_external| {
            let own =
                darts.clone().filter(|&d| primal.cell(4, d).unwrap().is_none() == is_external);
            BTreeSet::from_iter(own.map(|dart| primal.map.orbit(&[1, 2], dart).unwrap()[0])).len()
        });
        assert_eq!((sides, primal.map.orbit_count(1)), (volumes, edges));
        assert_eq!(primal.map.dart_count() + dual.map.dart_count(), half_edges);
        assert_eq!(dual.map.orbit_count(0), model.feature_count() + 1);
        assert_eq!(dual.map.dual().unwrap(), primal.map);
        for (dart, k) in darts.step_by(97).zip((0..=4).cycle()) {
            let cell = primal.map.cell_darts(k, dart).unwrap();
            assert_eq!(dual.map.cell_darts(4 - k, dart).unwrap(), cell);
            let label = primal.cell(k, dart).unwrap();
            assert!(cell.iter().all(|&other| dual.cell(4 - k, other).unwrap() == label));
        }
    }
}

#[test]
fn unsewing_and_sewing_give_the_map_back() {
    let whole = map_of(&lifted(&grid(2, 1), "w"));
    for i in 1..=4 {
        let dart = (0..).find(|&dart| whole.beta(i, dart).unwrap().is_some()).unwrap();
        let other = whole.beta(i, dart).unwrap().unwrap();
        let mut map = whole.clone();
        assert!(!map.is_sewable(i, dart, other).unwrap());
        map.unsew(i, dart).unwrap();
        let flag = Flag { dart, at_end: true };
        assert!(map.is_valid() && map.alpha(i, flag).unwrap() == flag);
        map.sew(i, dart, other).unwrap();
        assert_eq!(map, whole);
    }
}

#[test]
fn a_triangle_is_not_sewn_to_a_square() {
    let mut map = CombinatorialMap::new(3, 10).unwrap();
    for (dart, next) in (0..).zip([1, 2, 0, 4, 5, 6, 3, 8, 9, 7]) {
        map.sew(1, dart, next).unwrap();
    }
    assert!(map.sew(3, 0, 3).is_err() && map.beta(4, 0).is_err() && map.beta(1, 10).is_err());
    assert!(map.dual().is_err());
    map.sew(3, 0, 7).unwrap();
    assert_eq!((map.beta(3, 1).unwrap(), map.orbit_count(2)), (Some(9), 2));
}

#[test]
fn cross_products() {
    assert_eq!(cross_product(&[[1., 0., 0.], [0., 1., 0.]]).unwrap(), [0., 0., 1.]);
    assert_eq!(cross_product(&[[2., 0.]]).unwrap(), [0., 2.]);
    let vectors = [[1., 2., 0., 0.], [0., 1., 0., 0.], [5., 0., 3., 0.]];
    assert_eq!(cross_product(&vectors).unwrap(), [0., 0., 0., 3.]);
    assert!(cross_product(&[[1., 0., 0.]]).is_err());
}

proptest! {
    #![proptest_config(seeded(24))]

    /// Between vertices the measure is a cubic at most, which two Gauss points integrate exactly.
    #[test]
    fn oblique_slices_integrate_to_the_measure(
        radii in prop::collection::vec(1.0..9.0f64, 5..9),
        normal in prop::array::uniform4(-1.0..1.0f64),
        axes in 3..=4usize,
    ) {
        let turn = |i: usize| (i as f64 * std::f64::consts::TAU / radii.len() as f64).sin_cos();
        let star = (0..radii.len()).map(|i| [radii[i] * turn(i).1, radii[i] * turn(i).0]).collect();
        let hole = vec![[-0.3, -0.2], [0.3, -0.2], [0.0, 0.3]];
        let footprints = [polygon(&[star, hole]), rectangle(2.0, -1.0, 9.0, 2.0)];
        let mut model = solids(&footprints, &[(0.0, 4.0), (4.0, 5.0)]);
        if axes == 4 {
            model = extruded(&model, "time", &[(0.0, 3.0), (1.0, 7.0)]);
        }
        let length = normal[..axes].iter().map(|c| c * c).sum::<f64>().sqrt();
        let normal: Vec<f64> = normal[..axes].iter().map(|c| c / length).collect();
        let height = |v: usize| model.position(v as u32).unwrap().iter().zip(&normal).map(|(a, b)| a * b).sum();
        let mut stops: Vec<f64> = (0..model.cell_counts()[0]).map(height).collect();
        stops.sort_by(f64::total_cmp);
        let slice_at = |h: f64| {
            let point: Vec<_> = normal.iter().map(|c| c * h).collect();
            slice_oblique(&model, &point, &normal, Placement::InPlane, &quiet()).unwrap()
        };
        let mut integral = 0.0;
        for ends in stops.windows(2) {
            assert_closed(&slice_at(ends[0]));
            let (middle, half) = (ends[0].midpoint(ends[1]), (ends[1] - ends[0]) / 2.0);
            for side in [-1.0, 1.0] {
                integral += half * measure(&slice_at(middle + side * half / 3f64.sqrt()));
            }
        }
        assert_close(integral, measure(&model));
    }

    #[test]
    fn rotations_keep_the_measure(from in prop::array::uniform4(-1.0..1.0f64), degrees in -400.0..400.0) {
        let model = lifted(&grid(2, 1), "w");
        let turn = Transform::rotation(&from, &[0.0, 1.0, 2.0, 3.0], degrees).unwrap();
        let mirror = Transform::scaling(&[1.0, -2.0, 1.0, 1.0]).unwrap();
        let moved = transform(&model, &turn.then(&mirror).unwrap()).unwrap();
        assert_close(measure(&moved), 8.0);
        let checks = ndgis::validate::validate_model(&moved, &quiet()).unwrap();
        prop_assert!(checks.iter().all(|check| check.failure.is_none()), "{checks:?}");
    }
}

/// Nested frames all have boxes that overlap, so the whole model is sliced.
#[test]
fn an_overlap_is_found_among_entangled_features() {
    let square = |r: f64| vec![[-r, -r], [r, -r], [r, r], [-r, r]];
    let frames = (1..150).map(|n| polygon(&[square(f64::from(n) + 0.5), square(f64::from(n))]));
    let model = solids(&frames.collect::<Vec<_>>(), &[(0.0, 1.0); 149]);
    let failures = |model: &Model| -> Vec<String> {
        let checks = ndgis::validate::validate_model(model, &quiet()).unwrap();
        checks.into_iter().filter_map(|check| check.failure).collect()
    };
    assert!(failures(&model).is_empty());
    let (mut cells, rng) = (CellBuilder::from_model(&model), &mut SmallRng::seed_from_u64(4));
    let sides = facets(&mut cells, &[7.3, 0.0, 0.4], &[0, 1, 2], 0.4, rng);
    cells.cell(&sides).unwrap();
    assert_eq!(failures(&cells.finish()), ["features 6 and 149 fill the same space"]);
}

/// Every pair of long diagonal strips has boxes that overlap.
#[test]
fn an_overlap_is_found_among_thousands_of_strips_in_the_plane() {
    let failures = |last_at: f64| -> Vec<String> {
        let mut cells = builder(2);
        for x in (0..5000).map(f64::from).chain([last_at]) {
            let corners = [[x, 0.0], [x + 0.5, 0.0], [x + 9000.5, 9000.0], [x + 9000.0, 9000.0]];
            let ring = corners.map(|corner| cells.vertex(&corner).unwrap());
            cells.face(&[ring]).unwrap();
        }
        let checks = ndgis::validate::validate_model(&cells.finish(), &quiet()).unwrap();
        checks.into_iter().filter_map(|check| check.failure).collect()
    };
    assert!(failures(7.5).is_empty());
    assert_eq!(failures(7.25), ["features 7 and 5000 fill the same space"]);
}
