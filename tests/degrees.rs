//! Models and solids in degrees or feet, against closed forms on a sphere.

use ndgis::analyse::{adjacency, route};
use ndgis::construct::{Interval, SolidOptions, build_solids, extrude_model, extrude_polygons};
use ndgis::extract::{section, to_layer};
use ndgis::repair::solids::{SolidRepairOptions, repair_solids};
use ndgis::validate::solids::{SolidChecks, measure_solid_in, validate_solid};
use ndgis::{Axis, Geometry, Model, Progress, Units};
use proptest::prelude::*;

const RADIUS: f64 = 6e6;
const SPHERE: &str = r#"GEOGCS["Ball",DATUM["Ball",SPHEROID["Ball",6000000,0]]]"#;
const DEGREE: f64 = RADIUS * std::f64::consts::PI / 180.0;

fn polygon(corners: &[[f64; 2]]) -> Geometry {
    let ring: Vec<_> =
        corners.iter().chain(&corners[..1]).map(|[x, y]| format!("{x} {y}")).collect();
    Geometry::from_wkt(&format!("POLYGON(({}))", ring.join(","))).unwrap()
}

fn blocks(footprints: &[Geometry], height: f64) -> Model {
    let heights = vec![vec![Interval::new(0.0, height)]; footprints.len()];
    let built = extrude_polygons(footprints, &heights, &Axis::new("z", "m"), &Progress::default());
    let mut model = built.unwrap().model;
    model.set_crs(SPHERE, "degree");
    model
}

fn tile(west: f64, south: f64, size: f64) -> Geometry {
    let (east, north) = (west + size, south + size);
    polygon(&[[west, south], [east, south], [east, north], [west, north]])
}

/// By Green's theorem, edge by edge.
fn area_on_the_sphere(corners: &[[f64; 2]]) -> f64 {
    let strip = |(a, b): (&[f64; 2], &[f64; 2])| {
        let half = (b[1] - a[1]).to_radians() / 2.0;
        let mean_sine = a[1].midpoint(b[1]).to_radians().sin() * half.sin() / half;
        (b[0] - a[0]).to_radians() * mean_sine
    };
    RADIUS
        * RADIUS
        * corners.iter().zip(corners.iter().cycle().skip(1)).map(strip).sum::<f64>().abs()
}

#[track_caller]
fn assert_near(found: Option<f64>, expected: f64) {
    assert!((found.unwrap() / expected - 1.0).abs() < 1e-6, "{found:?} is not {expected}");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: proptest::test_runner::RngSeed::Fixed(12),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn turned_stars_from_a_house_to_a_continent_have_their_volume(
        centre in (-150.0..150.0f64, -65.0..65.0f64),
        power in -3.5..1.3f64,
        turn in 0.0..6.0f64,
        radii in prop::collection::vec(0.3..1.0f64, 5..12),
    ) {
        let corner = |(number, radius): (usize, &f64)| {
            let angle = turn + std::f64::consts::TAU * number as f64 / radii.len() as f64;
            let reach = radius * 10f64.powf(power);
            [centre.0 + reach * angle.cos(), centre.1 + reach * angle.sin()]
        };
        let corners: Vec<_> = radii.iter().enumerate().map(corner).collect();
        let (area, progress) = (area_on_the_sphere(&corners), Progress::default());
        let (footprint, units) = (polygon(&corners), Units::of_crs(SPHERE, "degree"));
        assert_near(Some(units.area(&footprint)), area);

        let model = blocks(&[footprint], 7.0);
        assert_near(model.measure(&progress)?, 7.0 * area);
        let years = [vec![Interval::new(1900.0, 1903.0)]];
        let history = extrude_model(&model, &years, &Axis::new("time", "year"), &progress)?.model;
        assert_near(history.measure(&progress)?, 21.0 * area);

        let solids = to_layer(&model, &progress)?;
        let (volume, surface_area) = measure_solid_in(&solids[0], &units);
        assert_near(volume, 7.0 * area);
        assert_near(model.boundary_measures(&progress)?[0], surface_area);
        let mut checks = SolidChecks::default();
        checks.units = units;
        prop_assert_eq!(validate_solid(&solids[0], &checks, &progress)?, []);
        let mut options = SolidOptions::default();
        options.units = units;
        let mut rebuilt = build_solids(&solids, &options, &progress)?.model;
        rebuilt.set_crs(SPHERE, "degree");
        prop_assert_eq!([0, 1].map(|i| rebuilt.range(i)), [0, 1].map(|i| model.range(i)));
        assert_near(rebuilt.measure(&progress)?, 7.0 * area);
    }
}

#[test]
fn walls_routes_and_sections_are_in_metres() {
    let (model, progress) =
        (blocks(&[tile(9.0, 59.5, 1.0), tile(10.0, 59.5, 1.0)], 8.0), Progress::default());
    assert_near(adjacency(&model, None, &progress).unwrap().links[0].shared, 8.0 * DEGREE);

    let legs = route(&model, &[0], &[1], None, &progress).unwrap();
    assert_near(Some(legs[1].distance), DEGREE * legs[0].position[1].to_radians().cos());

    let bend = [Geometry::from_wkt("LINESTRING(8 60, 9.5 60, 9.5 61)").unwrap()];
    let profile = &section(&model, &bend, &progress).unwrap().pieces[0].profile;
    assert_near(Some(profile.area()), 8.0 * (0.25 + 0.5) * DEGREE);
    assert_eq!(profile.part_count(), 1);
}

#[test]
fn coordinates_that_are_no_degrees_have_no_measure() {
    let model = blocks(&[tile(85_000.0, 446_000.0, 10.0)], 3.0);
    assert_eq!(model.measure(&Progress::default()).unwrap(), None);
}

#[test]
fn tolerances_are_metres_whatever_the_units() {
    let north = 0.1 / DEGREE;
    for (unit, step, volume) in
        [("degree", [north * 2.0, north], 1.0), ("ft", [0.1 / 0.3048; 2], 1.0 / 0.3048f64.powi(3))]
    {
        // In decimetres. The top of the last face misses the others' by 2 cm.
        let up = if unit == "ft" { step[0] } else { 0.1 };
        let at = |x: f64, y: f64, z: f64| {
            format!("{} {} {}", 25.0 + x * step[0], 60.0 + y * step[1], z * up)
        };
        let [o, x, y, z] = [at(0., 0., 0.), at(30., 0., 0.), at(0., 20., 0.), at(0., 0., 10.)];
        let off = at(0.2, 0.0, 10.0);
        let tent = [Geometry::from_wkt(&format!(
            "MULTIPOLYGON Z((({o},{y},{x},{o})),(({o},{x},{z},{o})),(({o},{z},{y},{o})),(({x},{y},{off},{x})))"
        ))
        .unwrap()];
        let mut options = SolidRepairOptions::default();
        options.units = Units::of_crs(SPHERE, unit);
        let results = repair_solids(&tent, &options, &Progress::default()).unwrap();
        let solid = results[0].as_ref().unwrap();
        assert!((solid.volume / volume - 1.0).abs() < 0.01, "{unit}: {}", solid.volume);
        assert!(solid.shift <= 0.201 * up, "{unit}: {}", solid.shift);
    }
}
