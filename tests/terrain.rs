//! Solids between rasters, on the surfaces that are hardest to keep valid.

use ndgis::construct::terrain::{Between, BetweenOptions, Grid, extrude_between};
use ndgis::extract::to_layer;
use ndgis::validate::solids::{SolidChecks, SolidKind, validate_solids};
use ndgis::{Error, Geometry, Progress};
use rand::{Rng, SeedableRng, rngs::SmallRng};

const ORIGIN: [f64; 2] = [612_000.0, 5_430_000.0];
const SIDE: usize = 16;

fn grid(mut height: impl FnMut() -> f64) -> Grid {
    let corner = [ORIGIN[0] - 8.0, 1.0, 0.0, ORIGIN[1] + 8.0, 0.0, -1.0];
    Grid::new(SIDE, corner, (0..SIDE * SIDE).map(|_| height()).collect()).unwrap()
}

/// Three neighbours with T-junctions, turned and rounded to millimetres.
fn parcels(angle: f64) -> [Geometry; 3] {
    let (sin, cos) = angle.sin_cos();
    let corner = |[x, y]: [f64; 2]| {
        format!("{:.3} {:.3}", ORIGIN[0] + x * cos - y * sin, ORIGIN[1] + x * sin + y * cos)
    };
    [[-5.0, -5.0, 0.5, 5.0], [0.5, -4.5, 5.0, 1.0], [0.5, 1.0, 4.5, 4.0]].map(|[a, b, c, d]| {
        let ring = [[a, b], [c, b], [c, d], [a, d], [a, b]].map(corner).join(",");
        Geometry::from_wkt(&format!("POLYGON(({ring}))")).unwrap()
    })
}

/// Whole numbers, so that the surfaces touch at centres, along edges and over whole cells.
fn stepped(seed: u64, step: f64) -> Between {
    let mut random = SmallRng::seed_from_u64(seed);
    let angle = if seed.is_multiple_of(3) { 0.0 } else { random.random_range(0.0..6.3) };
    let lower = grid(|| 200.0 + step * f64::from(random.random_range(0..3)));
    let upper = grid(|| match random.random_range(1..4) {
        3 if seed.is_multiple_of(2) && random.random_bool(0.3) => f64::NAN,
        steps => 200.0 + step * f64::from(steps),
    });
    let (options, progress) = (BetweenOptions::default(), Progress::default());
    extrude_between(&parcels(angle), &lower, &upper, &options, &progress).unwrap()
}

#[test]
fn surfaces_that_touch_everywhere_give_valid_solids_without_rounding() {
    let (mut checks, progress) = (SolidChecks::default(), Progress::default());
    checks.kind = SolidKind::MultiSolid;
    for (seed, step) in (0..48).zip([0.002, 0.01, 0.5, 1.0, 3.0].into_iter().cycle()) {
        let Between { built, fits, .. } = stepped(seed, step);
        assert_eq!(built.rejected, []);
        assert!(fits.iter().all(|fit| fit.max_error <= 0.1), "seed {seed}: {fits:?}");
        let solids = to_layer(&built.model, &progress).unwrap();
        let faults = validate_solids(&solids, &checks, &progress).unwrap();
        assert!(faults.iter().all(Vec::is_empty), "seed {seed}: {faults:?}");
        // Rounding would have merged faces. Walls between neighbours are drawn twice.
        let faces: usize = solids.iter().map(Geometry::part_count).sum();
        assert!(faces >= built.model.cell_counts()[2], "seed {seed}");
    }
}

#[test]
fn the_result_does_not_depend_on_the_number_of_threads() {
    let [one, four] = [1, 4].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| to_layer(&stepped(2, 1.0).built.model, &Progress::default()).unwrap())
    });
    assert_eq!(one, four);
}

#[test]
fn a_cancelled_call_and_a_grid_without_area_give_errors() {
    let (level, options, progress) = (grid(|| 0.0), BetweenOptions::default(), Progress::default());
    let flat = Grid::new(1, [0.0; 6], vec![1.0]).unwrap();
    let refused = extrude_between(&parcels(0.0), &level, &flat, &options, &progress);
    assert!(matches!(refused, Err(Error::InvalidInput(_))));
    progress.cancel();
    let cancelled = extrude_between(&parcels(0.0), &level, &level, &options, &progress);
    assert!(matches!(cancelled, Err(Error::Cancelled)));
}
