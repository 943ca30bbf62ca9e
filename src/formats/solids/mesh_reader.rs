//! Reading OBJ and OFF: lists of vertices, and faces without holes.

use super::object::{ImportOptions, Imported, SolidObject};
use crate::formats::lines::Lines;
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point3;
use rustc_hash::FxHashMap;

/// What is wrong with one line.
type Parsed<T> = std::result::Result<T, String>;

/// Visits each line that is not blank, without its comment and joined to its continuations.
fn each_statement(lines: &mut Lines, mut visit: impl FnMut(&str) -> Parsed<()>) -> Result<()> {
    lines.check_fits()?;
    let mut bytes = Vec::new();
    while lines.append(&mut bytes)? {
        let end = bytes.trim_ascii_end().len();
        if bytes[..end].ends_with(b"\\") && !bytes.contains(&b'#') {
            bytes[end - 1..].fill(b' ');
            continue;
        }
        // Older programs write names and comments in Latin-1.
        let text = String::from_utf8(std::mem::take(&mut bytes))
            .unwrap_or_else(|raw| raw.as_bytes().iter().map(|&byte| char::from(byte)).collect());
        for line in text.split('\r') {
            let starts_word = |&at: &usize| at == 0 || line[..at].ends_with(char::is_whitespace);
            let comment = line.match_indices('#').map(|(at, _)| at).find(starts_word);
            let statement = line[..comment.unwrap_or(line.len())].trim();
            if !statement.is_empty() {
                visit(statement)
                    .map_err(|why| Error::format(format!("line {}: {why}", lines.count)))?;
            }
        }
    }
    Ok(())
}

fn read_vertex<'a>(mut words: impl Iterator<Item = &'a str>, y_is_up: bool) -> Parsed<Point3> {
    let mut next = || {
        let word = words.next().ok_or("a vertex needs three coordinates")?;
        let number = word.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| format!("'{word}' is not a number"))
    };
    let [x, y, z] = [next()?, next()?, next()?];
    Ok(if y_is_up { [x, -z, y] } else { [x, y, z] })
}

fn collect(
    points: &[Point3],
    objects: impl IntoIterator<Item = (String, Jagged<usize>)>,
    options: &ImportOptions,
) -> Imported {
    let mut imported = Imported::default();
    for (id, faces) in objects {
        if faces.items().iter().any(|&vertex| vertex >= points.len()) {
            let cause = format!("a face uses a vertex beyond the {} in the file", points.len());
            imported.rejected.push((id, cause));
            continue;
        }
        let mut geometry = Geometry::new(Shape::Polygons, true, false);
        for face in faces.rows() {
            geometry.push_ring(face.iter().map(|&v| points[v]).map(|[x, y, z]| [x, y, z, 0.0]));
            geometry.end_part();
        }
        match options.meets_extent(geometry.xy.iter().copied()) {
            true => imported.objects.push(SolidObject { id, geometry, ..SolidObject::default() }),
            false => imported.filtered += 1,
        }
    }
    imported
}

/// An object for each `o` name or, where there are none, for each `g` name.
pub fn read_obj(lines: &mut Lines, options: &ImportOptions) -> Result<Imported> {
    let (mut points, mut objects) = (Vec::new(), Vec::<(String, Jagged<usize>)>::new());
    let (mut name, mut current, mut has_objects) = (lines.stem(), None, false);
    let mut numbers = FxHashMap::default();
    each_statement(lines, |line| {
        let mut words = line.split_whitespace();
        match words.next() {
            Some("v") => points.push(read_vertex(words, options.y_is_up)?),
            Some(key @ ("o" | "g")) if line.len() > 1 && (key == "o" || !has_objects) => {
                has_objects |= key == "o";
                (name, current) = (line[1..].trim().into(), None);
            }
            Some("f") => {
                let number = *current.get_or_insert_with(|| {
                    *numbers.entry(name.clone()).or_insert_with(|| {
                        objects.push((name.clone(), Jagged::default()));
                        objects.len() - 1
                    })
                });
                for word in words {
                    let vertex = match word.split('/').next().and_then(|n| n.parse::<isize>().ok())
                    {
                        Some(from_start @ 1..) => Some(from_start as usize - 1),
                        Some(from_end @ ..=-1) => points.len().checked_add_signed(from_end),
                        _ => None,
                    };
                    objects[number]
                        .1
                        .push(vertex.ok_or_else(|| format!("'{word}' names no vertex"))?);
                }
                objects[number].1.end_row();
            }
            _ => {}
        }
        Ok(())
    })?;
    if objects.is_empty() {
        return Err(Error::format("it has no faces, which OBJ gives on lines that start with 'f'"));
    }
    Ok(collect(&points, objects, options))
}

pub fn read_off(lines: &mut Lines, options: &ImportOptions) -> Result<Imported> {
    let (mut points, mut faces) = (Vec::new(), Jagged::default());
    let mut counts: Option<[usize; 2]> = None;
    each_statement(lines, |line| {
        let whole = |word: Option<&str>| {
            let word = word.ok_or("the line ends too soon")?;
            word.parse::<usize>().map_err(|_| format!("'{word}' is not a whole number"))
        };
        let mut words = line.split_whitespace();
        match counts {
            None => {
                let mut words = line.rsplit("OFF").next().unwrap_or(line).split_whitespace();
                if let Some(first) = words.next() {
                    counts = Some([whole(Some(first))?, whole(words.next())?]);
                }
            }
            Some([count, _]) if points.len() < count => {
                points.push(read_vertex(words, options.y_is_up)?);
            }
            Some([_, count]) if faces.len() < count => {
                for _ in 0..whole(words.next())? {
                    faces.push(whole(words.next())?);
                }
                faces.end_row();
            }
            Some(_) => return Err("there are more faces than the header says".into()),
        }
        Ok(())
    })?;
    match counts {
        None | Some([_, 0]) => Err(Error::format("it has no faces")),
        Some([_, count]) if faces.len() < count => {
            Err(Error::format(format!("it ends after {} of its {count} faces", faces.len())))
        }
        Some(_) => Ok(collect(&points, [(lines.stem(), faces)], options)),
    }
}
