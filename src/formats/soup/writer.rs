//! Writes a model as a soup.

use crate::formats::atomic::write_atomically;
use crate::kernel::error::{Error, Result};
use crate::kernel::handle::Handle;
use crate::kernel::limits::{MAX_DARTS, check_count, check_memory};
use crate::kernel::progress::Progress;
use crate::model::{FeatureId, Model};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::topology::map::of_complex::DartCounts;
use serde_json::{Value, json};
use std::io::Write;
use std::path::Path;

/// How a soup gives its cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SoupLayout {
    /// Each once, by the indices of its facets.
    #[default]
    Indexed,
    /// As nested lists of coordinates, which repeat each vertex many times.
    Nested,
}

/// Writes all that the model holds. An earlier file stays whole until the new one is.
///
/// # Errors
///
/// [`Error::InvalidInput`] for a nested layout of points or lines, and [`Error::TooLarge`] if that
/// layout would repeat too many points. [`Error::Io`] if the file cannot be written, and
/// [`Error::Cancelled`].
pub fn write_soup(
    model: &Model,
    path: &Path,
    layout: SoupLayout,
    progress: &Progress,
) -> Result<()> {
    let (top, complex) = (model.dimension(), &model.complex);
    if layout == SoupLayout::Nested {
        if top < 2 {
            return Err(Error::invalid(
                "nested coordinates hold faces and higher cells; use indices",
            ));
        }
        let counts = DartCounts::new(complex);
        let points = complex.cells(top).map(|cell| counts.of(top, cell) as usize);
        check_count(points.clone().sum(), MAX_DARTS, "points")?;
        check_memory(points.max().unwrap_or(0) * 100 * (top + 1), "the largest cell")?;
    }
    let space = model.embedding();
    write_atomically(path, |file| {
        let mut out = Output { file, path, progress };
        out.text(&format!("{{\"axes\":{},\n\"crs\":{}", json!(model.axes), json!(model.crs)))?;
        out.text(",\n\"oriented\":true,\n")?;
        if layout == SoupLayout::Nested {
            out.list("cells", complex.count(top), |c| nested(model, top, Signed::positive(c)))?;
        } else {
            out.list("vertices", complex.count(0), |vertex| point(model, vertex))?;
            out.text(",\n\"cells\":{")?;
            for dimension in top.clamp(1, 2)..=top {
                out.text(if dimension > 2 { ",\n" } else { "\n" })?;
                let index = |f: &Signed| i64::from(f.cell().0) ^ -i64::from(f.is_reversed());
                out.list(&dimension.to_string(), complex.count(dimension), |cell| {
                    match (dimension, Signed::positive(cell)) {
                        (1, edge) => numbers(&complex.ends(edge)),
                        (2, face) => match &space.rings(face)[..] {
                            [ring] => numbers(ring),
                            rings => rings.iter().map(|ring| numbers(ring)).collect(),
                        },
                        _ => complex.boundary(dimension, cell).iter().map(index).collect(),
                    }
                })?;
            }
            out.text("}")?;
        }
        out.text(",\n")?;
        out.list("features", model.feature_count(), |f: FeatureId| numbers(&model.features[f]))?;
        out.text(&format!(",\n\"attributes\":{}}}\n", model.attributes_json()))
    })
}

fn numbers(cells: &[CellId]) -> Value {
    cells.iter().map(|cell| cell.0).collect()
}

fn point(model: &Model, vertex: CellId) -> Value {
    let coordinate = |&c: &f64| if c.is_finite() { json!(c) } else { json!(c.to_string()) };
    model.vertex(vertex).iter().map(coordinate).collect()
}

fn nested(model: &Model, dimension: usize, cell: Signed) -> Value {
    if dimension > 2 {
        let facets = model.complex.signed_boundary(dimension, cell);
        return facets.map(|facet| nested(model, dimension - 1, facet)).collect();
    }
    let closed =
        |ring: &Vec<CellId>| ring.iter().chain(&ring[..1]).map(|&v| point(model, v)).collect();
    match &model.embedding().rings(cell)[..] {
        [ring] => closed(ring),
        rings => json!({ "rings": rings.iter().map(closed).collect::<Vec<Value>>() }),
    }
}

struct Output<'a> {
    file: &'a mut dyn Write,
    path: &'a Path,
    progress: &'a Progress,
}

impl Output<'_> {
    fn text(&mut self, text: &str) -> Result<()> {
        self.file.write_all(text.as_bytes()).map_err(|cause| Error::io(self.path, cause))
    }

    fn list<H: Handle>(
        &mut self,
        key: &str,
        count: usize,
        item: impl Fn(H) -> Value,
    ) -> Result<()> {
        self.text(&format!("\"{key}\":["))?;
        for position in 0..count {
            self.progress.report(position, count)?;
            self.text(&format!(
                "{}\n{}",
                if position > 0 { "," } else { "" },
                item(H::from_index(position))
            ))?;
        }
        self.text("]")
    }
}
