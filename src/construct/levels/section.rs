//! Cross-sections and caps of a single loft, and their validation.
//!
//! A section is taken just above its level: a vertex in the level counts as below it, as in a
//! symbolic perturbation. So only edges are ever crossed, and no cell lies in the cutting plane.
//!
//! This is not the [cutter](crate::model::cutter), which knows a vertex by the edge that it comes
//! from. A loft is not yet known to be valid, so here crossings are welded by position, and edges
//! that coincide cancel. A part that is pinched to a line just at this level then vanishes, where
//! the cutter would leave a spike that fails validation. The order of the vertices also decides
//! which of several faults a fallback names.

use super::shapes::bounds_of;
use super::tolerances::coincidence_tolerance;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::point_set::PointSet;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{dominant_axis, interpolate, sub};
use crate::model::Model;
use crate::model::embedding::Embedding;
use crate::model::layer::Layout;
use crate::topology::CellId;
use crate::topology::chain::{Signed, cancel_opposites};
use crate::topology::complex::Complex;
use crate::validate::polygons::find_fault;
use crate::validate::solids::{SolidChecks, validate_solid};
use rustc_hash::FxHashMap;

/// The boundary of a model of one cell, just above `level` on its last axis.
pub fn section(model: &Model, level: f64, progress: &Progress) -> Result<Geometry> {
    let (loft, top) = (&model.complex, model.dimension());
    let (mut points, mut edges) = (PointSet::default(), FxHashMap::default());
    let mut complex = Complex::new(2);
    let mut segments: Vec<Vec<Signed>> = Vec::with_capacity(loft.count(2));
    for face in loft.boundaries(2).rows() {
        let mut crossings: Vec<_> =
            face.iter().filter_map(|&e| crossing(model, e, level)).collect();
        let extent = Bounds::of(crossings.iter().map(|one| one.0));
        let along = dominant_axis(&sub(extent.max, extent.min));
        crossings.sort_by(|a, b| a.0[along].total_cmp(&b.0[along]));
        let (mut own, mut winding) = (Vec::new(), 0);
        for pair in crossings.windows(2) {
            winding += pair[0].1;
            let [a, b] = [pair[0].0, pair[1].0].map(|point| points.insert(point));
            if winding != 0 && a != b {
                let [low, high] = [a.min(b), a.max(b)];
                let edge = *edges
                    .entry([low, high])
                    .or_insert_with(|| complex.add_edge(CellId(low), CellId(high)));
                own.push(Signed::new(edge, (a > b) != (winding < 0)));
            }
        }
        segments.push(own);
    }
    let coordinates = points.points().as_flattened();
    let mut faces = Vec::new();
    let volumes =
        if top == 3 { &[Signed::positive(CellId(0))] } else { loft.boundary(4, CellId(0)) };
    for &volume in volumes {
        let turned = |face: Signed| {
            segments[face.index()].iter().map(move |edge| edge.reversed_if(face.is_reversed()))
        };
        let mut boundary_chain = loft.signed_boundary(3, volume).flat_map(turned).collect();
        cancel_opposites(&mut boundary_chain);
        if !boundary_chain.is_empty() {
            let space = Embedding::new(&complex, coordinates, 3);
            for boundary in space.split_into_cells(2, boundary_chain, progress)? {
                faces.push(Signed::negative(complex.add_cell(2, boundary)));
            }
        }
    }
    Ok(Embedding::new(&complex, coordinates, 3).draw(2, &faces, Layout::of_axes(top - 1)))
}

/// Where an edge passes the level, with 1 if it goes up and -1 if down.
fn crossing(model: &Model, edge: Signed, level: f64) -> Option<(Point3, i32)> {
    let last = model.axes.len() - 1;
    let [from, to] = model.complex.ends(edge).map(|vertex| model.vertex(vertex));
    let (low, high, sign) = if from[last] < to[last] { (from, to, 1) } else { (to, from, -1) };
    (low[last] <= level && level < high[last]).then(|| {
        let t = (level - low[last]) / (high[last] - low[last]);
        let at =
            |axis: usize| if axis < last { interpolate(low[axis], high[axis], t) } else { 0.0 };
        (std::array::from_fn(at), sign)
    })
}

/// The polygon or solid in which a loft ends at a level.
pub fn cap(model: &Model, level: f64) -> Geometry {
    let (complex, last) = (&model.complex, model.dimension() - 1);
    let lies_there = |facet: &&Signed| {
        let vertices = complex.closure(last, vec![facet.cell()], 0);
        vertices.iter().all(|&vertex| model.vertex(vertex)[last] == level)
    };
    let is_lower = model.range(last).is_some_and(|range| range[0] == level);
    let facets = complex.boundary(last + 1, CellId(0)).iter().filter(lies_there);
    let facets = facets.map(|facet| facet.reversed_if(is_lower == (last == 2)));
    let faces: Vec<_> = match last {
        2 => facets.collect(),
        _ => facets.flat_map(|volume| complex.signed_boundary(3, volume)).collect(),
    };
    model.embedding().draw(2, &faces, Layout::of_axes(last))
}

/// The tolerances with which a solid is validated. Polygons are always judged exactly.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strictness {
    /// The validator's defaults.
    Strict,
    /// Only vertices that coincide but for rounding are snapped, and a face may fold by 90°.
    Lenient,
}

pub fn is_valid(shape: &Geometry, strictness: Strictness, progress: &Progress) -> Result<bool> {
    Ok(fault_location(shape, strictness, progress)?.is_none())
}

/// Where a shape is not [valid](is_valid). A fault of the whole is put in its middle.
pub fn fault_location(
    shape: &Geometry,
    strictness: Strictness,
    progress: &Progress,
) -> Result<Option<Point3>> {
    let middle = || bounds_of(shape).centre();
    if shape.z.is_none() {
        return Ok(match shape.part_count() {
            1 => find_fault(shape, progress)?.map(|fault| [fault.at[0], fault.at[1], 0.0]),
            _ => Some(middle()),
        });
    }
    let mut checks = SolidChecks::default();
    if strictness == Strictness::Lenient && !shape.is_empty() {
        (checks.tolerance, checks.fold_angle) = (coincidence_tolerance(&bounds_of(shape)), 90.0);
    }
    Ok(validate_solid(shape, &checks, progress)?
        .first()
        .map(|fault| fault.at.unwrap_or_else(middle)))
}
