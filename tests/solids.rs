//! Building solids from loose faces, and slicing them.

mod common;

use common::*;
use ndgis::construct::{Built, SolidOptions, build_solids};
use ndgis::extract::{slice, to_layer};
use ndgis::{Geometry, Model};
use proptest::collection::vec;
use proptest::prelude::*;

fn build(faces: &[Geometry]) -> Built {
    build_solids(faces, &SolidOptions::default(), &quiet()).unwrap()
}

fn volumes(model: &Model) -> Vec<f64> {
    let mut volumes: Vec<_> =
        model.feature_measures(&quiet()).unwrap().into_iter().flatten().collect();
    volumes.sort_by(f64::total_cmp);
    volumes
}

fn cube(min: f64, max: f64) -> Vec<Geometry> {
    box_faces([min; 3], [max; 3])
}

#[test]
fn shells_within_shells_are_cavities_and_islands_in_turn() {
    let built = build(&[cube(2.0, 3.0), cube(0.0, 5.0), cube(1.0, 4.0)].concat());
    assert_eq!((volumes(&built.model), built.rejected), (vec![1.0, 125.0 - 27.0], vec![]));
    // At 4, the cavity's ceiling is a face of its own within the plan.
    for (z, area, faces) in [(0.0, 25.0, 1), (1.0, 16.0, 1), (2.0, 17.0, 2), (4.0, 25.0, 2)] {
        let plan = slice(&built.model, &[("z", z)], &quiet()).unwrap();
        assert_eq!((measure(&plan), plan.cell_counts()[2]), (area, faces), "at {z}");
    }
}

#[test]
fn a_cavity_whose_faces_come_twice_is_filled_by_a_solid() {
    let built = build(&[cube(0.0, 3.0), cube(1.0, 2.0), cube(1.0, 2.0)].concat());
    assert_eq!(volumes(&built.model), [1.0, 26.0]);
    assert_eq!(built.model.cell_counts(), [16, 24, 12, 2]);
}

#[test]
fn a_party_wall_is_shared_whether_it_comes_once_or_twice() {
    let mut faces = [cube(0.0, 1.0), box_faces([1.0, 0.0, 0.0], [3.0, 1.0, 1.0])].concat();
    for _ in 0..2 {
        let model = build(&faces).model;
        assert_eq!((volumes(&model), model.cell_counts()), (vec![1.0, 2.0], vec![12, 20, 11, 2]));
        faces.remove(6);
    }
}

#[test]
fn walls_that_overlap_in_part_share_that_part() {
    let faces = [box_faces([0.0; 3], [4.0, 4.0, 3.0]), box_faces([4.0, 0.0, 0.0], [8.0, 4.0, 9.0])];
    let model = build(&faces.concat()).model;
    assert_eq!((volumes(&model), model.cell_counts()), (vec![48.0, 144.0], vec![14, 23, 12, 2]));
}

#[test]
fn faces_that_close_nothing_are_rejected_with_an_open_edge() {
    let fin = polygon(&[vec![[0.0, 0.0, 0.0], [0.0, 0.0, 1.0], [-1.0, 0.0, 0.0]]]);
    let built = build(&[cube(0.0, 1.0), vec![fin], cube(5.0, 6.0)[..5].to_vec()].concat());
    assert_eq!(volumes(&built.model), [1.0]);
    let rejected: Vec<_> = built.rejected.iter().map(|one| one.feature).collect();
    assert_eq!(rejected, [6, 7, 8, 9, 10, 11]);
    assert!(built.rejected[0].reason.contains("(-1 0 0)"));
    assert!(built.rejected[1..].iter().all(|one| one.reason.matches(" 6)").count() == 2));
}

#[test]
fn the_tolerance_closes_cracks() {
    let mut faces = cube(0.0, 1.0);
    faces[5] = box_faces([0.0; 3], [1.0, 1.0, 1.0004]).remove(5);
    assert_eq!(build(&faces).model.feature_count(), 0);
    let mut options = SolidOptions::default();
    options.tolerance = 0.001;
    assert_eq!(volumes(&build_solids(&faces, &options, &quiet()).unwrap().model), [1.0]);
}

#[test]
fn an_octahedron_sliced_through_its_vertices() {
    let signs = (0..8).map(|bits| [1, 2, 4].map(|bit| if bits & bit == 0 { 1.0 } else { -1.0 }));
    let face = |[x, y, z]: [f64; 3]| polygon(&[vec![[x, 0.0, 0.0], [0.0, y, 0.0], [0.0, 0.0, z]]]);
    let model = build(&signs.map(face).collect::<Vec<_>>()).model;
    for (y, area, counts) in [(-1.0, 0.0, [0; 3]), (0.0, 2.0, [4, 4, 1]), (0.5, 0.5, [4, 4, 1])] {
        let section = slice(&model, &[("y", y)], &quiet()).unwrap();
        assert_eq!((measure(&section), section.cell_counts()), (area, counts.to_vec()));
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    /// Voxels give concave solids with tunnels and cavities, which touch along edges and at corners.
    #[test]
    fn voxel_solids_keep_their_volume_in_every_slice(filled in vec(prop::bool::weighted(0.7), 64)) {
        let cell = |index: usize| [index % 4, index / 4 % 4, index / 16].map(|c| c as f64);
        let mut faces: Vec<Geometry> = Vec::new();
        for min in (0..64).filter(|&index| filled[index]).map(cell) {
            for face in box_faces(min, min.map(|c| c + 1.0)) {
                match faces.iter().position(|other| *other == face) {
                    Some(inner) => drop(faces.swap_remove(inner)),
                    None => faces.push(face),
                }
            }
        }
        let Built { model, rejected, .. } = build(&faces);
        prop_assert!(rejected.is_empty());
        assert_close(measure(&model), filled.iter().filter(|&&is| is).count() as f64);
        let history = extruded(&model, "time", &vec![(0.0, 1.0); model.feature_count()]);
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            for at in [0.0, 1.0, 1.5, 2.0, 3.0, 4.0f64] {
                let count = (0..64).filter(|&i| filled[i] && cell(i)[axis] == at.floor()).count();
                let plan = slice(&model, &[(name, at)], &quiet()).unwrap();
                let drawn = to_layer(&plan, &quiet()).unwrap();
                assert_close(drawn.iter().map(Geometry::area).sum(), count as f64);
                let lasting = slice(&history, &[(name, at)], &quiet()).unwrap();
                assert_close(measure(&lasting), count as f64);
                assert_closed(&lasting);
                prop_assert_eq!(lasting.cell_counts()[3], plan.cell_counts()[2]);
            }
        }
    }
}
