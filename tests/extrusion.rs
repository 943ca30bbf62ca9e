//! Extrusion and slicing, judged by closed forms and the thesis's figures.

mod common;

use common::*;
use ndgis::construct::{Interval, extrude_model, extrude_polygons, model_from_polygons};
use ndgis::extract::{slice, to_layer};
use ndgis::{Axis, Error, Geometry, Model};
use proptest::collection::vec;
use proptest::prelude::*;

fn cut(model: &Model, at: &[(&str, f64)]) -> Model {
    slice(model, at, &quiet()).unwrap()
}

/// A box on whole numbers, as a start and an end along each of four axes.
fn hyperbox() -> impl Strategy<Value = [(f64, f64); 4]> {
    let span = (0..4, 1..4).prop_map(|(start, size)| (f64::from(start), f64::from(start + size)));
    proptest::array::uniform4(span)
}

/// Footprints with slanted edges, holes and parts that touch, once they are repaired.
fn tangle() -> impl Strategy<Value = Geometry> {
    let point = (0..6, 0..6).prop_map(|(x, y)| [f64::from(x), f64::from(y)]);
    vec(vec(point, 3..9), 1..3).prop_map(|rings| polygon(&rings))
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn slices_of_boxes_match_a_count_of_unit_cubes(
        boxes in vec(hyperbox(), 1..7),
        at in proptest::array::uniform4(proptest::option::of(0..12)),
    ) {
        let along = |axis: usize| boxes.iter().map(|ends| ends[axis]).collect::<Vec<_>>();
        let footprint = |[x, y, ..]: &[(f64, f64); 4]| rectangle(x.0, y.0, x.1 - x.0, y.1 - y.0);
        let footprints: Vec<_> = boxes.iter().map(footprint).collect();
        let model = extruded(&solids(&footprints, &along(2)), "time", &along(3));
        let at = at.map(|half_steps| half_steps.map(|n| f64::from(n) / 2.0));
        let cuts: Vec<_> = ["x", "y", "z", "time"].into_iter().zip(at).filter_map(|(n, v)| Some((n, v?))).collect();
        let result = if cuts.is_empty() { model } else { cut(&model, &cuts) };

        let is_covered = |cube: &u32| {
            let corner = [0, 1, 2, 3].map(|axis| f64::from(cube / 6u32.pow(axis) % 6));
            (0..4).all(|axis| at[axis].is_none_or(|value| value.floor() == corner[axis]))
                && boxes.iter().any(|ends| (0..4).all(|i| (ends[i].0..ends[i].1).contains(&corner[i])))
        };
        assert_close(measure(&result), (0..6u32.pow(4)).filter(is_covered).count() as f64);
        assert_closed(&result);
    }

    #[test]
    fn volume_is_area_times_height_and_a_slice_returns_the_input(
        footprints in vec(tangle(), 1..4),
        tops in vec(1..5, 3),
    ) {
        let base = model_from_polygons(&footprints, &quiet()).unwrap().model;
        let heights: Vec<_> = base.sources().iter().map(|&s| (0.0, f64::from(tops[s as usize]))).collect();
        let model = extruded(&base, "z", &heights);
        let areas = base.feature_measures(&quiet()).unwrap();
        for ((volume, area), height) in model.feature_measures(&quiet()).unwrap().iter().zip(areas).zip(&heights) {
            assert_close(volume.unwrap(), area.unwrap() * height.1);
        }
        assert_closed(&model);
        for z in [0.0, 0.5] {
            let back = cut(&model, &[("z", z)]);
            prop_assert_eq!(back.cell_counts(), base.cell_counts());
            prop_assert_eq!(back.map_counts(&quiet()).unwrap(), base.map_counts(&quiet()).unwrap());
            prop_assert_eq!(vertices(&back), vertices(&base));
        }
    }

    /// Between the x values of vertices, the section's measure is linear in x.
    #[test]
    fn sections_across_concave_cells_integrate_to_the_whole(footprint in tangle()) {
        let base = model_from_polygons(&[footprint], &quiet()).unwrap().model;
        prop_assume!(base.feature_count() == 1);
        let model = extruded(&extruded(&base, "z", &[(0.0, 2.0)]), "time", &[(0.0, 3.0)]);
        let mut stops: Vec<f64> = vertices(&base).iter().map(|v| f64::from_bits(v[0])).collect();
        stops.dedup();
        let mut integral = 0.0;
        for ends in stops.windows(2).filter(|ends| ends[1] - ends[0] > 1e-12) {
            let [at_start, early, middle] = [0.0, 0.25, 0.5].map(|t| {
                let section = cut(&model, &[("x", ends[0] + t * (ends[1] - ends[0]))]);
                assert_closed(&section);
                measure(&section)
            });
            assert_close(at_start, 2.0 * early - middle);
            integral += middle * (ends[1] - ends[0]);
        }
        assert_close(integral, measure(&model));
    }
}

/// The bits of the distinct points of a 2D model's layer, in order.
fn vertices(model: &Model) -> Vec<[u64; 2]> {
    let mut points = Vec::new();
    for wkb in to_layer(model, &quiet()).unwrap().iter().map(Geometry::to_wkb) {
        let count = |at: usize| u32::from_le_bytes(wkb[at..at + 4].try_into().unwrap());
        let word = |at: usize| u64::from_le_bytes(wkb[at..at + 8].try_into().unwrap());
        let mut at = 9;
        for _ in 0..count(5) {
            at += 9;
            for _ in 0..count(at - 4) {
                let size = 16 * count(at) as usize;
                points.extend((at + 4..at + 4 + size).step_by(16).map(|p| [word(p), word(p + 8)]));
                at += 4 + size;
            }
        }
    }
    points.sort_unstable();
    points.dedup();
    points
}

#[test]
fn a_fourteen_sided_footprint_in_5d_has_the_counts_of_the_thesis() {
    let corner = |i: i32| f64::from(i).to_radians() * 360.0 / 14.0;
    let footprint = polygon(&[(0..14).map(|i| [corner(i).cos(), corner(i).sin()]).collect()]);
    let unit = [(0.0, 1.0)];
    let model = extruded(&extruded(&solids(&[footprint], &unit), "time", &unit), "scale", &unit);
    assert_eq!(model.cell_counts(), [112, 280, 260, 110, 20, 1]);
    assert_eq!(model.map_counts(&quiet()).unwrap().darts, 6720);
}

#[test]
fn cubes_go_up_to_eight_dimensions_and_no_further() {
    let mut cube = solids(&[rectangle(0.0, 0.0, 2.0, 2.0)], &[(0.0, 2.0)]);
    for name in ["a", "b", "c"] {
        cube = extruded(&cube, name, &[(0.0, 2.0)]);
    }
    assert_eq!(cube.cell_counts(), [64, 192, 240, 160, 60, 12, 1]);
    assert_eq!(cube.map_counts(&quiet()).unwrap().darts, 32 * 720);
    let cube = extruded(&extruded(&cube, "d", &[(0.0, 2.0)]), "e", &[(0.0, 2.0)]);
    assert_close(measure(&cube), 256.0);
    assert_close(measure(&cut(&cube, &[("y", 1.0), ("b", 0.0), ("e", 0.3)])), 32.0);
    let ninth = extrude_model(&cube, &spans(&[(0.0, 1.0)]), &Axis::new("f", ""), &quiet());
    assert!(matches!(ninth, Err(Error::TooLarge(_))));
}

#[test]
fn a_feature_can_come_back_and_stay() {
    let tower = solids(&[rectangle(0.0, 0.0, 2.0, 2.0)], &[(0.0, 5.0)]);
    let lives = [(2005.0, f64::INFINITY), (1743.0, 1900.0), (1850.0, 1945.0)];
    let lives = [lives.map(|(start, end)| Interval::new(start, end)).to_vec()];
    let model = extrude_model(&tower, &lives, &Axis::new("time", "year"), &quiet()).unwrap().model;
    assert_eq!(model.cell_counts(), [32, 64, 48, 16, 2]);
    assert_eq!(model.measure(&quiet()).unwrap(), None);
    for (year, volume) in
        [(1742.0, 0.0), (1900.0, 20.0), (1945.0, 0.0), (2005.0, 20.0), (1e9, 20.0)]
    {
        assert_eq!(measure(&cut(&model, &[("time", year)])), volume, "{year}");
    }
    let plan = cut(&model, &[("z", 1.0)]);
    assert_eq!(measure(&cut(&plan, &[("time", 3000.0)])), 4.0);
}

#[test]
fn a_rejected_footprint_does_not_split_its_neighbour() {
    let footprints = [rectangle(0.0, 0.0, 4.0, 9.0), rectangle(4.0, 3.0, 1.0, 1.0)];
    for (ends, cause) in [((0.0, f64::NAN), "end is NULL"), ((3.0, 3.0), "not after")] {
        let heights = spans(&[(0.0, 1.0), ends]);
        let built = extrude_polygons(&footprints, &heights, &Axis::new("z", ""), &quiet()).unwrap();
        assert_eq!(built.model.cell_counts(), [8, 12, 6, 1]);
        assert!(built.rejected[0].feature == 1 && built.rejected[0].reason.contains(cause));
    }
}

#[test]
fn features_overlap_only_while_they_fill_the_same_space() {
    let footprints = [rectangle(0.0, 0.0, 6.0, 4.0), rectangle(3.0, 0.0, 7.0, 4.0)];
    let model = solids(&footprints, &[(0.0, 5.0), (0.0, 12.0)]);
    assert_eq!(model.overlaps()[0].features, [0, 1]);
    // Neither box shows a trace of the other.
    assert!(to_layer(&model, &quiet()).unwrap().iter().all(|solid| solid.part_count() == 6));
    assert!(extruded(&model, "time", &[(0.0, 1.0), (1.0, 2.0)]).overlaps().is_empty());
    assert_eq!(extruded(&model, "time", &[(0.0, 1.5), (1.0, 2.0)]).overlaps().len(), 1);
}

/// A bend of a millionth over a long wall is no seam to draw across.
#[test]
fn a_feature_of_several_cells_keeps_its_slightly_bent_wall() {
    let bent = wkt("POLYGON((0 0, 5000 -0.01, 10000 0, 10000 10, 0 10, 0 0))");
    let model = solids(&[bent, rectangle(5000.0, -5.0, 9000.0, 20.0)], &[(0.0, 1.0); 2]);
    let drawn = ndgis::extract::to_layer(&model, &quiet()).unwrap();
    let rebuilt = ndgis::construct::build_solids(&drawn[..1], &Default::default(), &quiet());
    assert_close(measure(&rebuilt.unwrap().model), 100_050.0);
}
