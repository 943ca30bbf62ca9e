//! Transforming or collapsing one end of an extrusion (thesis §6.5).
//!
//! Each feature's vertices are moved, and its cells are rebuilt from the edges up. The *image* of a
//! cell is the chain that it becomes, which is empty if it degenerates. Images are flat: a cell
//! that twists is replaced by its stellar subdivision.

use super::Built;
use super::builder::{Cell, CellBuilder};
use crate::kernel::affine::Transform;
use crate::kernel::blade::Vector;
use crate::kernel::box_index::Bounds;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::jagged::Jagged;
use crate::kernel::point_set::PointSet;
use crate::kernel::predicates::rounding_noise;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, distance, fraction_along, interpolate, scale, sub};
use crate::model::Model;
use crate::model::embedding::Embedding;
use crate::topology::CellId;
use crate::topology::chain::{Signed, cancel_opposites};
use crate::validate::model::bend;
use rustc_hash::FxHashMap;
use std::array::from_fn;

/// Moved vertices have been rounded several times, so their noise is taken as this multiple.
const NOISE_FACTOR: f64 = 64.0;
/// A cell that was within this multiple of the noise of being flat may end up flat.
const SLIVER_FACTOR: f64 = 1e3;

/// What happens to one end of each feature.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Collapse {
    /// The axis that was extruded along.
    pub axis: String,
    /// Change the start, rather than the end.
    pub at_start: bool,
    /// Applied around the middle of that end, which stays where it is along the axis.
    pub transform: Transform,
    /// Edges of that end that are shorter first collapse to a point.
    pub min_edge: f64,
    /// Which features change; `None` for all.
    pub features: Option<Vec<u32>>,
}

impl Collapse {
    /// Transforms the end of every feature. A scaling by 0 makes pyramids of prisms.
    pub fn new(axis: &str, transform: Transform) -> Self {
        Self { axis: axis.into(), at_start: false, transform, min_edge: 0.0, features: None }
    }
}

/// What becomes of one feature.
enum Outcome {
    Body(Box<Model>),
    Rejected(Rejection),
}

/// Moves one end of each feature, drops the cells that degenerate, and rebuilds the topology.
///
/// What lies between the two ends moves in proportion. Sides that twist are split around their
/// middle into flat cells. A feature with an open end, or that would fold flat, is rejected.
///
/// # Errors
///
/// [`Error::InvalidInput`] if the model has no edges, or lacks the axis or one of the features, if
/// the transform is for other axes, or if `min_edge` is negative or NaN. [`Error::Cancelled`].
pub fn collapse(model: &Model, how: &Collapse, progress: &Progress) -> Result<Built> {
    let axis = model.axis_named(&how.axis)?;
    how.transform.check_axes(model.axes.len())?;
    if model.dimension() == 0 || how.min_edge.is_nan() || how.min_edge < 0.0 {
        return Err(Error::invalid("collapsing needs edges, and a least edge length from 0 up"));
    }
    let mut changes = vec![how.features.is_none(); model.feature_count()];
    for &feature in how.features.iter().flatten() {
        changes[model.checked_feature(feature as usize)?] = true;
    }
    let features: Vec<_> = model.feature_ids().collect();
    let bodies = progress.stage(0.0, 0.8).map(&features, |&feature| {
        let body = model.part_of(feature);
        if !changes[feature] {
            return Ok(Outcome::Body(body.into()));
        }
        match collapse_body(&body, axis, how, progress) {
            Ok(body) => Ok(Outcome::Body(body.into())),
            // The options are checked by now, so the fault is this feature's.
            Err(Error::InvalidInput(reason)) => {
                Ok(Outcome::Rejected(Rejection::new(feature.index(), reason)))
            }
            Err(error) => Err(error),
        }
    })?;
    let mut builder = CellBuilder::new(&model.axes)?;
    let (mut sources, mut rejected, top) = (Vec::new(), Vec::new(), model.dimension());
    for (feature, body) in bodies.into_iter().enumerate() {
        progress.stage(0.8, 1.0).report(feature, features.len())?;
        match body {
            Outcome::Body(body) => {
                let merged = builder.merge(&body)?;
                builder.add_feature(&as_cells(top, &merged[top]))?;
                sources.push(feature as u32);
            }
            Outcome::Rejected(rejection) => rejected.push(rejection),
        }
    }
    let whole = builder.finish_within(&progress.silent())?;
    Ok(Built { model: whole.with_sources(sources).inheriting(model), rejected })
}

fn as_cells(dimension: usize, chain: &[Signed]) -> Vec<Cell> {
    chain.iter().map(|&signed| Cell::new(dimension, signed)).collect()
}

fn collapse_body(body: &Model, axis: usize, how: &Collapse, progress: &Progress) -> Result<Model> {
    let (axes, top) = (body.axes.len(), body.dimension());
    let (points, end) = move_vertices(body, axis, how)?;
    let mut builder = CellBuilder::new(&body.axes)?;
    let vertices: Vec<_> =
        points.iter().map(|p| builder.vertex(&p[..axes])).collect::<Result<_>>()?;
    let noise = NOISE_FACTOR * rounding_noise(points.as_flattened());
    // If the end collapses to a line, its edges overlap, and are split at each other's vertices.
    let collinear = collinear_order(&points, &end, noise);
    let mut place_in_line = FxHashMap::default();
    place_in_line.extend(collinear.iter().enumerate().map(|(place, &vertex)| (vertex, place)));

    // What each cell becomes is a sum of cells, which is empty if it degenerates.
    let mut images: Vec<Vec<Signed>> = Vec::new();
    for edge in body.complex.cells(1) {
        let ends = body.complex.ends(edge);
        let mut path = match ends.map(|vertex| place_in_line.get(&vertex)) {
            [Some(&a), Some(&b)] if a <= b => collinear[a..=b].to_vec(),
            [Some(&a), Some(&b)] => collinear[b..=a].iter().rev().copied().collect(),
            _ => ends.to_vec(),
        };
        path.dedup_by_key(|vertex| vertices[*vertex]);
        let path: Vec<_> = path.iter().map(|&vertex| vertices[vertex]).collect();
        let edges = if path.len() < 2 { Vec::new() } else { builder.polyline(&path)? };
        images.push(edges.iter().map(|edge| edge.signed).collect());
    }
    let before = body.embedding();
    for dimension in 2..=top {
        let mut above = Vec::new();
        for (facets, cell) in body.complex.boundaries(dimension).rows().zip(CellId::all()) {
            progress.check()?;
            let image = |f: &Signed| {
                let is_reversed = f.is_reversed();
                images[f.index()].iter().map(move |cell| cell.reversed_if(is_reversed))
            };
            let mut boundary = facets.iter().flat_map(image).collect();
            cancel_opposites(&mut boundary);
            let corners = body.complex.closure(dimension, vec![cell], 0);
            let sum = corners.iter().map(|&v| points[v]).fold(Vector::default(), add);
            let middle = &scale(sum, 1.0 / corners.len() as f64)[..axes];
            let was_thin = is_thin(&before, dimension, cell, SLIVER_FACTOR * noise);
            above.push(fill(&mut builder, dimension, boundary, middle, noise, was_thin, progress)?);
        }
        images = above;
    }
    let mut cells = images.concat();
    cancel_opposites(&mut cells);
    if cells.is_empty() {
        return Err(Error::invalid("nothing is left of the feature"));
    }
    builder.add_feature(&as_cells(top, &cells))?;
    Ok(builder.finish())
}

/// Each vertex's new position, and the vertices of the end that changes.
fn move_vertices(body: &Model, axis: usize, how: &Collapse) -> Result<(Vec<Vector>, Vec<CellId>)> {
    if let Some(open) = (0..body.axes.len()).find(|&i| body.is_open_along(i)) {
        let name = &body.axes[open].name;
        return Err(Error::invalid(format!("the feature has an open end along \"{name}\"")));
    }
    let [min, max] = body.range(axis).unwrap_or_default();
    let [resting, moving] = if how.at_start { [max, min] } else { [min, max] };
    let space = body.embedding();
    let points: Vec<_> = body.complex.cells(0).map(|v| space.position(v)).collect();
    let is_at_end = |vertex: &CellId| points[*vertex][axis] == moving;
    let end: Vec<CellId> = body.complex.cells(0).filter(is_at_end).collect();

    let mut clusters = DisjointSets::new(points.len());
    for edge in body.complex.cells(1) {
        let [a, b] = body.complex.ends(edge);
        let is_short = distance(points[a], points[b]) < how.min_edge;
        if is_short && is_at_end(&a) && is_at_end(&b) {
            clusters.join(a.0, b.0);
        }
    }
    let middle_of =
        |vertices: &[CellId]| Bounds::of(vertices.iter().map(|&vertex| points[vertex])).centre();
    // A vertex follows the one at the end that it is in line with.
    let column = |point: &Vector| -> Vector { from_fn(|i| if i == axis { 0.0 } else { point[i] }) };
    let (mut columns, mut targets) = (PointSet::default(), Vec::new());
    let (labels, count) = clusters.into_labels();
    let clusters = Jagged::group(count, labels.iter().copied().zip(CellId::all()));
    for cluster in clusters.rows().filter(|cluster| is_at_end(&cluster[0])) {
        for &vertex in cluster {
            columns.insert(column(&points[vertex]));
        }
        targets.resize(columns.points().len(), middle_of(cluster));
    }
    let centre: Vector = middle_of(&end);
    let mut moved = Vec::with_capacity(points.len());
    for point in &points {
        let target = targets.get(columns.insert(column(point)) as usize).unwrap_or(point);
        let target = add(how.transform.moved(&column(&sub(*target, centre))), centre);
        let t = if min < max { (point[axis] - resting) / (moving - resting) } else { 1.0 };
        moved.push(from_fn(
            |i| if i == axis { point[i] } else { interpolate(point[i], target[i], t) },
        ));
    }
    Ok((moved, end))
}

/// The vertices of the end in their order along a line, if they have all come to lie on one.
fn collinear_order(points: &[Vector], end: &[CellId], noise: f64) -> Vec<CellId> {
    let at = |vertex: CellId| points[vertex];
    let farthest = |from: Vector| {
        let by_distance =
            |a: &Vector, b: &Vector| distance(*a, from).total_cmp(&distance(*b, from));
        end.iter().map(|&vertex| at(vertex)).max_by(by_distance).unwrap_or(from)
    };
    let a = farthest(at(end[0]));
    let b = farthest(a);
    let along = |vertex: CellId| fraction_along(a, b, at(vertex));
    let is_on_line = |&v: &CellId| distance(at(v), add(a, scale(sub(b, a), along(v)))) <= noise;
    let mut order = if end.iter().all(is_on_line) { end.to_vec() } else { Vec::new() };
    order.sort_by(|&p, &q| along(p).total_cmp(&along(q)));
    order
}

/// Whether a cell is no thicker than `thickness` over its largest facet.
fn is_thin(space: &Embedding, dimension: usize, cell: CellId, thickness: f64) -> bool {
    let facets = space.complex.boundary(dimension, cell).iter();
    let sizes = facets.map(|facet| space.blade(dimension - 1, facet.cell()).norm());
    space.blade(dimension, cell).norm() <= thickness * sizes.fold(0.0, f64::max)
}

/// Flat cells that have this boundary: cones from `middle`, if it is twisted.
fn fill(
    builder: &mut CellBuilder,
    dimension: usize,
    boundary: Vec<Signed>,
    middle: &[f64],
    noise: f64,
    was_thin: bool,
    progress: &Progress,
) -> Result<Vec<Signed>> {
    if boundary.is_empty() {
        return Ok(boundary);
    }
    let mut cells = Vec::new();
    let pieces = builder.embedding().split_into_cells(dimension, boundary, progress)?;
    for facets in pieces {
        let cell = builder.oriented_cell(&as_cells(dimension - 1, &facets))?.signed;
        let space = builder.embedding();
        let is_thin = is_thin(&space, dimension, cell.cell(), noise);
        if is_thin && !was_thin {
            let place = space.describe(dimension, cell.cell());
            return Err(Error::invalid(format!("the feature would fold flat at {place}")));
        }
        if is_thin || dimension == space.axes || bend(&space, dimension, cell.cell()) <= noise {
            cells.push(cell);
            continue;
        }
        let apex = builder.vertex(middle)?;
        for facet in facets {
            cells.push(builder.cone(apex, Cell::new(dimension - 1, facet))?.signed);
        }
    }
    Ok(cells)
}
