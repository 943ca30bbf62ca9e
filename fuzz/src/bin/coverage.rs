//! A repaired coverage is valid, and what one feature alone covered is still covered.
#![no_main]

use arbitrary::{Result, Unstructured};
use ndgis::Geometry;
use ndgis::repair::coverage::{CoverageOptions, Method, repair_coverage};
use ndgis::repair::repair_polygons;
use ndgis::validate::coverage::{FlawKind, validate_coverage};
use ndgis_fuzz::shapes::*;
use ndgis_fuzz::{on_one_thread, quiet};

const METHODS: [Method; 7] = [
    Method::LongestBorder,
    Method::Middle,
    Method::LargestArea,
    Method::SmallestArea,
    Method::TriangleByBorder,
    Method::TriangleByMajority,
    Method::RandomNeighbour,
];

libfuzzer_sys::fuzz_target!(init: on_one_thread(), |bytes: &[u8]| {
    _ = check(&mut Unstructured::new(bytes));
});

fn check(input: &mut Unstructured) -> Result<()> {
    let place = Placement::draw(input, &[1.0, 0.1, 1e-5, 1e3])?;
    let mut options = CoverageOptions::default();
    options.method = *input.choose(&METHODS)?;
    let width = input.choose(&[None, Some(0.0), Some(0.01), Some(0.5), Some(3.0)])?;
    options.gap_width = width.map(|width| width * place.scale);
    options.snap = input.choose(&[0.0, 0.0, 0.0, 0.02])? * place.scale;
    (options.fill_all, options.keep_open_gaps, options.record_changes) = input.arbitrary()?;
    let has_boundary = input.ratio(1, 6)?;
    let mut given = Vec::new();
    while !input.is_empty() && given.len() < 6 {
        let rings = (0..*input.choose(&[1, 1, 1, 2])?).map(|_| ring::<2>(input, 6));
        given.push(geometry(&[rings.collect::<Result<_>>()?], place));
    }
    let boundary = [geometry(&[vec![vec![[0.0, 0.0], [7.0, 0.0], [7.0, 7.0], [0.0, 7.0]]]], place)];
    options.boundary = has_boundary.then_some(&boundary);
    if std::env::var_os("SHOW").is_some() {
        eprintln!("{options:?}");
        given.iter().for_each(|polygon| eprintln!("{}", text_of::<2>(polygon)));
    }

    validate_coverage(&given, options.gap_width, &quiet()).unwrap();
    let repaired = repair_coverage(&given, &options, &quiet()).unwrap();
    let kept = repaired.geometries.iter().filter(|one| !one.is_empty());
    let kept: Vec<Geometry> = kept.map(|one| one.clone().into_owned()).collect();
    assert_eq!(kept.len() + repaired.rejected.len(), given.len());
    let flaws = validate_coverage(&kept, Some(0.0), &quiet()).unwrap().flaws;
    let after: Vec<_> = kept.iter().map(polygons_of).collect();
    // The repair is exact, and may keep two vertices apart that the validator takes to be one.
    let points: Vec<[f64; 2]> = after.iter().flatten().flatten().flatten().copied().collect();
    let are_twins = |a: &[f64; 2], b: &[f64; 2]| {
        a != b && (a[0] - b[0]).hypot(a[1] - b[1]) < 1e-14 * place.scale
    };
    let has_twins = || points.iter().any(|a| points.iter().any(|b| are_twins(a, b)));
    for flaw in flaws.iter().filter(|flaw| flaw.kind != FlawKind::Gap) {
        assert!(flaw.kind == FlawKind::UnmatchedEdge && has_twins(), "{flaw:?}");
    }

    let valid = repair_polygons(&given, &Default::default(), &quiet()).unwrap();
    let before: Vec<_> = valid.iter().flatten().map(|one| polygons_of(&one.geometry)).collect();
    for probe in probes(place) {
        let cover = |layer: &[Vec<Polygon<2>>]| -> Option<i32> {
            layer.iter().map(|one| Some(winding(one, probe, 0.05 * place.scale)?.abs() % 2)).sum()
        };
        if let (Some(before), Some(after)) = (cover(&before), cover(&after)) {
            assert!(after == 1 || (before, after) == (0, 0), "{before} to {after} at {probe:?}");
        }
    }
    Ok(())
}
