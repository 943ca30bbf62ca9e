//! A repaired polygon is valid, and covers the points that the fill rule says it should.
#![no_main]

use arbitrary::{Result, Unstructured};
use ndgis::repair::{FillRule, PolygonOptions, repair_polygons};
use ndgis_fuzz::shapes::*;
use ndgis_fuzz::{on_one_thread, quiet};

/// About what a missing value is stored as.
const NO_DATA: f64 = 3e36;

libfuzzer_sys::fuzz_target!(init: on_one_thread(), |bytes: &[u8]| {
    _ = check(&mut Unstructured::new(bytes));
});

/// A small ring around a probe. Eight of them have the vertices that start a search for islets.
fn islet(byte: u8) -> Vec<[f64; 2]> {
    let [x, y] = probe(i32::from(byte % 49));
    let radius = [0.01, -0.01, 0.2, -0.2][usize::from(byte / 64)];
    let turns = (0..64).map(|i| (f64::from(i) * std::f64::consts::TAU / 64.0).sin_cos());
    turns.map(|(sin, cos)| [x + f64::abs(radius) * cos, y + radius * sin]).collect()
}

fn check(input: &mut Unstructured) -> Result<()> {
    let place = Placement::draw(input, &[1.0, 0.1, 1e-7, 1e9, 1e-60, 1e60])?;
    let mut options = PolygonOptions::default();
    options.rule = *input.choose(&[FillRule::Structure, FillRule::OddEven, FillRule::NonZero])?;
    let strays: [Option<(u8, i8)>; 3] = input.arbitrary()?;
    let islets: [u8; 8] = input.arbitrary()?;
    let mut parts: Vec<Polygon<2>> = Vec::new();
    while !input.is_empty() && parts.len() < 6 {
        parts
            .push((0..input.int_in_range(1..=3)?).map(|_| ring(input, 12)).collect::<Result<_>>()?);
    }
    for (position, size) in strays.into_iter().flatten() {
        let mut coordinates = parts.iter_mut().flatten().flatten().flatten();
        coordinates.nth(position.into()).into_iter().for_each(|c| *c = f64::from(size) * NO_DATA);
    }
    if let Some(last) = parts.last_mut().filter(|_| islets[0] % 4 == 1) {
        last.extend(islets.map(islet));
    }
    let given = [geometry(&parts, place)];
    let case = || format!("{:?} {}", options.rule, text_of::<2>(&given[0]));
    if std::env::var_os("SHOW").is_some() {
        eprintln!("{}", case());
    }
    let repaired = repair_polygons(&given, &options, &quiet()).unwrap().remove(0);
    let is_untouched = repaired.as_ref().is_ok_and(|one| one.fault.is_none());
    let result = [repaired.map(|one| one.geometry.into_owned()).unwrap_or_default()];
    if !result[0].is_empty() {
        let again = repair_polygons(&result, &options, &quiet()).unwrap().remove(0);
        assert_eq!(again.map(|one| one.fault), Ok(None), "{}", case());
    }
    if options.rule == FillRule::Structure || is_untouched {
        return Ok(());
    }
    let [before, after] = [&given[0], &result[0]].map(polygons_of);
    for probe in probes(place) {
        let [before, after] = [&before, &after].map(|one| winding(one, probe, 1e-4 * place.scale));
        let (Some(before), Some(after)) = (before, after) else { continue };
        let is_inside = if options.rule == FillRule::OddEven { before % 2 } else { before } != 0;
        assert_eq!(after != 0, is_inside, "at {probe:?} in {}", case());
    }
    Ok(())
}
