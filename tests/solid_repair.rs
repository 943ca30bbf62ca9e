//! Repairing solids and making partitions, judged by volumes that are known in closed form.

mod common;

use common::*;
use ndgis::construct::{SolidOptions, build_solids};
use ndgis::repair::solids::*;
use ndgis::validate::solids::{SolidChecks, SolidKind, validate_solid};
use ndgis::{Error, Geometry};
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use std::borrow::Cow;

type Faces = Vec<Vec<[f64; 3]>>;

fn solid(faces: &Faces) -> Geometry {
    let ring = |face: &Vec<[f64; 3]>| {
        let corners = face.iter().chain(&face[..1]).map(|[x, y, z]| format!("{x:?} {y:?} {z:?}"));
        format!("(({}))", corners.collect::<Vec<_>>().join(","))
    };
    wkt(&format!("MULTIPOLYGON Z({})", faces.iter().map(ring).collect::<Vec<_>>().join(",")))
}

/// The floor, the roof and then the walls, over an anticlockwise outline.
fn prism(outline: &[[f64; 2]], bottom: f64, top: f64) -> Faces {
    let level = |z: f64| outline.iter().map(move |&[x, y]| [x, y, z]);
    let sides = outline.iter().zip(outline.iter().cycle().skip(1));
    let walls = sides
        .map(|(&[x, y], &[u, v])| vec![[x, y, bottom], [u, v, bottom], [u, v, top], [x, y, top]]);
    [level(bottom).rev().collect(), level(top).collect()].into_iter().chain(walls).collect()
}

fn block([x, y, bottom]: [f64; 3], [u, v, top]: [f64; 3]) -> Faces {
    prism(&[[x, y], [u, y], [u, v], [x, v]], bottom, top)
}

fn house() -> Faces {
    block([0.0; 3], [4.0, 3.0, 2.0])
}

fn without(faces: Faces, dropped: &[usize]) -> Faces {
    faces.into_iter().enumerate().filter(|(i, _)| !dropped.contains(i)).map(|(_, f)| f).collect()
}

/// Turned about two axes, and moved to where national grids are.
fn placed(faces: &Faces, tilt: f64, turn: f64) -> Faces {
    let place = |&[x, y, z]: &[f64; 3]| {
        let (y, z) = (y * tilt.cos() - z * tilt.sin(), y * tilt.sin() + z * tilt.cos());
        [x * turn.cos() - y * turn.sin() + 9e4, x * turn.sin() + y * turn.cos() + 4e5, z]
    };
    faces.iter().map(|face| face.iter().map(place).collect()).collect()
}

#[track_caller]
fn assert_valid(geometry: &Geometry) {
    let mut checks = SolidChecks::default();
    checks.kind = SolidKind::MultiSolid;
    assert_eq!(validate_solid(geometry, &checks, &quiet()).unwrap(), []);
}

fn repair(geometry: &Geometry) -> SolidOutcome<'_> {
    let given = std::slice::from_ref(geometry);
    repair_solids(given, &SolidRepairOptions::default(), &quiet()).unwrap().remove(0)
}

/// The number of faces and the largest shift of a repair that must give this volume in this way.
#[track_caller]
fn assert_repairs(faces: &Faces, volume: f64, action: &str) -> (usize, f64) {
    let given = solid(faces);
    let result = repair(&given).unwrap();
    assert_valid(&result.geometry);
    assert!((result.volume / volume - 1.0).abs() < 0.004, "{} for {volume}", result.volume);
    assert!(result.actions.contains(&action), "{:?}", result.actions);
    (result.geometry.part_count(), result.shift)
}

#[test]
fn a_valid_solid_is_untouched() {
    let cavity = block([1.0; 3], [1.5; 3]).into_iter().map(|f| f.into_iter().rev().collect());
    let given = solid(&house().into_iter().chain(cavity).collect());
    let result = repair(&given).unwrap();
    assert!(matches!(result.geometry, Cow::Borrowed(_)) && result.actions.is_empty());
    assert_close(result.volume, 23.875);
    assert_close(result.surface_area, 53.5);
    let apart = solid(&[house(), block([5.0; 3], [6.0; 3])].concat());
    assert!(matches!(repair(&apart).unwrap().geometry, Cow::Borrowed(_)));
}

#[test]
fn any_one_two_or_three_missing_faces_of_a_box_come_back() {
    for dropped in [&[0][..], &[1], &[3], &[0, 2], &[2, 4], &[1, 2], &[2, 3, 4], &[1, 2, 3]] {
        for tilt in [0.0, 0.6] {
            let given = solid(&placed(&without(house(), dropped), tilt, 0.3));
            let result = repair(&given).unwrap();
            assert!((result.volume - 24.0).abs() < 1e-6, "{dropped:?}: {}", result.volume);
            assert_eq!(result.geometry.part_count(), 6, "{dropped:?}");
        }
    }
}

#[test]
fn walls_are_rebuilt_between_roofs_and_floor() {
    let outline = [[0.0, 0.0], [6.0, 0.0], [6.0, 2.0], [2.0, 2.0], [2.0, 5.0], [0.0, 5.0]];
    let decks = prism(&outline, 0.0, 3.0)[..2].to_vec();
    assert_eq!(assert_repairs(&decks, 54.0, "rebuilt walls"), (8, 0.0));
    // Two shed roofs that slope opposite ways, and so cross where they meet.
    let sheds = vec![
        block([0.0; 3], [4.0, 4.0, 1.0]).remove(0),
        vec![[0.0, 0.0, 2.0], [2.0, 0.0, 2.0], [2.0, 4.0, 4.0], [0.0, 4.0, 4.0]],
        vec![[2.0, 0.0, 4.0], [4.0, 0.0, 4.0], [4.0, 4.0, 2.0], [2.0, 4.0, 2.0]],
    ];
    assert_repairs(&sheds, 48.0, "rebuilt walls");
}

#[test]
fn a_missing_floor_leaves_the_courtyard_open() {
    let walls = [house(), block([1.0, 1.0, 0.0], [3.0, 2.0, 2.0])].map(|b| b[2..].to_vec());
    let roofs = [[0., 0., 4., 1.], [0., 2., 4., 3.], [0., 1., 1., 2.], [3., 1., 4., 2.]]
        .map(|[x, y, u, v]| block([x, y, 0.0], [u, v, 2.0]).remove(1));
    assert_repairs(&[walls.concat(), roofs.to_vec()].concat(), 20.0, "closed holes");
}

#[test]
fn surplus_faces_are_dropped() {
    let with = |face: Vec<[f64; 3]>| [house(), vec![face]].concat();
    assert_repairs(&with(house().remove(3)), 24.0, "dropped duplicate faces");
    assert_repairs(&with(block([0.0; 3], [4.0, 3.0, 1.0]).remove(1)), 24.0, "dropped inner faces");
    let fin = vec![[0.0, 0.0, 0.0], [0.0, 0.0, 2.0], [-1.0, -1.0, 0.0]];
    assert_eq!(assert_repairs(&with(fin), 24.0, "dropped dangling faces").0, 6);
    let mut eaves = house();
    eaves[1] = block([-0.5, -0.5, 0.0], [4.5, 3.5, 2.0]).remove(1);
    assert_eq!(assert_repairs(&eaves, 24.0, "dropped dangling faces").0, 6);
}

#[test]
fn a_wall_under_a_collapsed_roof_is_kept_and_a_bare_one_is_not() {
    let mut faces = house();
    faces[2] = block([0.0; 3], [4.0, 3.0, 7.0]).remove(2);
    assert_eq!(assert_repairs(&faces, 24.0, "dropped dangling faces").0, 6);
    faces.push(vec![[0.0, 0.0, 7.0], [4.0, 0.0, 7.0], [4.0, 0.0, 7.0]]);
    assert_eq!(assert_repairs(&faces, 24.1, "thickened collapsed parts").0, 8);
}

#[test]
fn rings_are_mended() {
    let (mut spiked, mut crossed, mut split) = (house(), house(), house());
    spiked[1].splice(1..1, [[4.0, 0.0, 2.0], [7.0, -2.0, 2.0]]);
    crossed[2].swap(0, 1);
    split[2].insert(1, [1.0, 0.0, 0.0]);
    assert_repairs(&spiked, 24.0, "mended rings");
    assert_repairs(&crossed, 24.0, "mended rings");
    assert_repairs(&split, 24.0, "split T-junctions");
}

#[test]
fn cracks_are_welded_and_the_shift_is_told() {
    let mut faces = house();
    faces[5].iter_mut().for_each(|corner| corner[0] -= 0.012);
    let (count, shift) = assert_repairs(&faces, 24.0, "welded vertices");
    assert_eq!(count, 6);
    assert_close(shift, 0.012);
}

#[test]
fn bent_faces_are_flattened_or_else_triangulated() {
    let raised = |by: f64| {
        let mut faces = house();
        faces.iter_mut().flatten().filter(|c| **c == [4.0, 3.0, 2.0]).for_each(|c| c[2] += by);
        faces
    };
    let (count, shift) = assert_repairs(&raised(0.06), 24.18, "flattened faces");
    assert!(count == 6 && (0.01..0.03).contains(&shift), "{count} faces moved {shift}");
    let given = solid(&raised(1.0));
    let result = repair(&given).unwrap();
    assert_eq!((result.geometry.part_count(), result.shift), (7, 0.0));
    assert!([26.0, 28.0].iter().any(|either| (result.volume - either).abs() < 1e-9));
}

#[test]
fn shells_that_cut_through_each_other_are_united() {
    let faces = [house(), block([3.0, 2.0, 1.0], [5.0, 5.0, 4.0])].concat();
    for tilt in [0.0, 0.4] {
        assert_repairs(&placed(&faces, tilt, tilt), 41.0, "resolved self-intersections");
    }
    let annex = [house(), block([4.0, 1.0, 0.0], [6.0, 2.0, 1.0])].concat();
    assert_repairs(&without(annex, &[0]), 26.0, "closed holes");
}

#[test]
fn a_part_that_is_inside_out_is_kept() {
    let mirrored = block([6.0; 3], [7.0; 3]).into_iter().map(|f| f.into_iter().rev().collect());
    let faces = [house(), block([3.0, 2.0, 1.0], [5.0, 5.0, 4.0]), mirrored.collect()].concat();
    assert_repairs(&placed(&faces, 0.4, 0.4), 42.0, "oriented faces");
}

#[test]
fn two_finely_meshed_balls_become_one() {
    let ball = |[x, y, z]: [f64; 3]| {
        let corner = move |[i, j]: [usize; 2]| {
            let [down, around] = [i, j % 40].map(|step| step as f64 * std::f64::consts::PI / 20.0);
            let radius = if i == 20 { 0.0 } else { 10.0 * down.sin() };
            [x + radius * around.cos(), y + radius * around.sin(), z + 10.0 * down.cos()]
        };
        let quad = move |[i, j]: [usize; 2]| {
            [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]].map(corner).to_vec()
        };
        (0..800).map(move |n| quad([n / 40, n % 40]))
    };
    let one = repair(&solid(&ball([0.0; 3]).collect())).unwrap().volume;
    // Two balls of radius 1, a distance d apart, hold 1 + 3d/4 - d³/16 times the volume of one.
    let d = 10.25f64.sqrt() / 10.0;
    let faces = ball([0.0; 3]).chain(ball([3.0, 1.0, 0.5])).collect();
    assert_repairs(
        &faces,
        one * (1.0 + 0.75 * d - d.powi(3) / 16.0),
        "resolved self-intersections",
    );
}

#[test]
fn towers_that_touch_along_an_edge_are_parted() {
    let towers = [block([0.0, 0.0, 1.0], [2.0, 2.0, 3.0]), block([2.0, 2.0, 1.0], [4.0, 4.0, 3.0])];
    let mut faces = [block([0.0; 3], [4.0, 4.0, 1.0]), towers.concat()].concat();
    assert!(assert_repairs(&faces, 32.0, "separated non-manifold joins").1 < 0.003);
    faces.extend(block([0.0, 0.0, 3.0], [4.0, 4.0, 4.0]));
    assert_repairs(&faces, 48.0, "separated non-manifold joins");
}

#[test]
fn a_courtyard_that_touches_the_outer_wall_is_opened() {
    let footprint = wkt("POLYGON((0 0, 4 0, 4 4, 0 4, 0 0), (1 1, 4 2, 1 3, 1 1))");
    let given = ndgis::extract::to_layer(&solids(&[footprint], &[(0.0, 2.0)]), &quiet()).unwrap();
    let result = repair(&given[0]).unwrap();
    assert_valid(&result.geometry);
    assert!(result.actions.contains(&"separated non-manifold joins"));
    assert!((result.volume - 26.0).abs() < 0.05, "{}", result.volume);
}

#[test]
fn what_encloses_nothing_is_rejected() {
    let terrain = vec![
        vec![[0.0, 0.0, 0.0], [9.0, 0.0, 1.0], [9.0, 9.0, 0.0]],
        vec![[0.0, 0.0, 0.0], [9.0, 9.0, 0.0], [0.0, 9.0, 1.0]],
    ];
    for (given, cause) in [
        (solid(&house()[..1].to_vec()), "enclose nothing"),
        (solid(&terrain), "enclose nothing"),
        (solid(&vec![vec![[0.0; 3], [1.0; 3], [2.0; 3]]]), "no face has any area"),
        (rectangle(0.0, 0.0, 1.0, 1.0), "no Z"),
        (Geometry::default(), "empty"),
    ] {
        let reason = repair(&given).unwrap_err().reason;
        assert!(reason.contains(cause), "{reason}");
    }
}

#[test]
fn bad_options_and_cancelling_end_the_call() {
    let (given, mut options, progress) =
        ([solid(&house())], SolidRepairOptions::default(), quiet());
    progress.cancel();
    assert!(matches!(repair_solids(&given, &options, &progress), Err(Error::Cancelled)));
    options.tolerance = f64::NAN;
    assert!(matches!(repair_solids(&given, &options, &quiet()), Err(Error::InvalidInput(_))));
}

/// A prism over a star, and its volume.
fn random_prism(random: &mut SmallRng) -> (Faces, f64) {
    let (count, height) = (random.random_range(4..14), random.random_range(4.0..15.0));
    let corner = |i: usize| {
        let angle =
            (i as f64 + random.random_range(0.0..0.6)) * std::f64::consts::TAU / count as f64;
        let radius = random.random_range(4.0..12.0);
        [radius * angle.cos(), radius * angle.sin()]
    };
    let outline: Vec<_> = (0..count).map(corner).collect();
    let sides = outline.iter().zip(outline.iter().cycle().skip(1));
    let area = sides.map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>() / 2.0;
    (prism(&outline, 0.0, height), area * height)
}

#[test]
fn solids_damaged_at_random_come_back_with_their_volume() {
    let mut failures = Vec::new();
    for seed in 0..600 {
        let random = &mut SmallRng::seed_from_u64(seed);
        let (faces, volume) = random_prism(random);
        let mut faces = placed(&faces, [0.0, 0.7][seed as usize % 2], seed as f64);
        faces.shuffle(random);
        faces.drain(..random.random_range(0..3));
        faces.extend_from_within(..random.random_range(0..3));
        let jitter = [1e-12, 0.0004, 0.002, 0.008][random.random_range(0..4)];
        for face in &mut faces {
            if random.random_bool(0.3) {
                face.reverse();
            }
            face.iter_mut().flatten().for_each(|c| *c += random.random_range(-jitter..jitter));
        }
        match repair(&solid(&faces)) {
            Ok(result) if (result.volume / volume - 1.0).abs() < 0.01 => {
                assert_valid(&result.geometry)
            }
            other => failures.push((seed, jitter, other.map(|r| (r.volume / volume, r.actions)))),
        }
    }
    assert!(failures.is_empty(), "{} failures: {failures:?}", failures.len());
}

/// The volume of each part, 0 if it is rejected, and the model's cell counts.
fn partition(solids: &[Faces], options: &PartitionOptions) -> (Vec<f64>, Vec<usize>) {
    let given: Vec<_> = solids.iter().map(solid).collect();
    let parts = partition_solids(&given, options, &quiet()).unwrap();
    let kept: Vec<_> =
        parts.iter().flatten().map(|part| part.geometry.clone().into_owned()).collect();
    kept.iter().for_each(assert_valid);
    let mut sewing = SolidOptions::default();
    (sewing.groups, sewing.tolerance) = (Some((0..kept.len() as u32).collect()), 1e-6);
    let built = build_solids(&kept, &sewing, &quiet()).unwrap();
    assert_eq!(built.rejected, []);
    let volume =
        |part: &SolidOutcome| part.as_ref().map_or(0.0, |p| (p.volume * 1e6).round() / 1e6);
    (parts.iter().map(volume).collect(), built.model.cell_counts())
}

#[test]
fn the_higher_priority_keeps_an_overlap() {
    let solids = [house(), block([3.0, 0.0, 0.0], [5.0, 3.0, 2.0])].map(|f| placed(&f, 0.2, 0.9));
    let mut options = PartitionOptions::default();
    assert_eq!(partition(&solids, &options), (vec![24.0, 6.0], vec![12, 20, 11, 2]));
    options.priorities = vec![f64::NAN, -5.0];
    assert_eq!(partition(&solids, &options), (vec![18.0, 12.0], vec![12, 20, 11, 2]));
    assert_eq!(partition(&[house(), house()], &PartitionOptions::default()).0, [24.0, 0.0]);
}

#[test]
fn a_step_that_just_misses_a_wall_is_snapped_to_its_plane() {
    let solids = [house(), block([4.003, 1.0, 0.5], [5.0, 2.0, 1.5])];
    assert_eq!(
        partition(&solids, &PartitionOptions::default()),
        (vec![24.0, 1.0], vec![16, 24, 12, 2])
    );
}

#[test]
fn openings_are_carved_and_fixtures_fitted() {
    let wall = block([0.0; 3], [5.0, 0.5, 3.0]);
    let opening = block([1.0, -1.0, 1.0], [3.0, 1.0, 2.0]);
    let window = block([0.9, 0.2, 0.9], [3.1, 0.3, 2.1]);
    let mut options = PartitionOptions::default();
    options.roles = vec![Role::Fixture, Role::Opening, Role::Structure];
    assert_eq!(partition(&[window, opening, wall], &options).0, [0.2, 0.0, 6.5]);
}

#[test]
fn random_boxes_fill_the_cells_that_they_are_first_to_cover() {
    for seed in 0..40 {
        let random = &mut SmallRng::seed_from_u64(seed);
        let (mut solids, mut counts, mut is_taken) = (Vec::new(), Vec::new(), [false; 216]);
        for _ in 0..5 {
            let min = [0; 3].map(|_| random.random_range(0..4usize));
            let max = min.map(|c| c + random.random_range(1..4));
            let is_in =
                |i: &usize| (0..3).all(|a| (min[a]..max[a]).contains(&(i / [1, 6, 36][a] % 6)));
            let own =
                (0..216).filter(is_in).filter(|&i| !std::mem::replace(&mut is_taken[i], true));
            counts.push(own.count() as f64);
            let faces = block(min.map(|c| c as f64), max.map(|c| c as f64));
            solids.push(placed(&faces, (seed % 2) as f64, (seed % 3) as f64));
        }
        let volumes = partition(&solids, &PartitionOptions::default()).0;
        // Parting what touches along an edge costs a few thousandths.
        let is_near = volumes.iter().zip(&counts).all(|(a, b)| (a - b).abs() < 0.02);
        assert!(is_near, "seed {seed}: {volumes:?} for {counts:?}");
    }
}
