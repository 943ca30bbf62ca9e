//! Overlays from Rust: what the plugin's tests cannot reach.

mod common;

use common::*;
use ndgis::construct::model_from_polygons;
use ndgis::extract::{overview, transform};
use ndgis::overlay::*;
use ndgis::{Error, Model, Progress, Transform};

fn terrace(count: usize, shift: f64) -> Model {
    let houses: Vec<_> =
        (0..count).map(|n| rectangle(shift + 6.0 * n as f64, shift, 6.0, 10.0)).collect();
    let heights: Vec<_> = (0..count).map(|n| (0.0, 5.0 + (n % 3) as f64)).collect();
    extruded(&solids(&houses, &heights), "time", &vec![(1900.0, 2000.0); count])
}

/// Along `axis` it is no extrusion.
fn leaning(model: &Model, axis: usize) -> Model {
    let mut rows = [[1., 0., 0., 0.], [0., 1., 0., 0.], [0., 0., 1., 0.], [0., 0., 0., 1.]];
    rows[axis][1] += 0.25;
    transform(model, &Transform::from_matrix(4, rows.as_flattened()).unwrap()).unwrap()
}

#[test]
fn each_kind_of_base_gives_the_same_measures_on_any_number_of_threads() {
    let options = OverlayOptions::default();
    for axis in [0, 2, 3] {
        let [a, b] = [0.0, 1.0].map(|shift| leaning(&terrace(6, shift), axis));
        let on = |threads: usize| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| {
                let results = [
                    intersection(&a, Some(&b), &options, &quiet()),
                    difference(&a, &b, &options, &quiet()),
                    dissolve(&a, None, &options, &quiet()),
                ];
                results.map(|result| {
                    let Overlaid { model, pieces, .. } = result.unwrap();
                    assert_closed(&model);
                    (measure(&model), model.cell_counts(), pieces)
                })
            })
        };
        let [shared, rest, whole] = on(1);
        assert_close(shared.0, 100.0 * 9.0 * (5.0 * 36.0 + 27.0));
        assert_close(shared.0 + rest.0, measure(&a));
        assert_close(whole.0, measure(&a));
        assert_eq!(whole.1[4], 1);
        assert_eq!([shared, rest, whole], on(4));
    }
}

#[test]
fn degrees_are_measured_on_the_ellipsoid_whatever_the_base() {
    let in_degrees = |x: f64, top: f64, slope: f64| {
        let mut model = solids(&[rectangle(x, 60.0, 0.002, 0.001)], &[(0.0, top)]);
        model.set_crs("EPSG:4326", "degree");
        let rows = [1., 0., 0., 0., 0., 1., 0., 0., slope, 0., 1., -10.0 * slope];
        transform(&model, &Transform::from_matrix(3, &rows).unwrap()).unwrap()
    };
    for slope in [0.0, 1000.0] {
        let (house, zone) = (in_degrees(10.0, 10.0, slope), in_degrees(10.001, 5.0, slope));
        let both = intersection(&house, Some(&zone), &OverlayOptions::default(), &quiet()).unwrap();
        assert!((both.pieces[0].measure.unwrap() / measure(&house) - 0.25).abs() < 1e-8);
        assert!((measure(&both.model) / measure(&house) - 0.25).abs() < 1e-8);
        let mut options = SummaryOptions::default();
        options.steps = Some(("x", &[10.0, 10.0005, 11.0]));
        let steps = &summarise(&house, &options, &quiet()).unwrap().totals[0].measures;
        assert!((steps[1].unwrap() / steps[0].unwrap() - 3.0).abs() < 1e-8);
    }
}

#[test]
fn a_point_on_a_party_wall_is_in_one_house_and_a_line_along_it_too() {
    for axis in [0, 2, 3] {
        let model = leaning(&terrace(2, 0.0), axis);
        let x = if axis == 0 { 7.0 } else { 6.0 };
        let points = [[x, 4.0, 3.0, 1950.0], [f64::NAN, 4.0, 3.0, 1950.0], [x, 4.0, 3.0, 2500.0]];
        assert_eq!(locate_points(&model, &points, &quiet()).unwrap(), [[0, 1]]);
        let line = wkt(&format!("LINESTRING ZM ({x} 4 -9 1950, {x} 4 3 1950)"));
        let found = locate_lines(&model, &[line, wkt("LINESTRING (0 0, 1 1)")], &quiet()).unwrap();
        assert_eq!(found.stretches.len(), 1);
        assert_close(found.stretches[0].length, if axis == 2 { 2.0 } else { 3.0 });
        assert_eq!(found.rejected[0].reason, "the line has no Z, and the model has a z");
    }
}

#[test]
fn nothing_gives_an_empty_model() {
    let (town, none) = (terrace(2, 0.0), model_from_polygons(&[], &quiet()).unwrap().model);
    let options = OverlayOptions::default();
    let shared = intersection(&town, Some(&none), &options, &quiet()).unwrap().model;
    assert_eq!((shared.feature_count(), shared.axes().len()), (0, 4));
    assert!(overview(&shared, Some("time"), &quiet()).unwrap().is_empty());
    let rest = difference(&town, &none, &options, &quiet()).unwrap().model;
    assert_eq!(rest.cell_counts(), town.cell_counts());
    assert_eq!(dissolve(&none, None, &options, &quiet()).unwrap().model.feature_count(), 0);
}

#[test]
fn calls_can_be_cancelled_and_refuse_what_makes_no_sense() {
    let (town, cancelled) = (terrace(2, 0.0), Progress::default());
    cancelled.cancel();
    let mut options = OverlayOptions::default();
    assert!(matches!(intersection(&town, None, &options, &cancelled), Err(Error::Cancelled)));
    assert!(matches!(locate_points(&town, &[[0.0; 4]], &cancelled), Err(Error::Cancelled)));
    let message = |result: ndgis::Result<Overlaid>| result.unwrap_err().to_string();
    assert_eq!(
        message(dissolve(&town, Some(&[1]), &options, &quiet())),
        "1 group numbers for 2 features"
    );
    options.tolerance = Some(f64::NAN);
    assert!(message(difference(&town, &town, &options, &quiet())).contains("tolerance"));
    let mut summary = SummaryOptions::default();
    summary.steps = Some(("time", &[2000.0, 1900.0]));
    assert!(summarise(&town, &summary, &quiet()).unwrap_err().to_string().contains("rising"));
}
