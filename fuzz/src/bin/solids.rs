//! Damaged prisms and stray faces are repaired, partitioned and sewn. Every result is valid.
#![no_main]

use arbitrary::{Result, Unstructured};
use ndgis::Geometry;
use ndgis::construct::{SolidOptions, build_solids};
use ndgis::repair::solids::{SolidOutcome, partition_solids, repair_solids};
use ndgis::validate::solids::{SolidChecks, SolidKind, find_overlaps, validate_solid};
use ndgis_fuzz::shapes::*;
use ndgis_fuzz::{models::exercise, on_one_thread, quiet};

libfuzzer_sys::fuzz_target!(init: on_one_thread(), |bytes: &[u8]| {
    _ = check(&mut Unstructured::new(bytes));
});

fn prism(input: &mut Unstructured) -> Result<Vec<Polygon<3>>> {
    let mut outline = ring::<2>(input, 6)?;
    if let [[x, y], [u, v], _, _] = outline[..] {
        outline = vec![[x, y], [u, y], [u, v], [x, v]];
    }
    let (bottom, top) = (coordinate(input)?, coordinate(input)?);
    let slope = input.choose(&[0.0, 0.0, 0.5, 0.001])?;
    let low = |&[x, y]: &[f64; 2]| [x, y, bottom];
    let high = |&[x, y]: &[f64; 2]| [x, y, top + slope * x];
    let sides = outline.iter().zip(outline.iter().cycle().skip(1));
    let walls = sides.map(|(a, b)| vec![low(a), low(b), high(b), high(a)]);
    let decks = [outline.iter().rev().map(low).collect(), outline.iter().map(high).collect()];
    Ok(walls.chain(decks).map(|ring| vec![ring]).collect())
}

fn damaged_solid(input: &mut Unstructured) -> Result<Vec<Polygon<3>>> {
    let mut faces = prism(input)?;
    for _ in 0..input.int_in_range(0..=8)? {
        let face = input.choose_index(faces.len())?;
        let corner = input.choose_index(faces[face][0].len())?;
        match input.int_in_range(0..=7)? {
            0 if faces.len() > 1 => drop(faces.remove(face)),
            1 => faces.push(faces[face].clone()),
            2 => faces[face][0][corner][input.choose_index(3)?] += nudge(input)?,
            3 => faces[face][0][corner][input.choose_index(3)?] = coordinate(input)?,
            4 => faces[face].push(ring(input, 4)?),
            5 => faces.push(vec![ring(input, 5)?]),
            6 if faces.len() < 16 => faces.extend(prism(input)?),
            _ => faces[face][0].reverse(),
        }
    }
    Ok(faces)
}

fn check(input: &mut Unstructured) -> Result<()> {
    let (task, place) = (input.int_in_range(0..=3)?, Placement::draw(input, &[1.0, 0.01, 30.0])?);
    let count = if task < 2 { 1 } else { input.int_in_range(1..=3)? };
    let given: Vec<Geometry> =
        (0..count).map(|_| Ok(geometry(&damaged_solid(input)?, place))).collect::<Result<_>>()?;
    if std::env::var_os("SHOW").is_some() {
        given.iter().for_each(|solid| eprintln!("task {task}: {}", text_of::<3>(solid)));
    }
    let mut checks = SolidChecks::default();
    checks.kind = SolidKind::MultiSolid;
    let valid = |outcomes: Vec<SolidOutcome>| -> Vec<Geometry> {
        assert_eq!(outcomes.len(), count);
        for solid in outcomes.iter().flatten() {
            assert_eq!(validate_solid(&solid.geometry, &checks, &quiet()).unwrap(), []);
            assert!(solid.volume >= 0.0 && solid.shift < 1.0, "{} {}", solid.volume, solid.shift);
        }
        outcomes.into_iter().flatten().map(|solid| solid.geometry.into_owned()).collect()
    };
    match task {
        0 | 1 => drop(valid(repair_solids(&given, &Default::default(), &quiet()).unwrap())),
        2 => {
            let parts = valid(partition_solids(&given, &Default::default(), &quiet()).unwrap());
            let overlaps = find_overlaps(&parts, &checks, &quiet()).unwrap();
            assert!(overlaps.iter().all(|overlap| overlap.volume <= 1e-6), "{overlaps:?}");
        }
        _ => {
            let mut options = SolidOptions::default();
            options.tolerance = *input.choose(&[0.0, 0.002, 0.05])?;
            options.groups = input.arbitrary::<bool>()?.then(|| (0..count as u32).collect());
            exercise(&build_solids(&given, &options, &quiet()).unwrap().model);
        }
    }
    Ok(())
}
