//! Builds a model from a soup.

use crate::construct::{Built, Cell, CellBuilder};
use crate::formats::json::{Index, explain};
use crate::formats::lines::Lines;
use crate::formats::packed::Packed;
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::limits::{MAX_DIMENSION, check_memory};
use crate::kernel::progress::Progress;
use crate::model::Axis;
use crate::model::attributes::Attributes;
use rustc_hash::FxHashSet;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;
use std::collections::BTreeMap;
use std::path::Path;

const AXIS_NAMES: [&str; MAX_DIMENSION] = ["x", "y", "z", "w", "v", "u", "s", "r"];

/// Lists stay text until they are needed, so that reading takes little memory and can be cancelled.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Soup<'a> {
    axes: Vec<NamedAxis>,
    crs: String,
    oriented: bool,
    #[serde(borrow)]
    vertices: Option<Vec<&'a RawValue>>,
    #[serde(borrow)]
    cells: Option<&'a RawValue>,
    features: Option<Vec<Vec<Index>>>,
    attributes: Option<Attributes>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "an axis is a name, or an object with a name and a unit")]
enum NamedAxis {
    Name(String),
    Whole {
        name: String,
        #[serde(default)]
        unit: String,
    },
}

/// [`parse_soup`] for a file in UTF-8 or UTF-16.
///
/// # Errors
///
/// As for [`parse_soup`]. Also [`Error::Io`] if the file cannot be read, and [`Error::Format`] if
/// it is a ZIP or in another encoding.
pub fn read_soup(path: &Path, progress: &Progress) -> Result<Built> {
    let (mut text, reading) = (Vec::new(), &progress.stage(0.0, 0.1));
    let mut file = Packed::open(path)?;
    if file.is_archive() {
        return Err(Error::format("it is a ZIP; unpack it first").in_file(path));
    }
    file.read(0, reading, |stream| {
        let mut lines = Lines::new(stream, reading)?;
        lines.check_fits()?;
        while lines.append(&mut text)? {}
        Ok(())
    })?;
    let text = str::from_utf8(&text).map_err(|_| Error::format("save it as UTF-8 or UTF-16"));
    let soup = text.and_then(|text| parse_soup(text, &progress.stage(0.1, 1.0)));
    soup.map_err(|error| error.in_file(path))
}

/// Builds the cells of a soup, in any order and orientation, with a [`CellBuilder`].
///
/// Indexed cells that bound nothing are listed as rejected, by their position in their list.
///
/// # Errors
///
/// [`Error::Format`] if the text is no soup or a cell cannot be built, with the position of that
/// cell. [`Error::InvalidInput`] for an unusable axis name, [`Error::TooLarge`] for too many axes
/// or too little memory, and [`Error::Cancelled`].
pub fn parse_soup(json: &str, progress: &Progress) -> Result<Built> {
    check_memory(json.len().saturating_mul(16), "the soup")?;
    let is_bare = json.trim_start().starts_with('[');
    let soup = match is_bare {
        true => Soup { cells: Some(parse(json)?), ..Soup::default() },
        false => parse(json)?,
    };
    let cells = soup.cells.ok_or_else(|| Error::format("a soup needs \"cells\""))?.get();
    let first_list = soup.vertices.iter().flatten().next().map_or(cells, |vertex| vertex.get());
    let (depth, width) = shape_of(first_list);
    let axes = axes_of(&soup, width)?;
    let mut reader =
        Reader { builder: CellBuilder::new(&axes)?, oriented: soup.oriented, progress };
    let mut rejected = Vec::new();
    let top_cells = match &soup.vertices {
        Some(vertices) => reader.indexed(vertices, parse(cells)?, &mut rejected)?,
        // Deeper than the space allows, a bare list can only be one of cells.
        None if is_bare && depth <= width => {
            reader.each("cell", &[parse(cells)?], Reader::nested)?
        }
        None => reader.each("cell", &parse::<Vec<_>>(cells)?, Reader::nested)?,
    };
    if let Some(odd) = top_cells.iter().position(|c| c.dimension() != top_cells[0].dimension()) {
        return Err(Error::format(format!("cell {odd} is not of the dimension of the first")));
    }
    let features =
        soup.features.unwrap_or_else(|| (0..top_cells.len()).map(|c| vec![Index(c)]).collect());
    let mut is_used = vec![false; top_cells.len()];
    for (feature, positions) in features.iter().enumerate() {
        let cells = positions.iter().map(|&Index(position)| {
            let missing = || Error::format(format!("there is no cell {position}"));
            *is_used.get_mut(position).ok_or_else(missing)? = true;
            Ok(top_cells[position])
        });
        let added = cells.collect::<Result<Vec<_>>>().and_then(|c| reader.builder.add_feature(&c));
        added.map_err(|cause| with_position("feature", feature, cause))?;
    }
    if let Some(unused) = is_used.iter().position(|is_used| !is_used) {
        return Err(Error::format(format!("cell {unused} is in no feature")));
    }
    let mut model = reader.builder.finish_within(progress)?;
    if let Some(attributes) = soup.attributes {
        attributes
            .check(model.feature_count())
            .map_err(|cause| Error::format(cause.to_string()))?;
        model.attributes = attributes;
    }
    model.crs = soup.crs;
    Ok(Built { model, rejected })
}

fn parse<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T> {
    let refuse = |cause| format!("not a cell soup: {}", explain(&cause, json.as_bytes()));
    serde_json::from_str(json).map_err(|cause| Error::format(refuse(cause)))
}

fn with_position(kind: &str, position: usize, cause: Error) -> Error {
    match cause {
        Error::InvalidInput(text) | Error::Format(text) => {
            Error::format(format!("{kind} {position}: {text}"))
        }
        other => other,
    }
}

/// How deep the first point lies in nested lists, and how many coordinates it has.
fn shape_of(json: &str) -> (usize, usize) {
    let head = &json[..json.find(']').unwrap_or(0)];
    let point = &head[head.rfind('[').unwrap_or(0)..];
    let depth = head.matches('[').count() - usize::from(head.contains('{') && head.contains('['));
    (depth, point.matches(',').count() + 1)
}

fn axes_of(soup: &Soup, width: usize) -> Result<Vec<Axis>> {
    if soup.axes.is_empty() {
        let too_many = || Error::TooLarge(format!("a model can have {MAX_DIMENSION} axes at most"));
        let names = AXIS_NAMES.get(..width).ok_or_else(too_many)?;
        return Ok(names.iter().map(|name| Axis::new(name, "")).collect());
    }
    let axis = |given: &NamedAxis| match given {
        NamedAxis::Name(name) => Axis::new(name, ""),
        NamedAxis::Whole { name, unit } => Axis::new(name, unit),
    };
    Ok(soup.axes.iter().map(axis).collect())
}

fn list(value: &Value) -> Result<&[Value]> {
    let items = value.as_array().filter(|items| !items.is_empty());
    items.map(Vec::as_slice).ok_or_else(|| Error::format("expected a list that is not empty"))
}

struct Reader<'a> {
    builder: CellBuilder,
    oriented: bool,
    progress: &'a Progress,
}

impl Reader<'_> {
    fn each<T>(
        &mut self,
        kind: &str,
        items: &[&RawValue],
        mut read: impl FnMut(&mut Self, &Value) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut results = Vec::with_capacity(items.len());
        for (position, item) in items.iter().enumerate() {
            self.progress.report(position, items.len())?;
            let result = parse(item.get()).and_then(|value| read(self, &value));
            results.push(result.map_err(|cause| with_position(kind, position, cause))?);
        }
        Ok(results)
    }

    fn vertex(&mut self, point: &Value) -> Result<Cell> {
        let coordinate = |value: &Value| match value.as_str() {
            Some("inf") => Ok(f64::INFINITY),
            Some("-inf") => Ok(f64::NEG_INFINITY),
            _ => value.as_f64().ok_or_else(|| Error::format("a coordinate is not a number")),
        };
        self.builder.vertex(&list(point)?.iter().map(coordinate).collect::<Result<Vec<_>>>()?)
    }

    fn cell(&mut self, facets: &[Cell]) -> Result<Cell> {
        if self.oriented { self.builder.oriented_cell(facets) } else { self.builder.cell(facets) }
    }

    fn nested(&mut self, cell: &Value) -> Result<Cell> {
        self.progress.check()?;
        let rings = match cell.get("rings") {
            Some(rings) => list(rings)?,
            None if list(cell)?[0].get(0).is_some_and(|c| c.is_number() || c.is_string()) => {
                std::slice::from_ref(cell)
            }
            None => {
                let facets = list(cell)?.iter().map(|facet| self.nested(facet));
                let facets = facets.collect::<Result<Vec<_>>>()?;
                return self.cell(&facets);
            }
        };
        let ring = |ring| list(ring)?.iter().map(|point| self.vertex(point)).collect();
        let rings = rings.iter().map(ring).collect::<Result<Vec<Vec<_>>>>()?;
        self.builder.face(&rings)
    }

    /// The cells of the highest dimension.
    fn indexed(
        &mut self,
        vertices: &[&RawValue],
        levels: BTreeMap<usize, Vec<&RawValue>>,
        rejected: &mut Vec<Rejection>,
    ) -> Result<Vec<Cell>> {
        let vertices = self.each("vertex", vertices, Self::vertex)?;
        let (mut below, mut below_dimension) = (vertices.clone(), 0);
        for (&dimension, cells) in &levels {
            if dimension == 0 || (dimension > 2 && dimension != below_dimension + 1) {
                return Err(Error::format(format!(
                    "cells of dimension {dimension} have no facets"
                )));
            }
            let facets = if dimension <= 2 { &vertices } else { &below };
            let mut is_used = vec![false; facets.len()];
            let mut look_up = |indices: &Value| -> Result<Vec<Cell>> {
                let facet = |index: &Value| {
                    let whole = index.as_f64().filter(|number| number.fract() == 0.0);
                    let index = whole.ok_or_else(|| Error::format("expected an index"))? as i64;
                    let is_reversed = index < 0 && dimension > 2;
                    let position = if is_reversed { !index } else { index } as usize;
                    let missing = || Error::format(format!("the index {index} refers to nothing"));
                    *is_used.get_mut(position).ok_or_else(missing)? = true;
                    Ok(if is_reversed { facets[position].reversed() } else { facets[position] })
                };
                list(indices)?.iter().map(facet).collect()
            };
            let made = self.each(&format!("{dimension}-cell"), cells, |this, cell| {
                if dimension != 2 {
                    return this.cell(&look_up(cell)?);
                }
                let rings =
                    if cell[0].is_array() { list(cell)? } else { std::slice::from_ref(cell) };
                this.builder.face(&rings.iter().map(&mut look_up).collect::<Result<Vec<_>>>()?)
            })?;
            if dimension > 2 {
                let used: FxHashSet<_> =
                    below.iter().zip(&is_used).filter(|u| *u.1).map(|u| u.0.index()).collect();
                let idle = (0..below.len()).filter(|&i| !used.contains(&below[i].index()));
                let reason = |i| format!("{below_dimension}-cell {i} bounds no cell");
                rejected.extend(idle.map(|i| Rejection::new(i, reason(i))));
            }
            (below, below_dimension) = (made, dimension);
        }
        Ok(below)
    }
}
