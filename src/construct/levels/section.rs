//! Cross-sections and caps of a single loft, and their validation.
//!
//! The [cutter](crate::model::cutter) gives the segments of a section. A loft is not yet known to
//! be valid, so their ends are then welded by position, and segments that coincide cancel. A part
//! that is pinched to a line just at this level then vanishes, and leaves no spike.

use super::shapes::bounds_of;
use super::tolerances::coincidence_tolerance;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::point_set::PointSet;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::model::cutter::{Segments, cut_faces};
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
    let (loft, last) = (&model.complex, model.dimension() - 1);
    let Segments { mut complex, coordinates, of_face } =
        welded(&cut_faces(model, last, level, progress)?, last);
    let mut faces = Vec::new();
    let volumes =
        if last == 2 { &[Signed::positive(CellId(0))] } else { loft.boundary(4, CellId(0)) };
    for &volume in volumes {
        // The boundary of a section is the section of the boundary, reversed.
        let segments = |face: Signed| {
            of_face[face.cell()].iter().map(move |edge| edge.reversed_if(!face.is_reversed()))
        };
        let mut cycle = loft.signed_boundary(3, volume).flat_map(segments).collect();
        cancel_opposites(&mut cycle);
        if !cycle.is_empty() {
            let space = Embedding::new(&complex, &coordinates, 3);
            for boundary in space.split_into_cells(2, cycle, progress)? {
                faces.push(Signed::positive(complex.add_cell(2, boundary)));
            }
        }
    }
    Ok(Embedding::new(&complex, &coordinates, 3).draw(2, &faces, Layout::of_axes(last)))
}

/// With three coordinates in place of `axes`, one vertex for each position, and one edge for each
/// pair of those.
fn welded(given: &Segments, axes: usize) -> Segments {
    let mut points = PointSet::<3>::with_capacity(given.complex.count(0));
    let in_space = |at: &[f64]| std::array::from_fn(|axis| at.get(axis).copied().unwrap_or(0.0));
    let numbers: Vec<CellId> =
        given.coordinates.chunks(axes).map(|at| CellId(points.insert(in_space(at)))).collect();
    let (mut complex, mut edges) = (Complex::new(2), FxHashMap::default());
    let mut of_face = Jagged::with_capacity(given.of_face.len(), given.of_face.items().len());
    for segments in given.of_face.rows() {
        for &segment in segments {
            let [a, b] = given.complex.ends(segment).map(|end| numbers[end]);
            if a != b {
                let [low, high] = [a.min(b), a.max(b)];
                let edge = *edges.entry([low, high]).or_insert_with(|| complex.add_edge(low, high));
                of_face.push(Signed::new(edge, a > b));
            }
        }
        of_face.end_row();
    }
    Segments { complex, coordinates: points.points().concat(), of_face }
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
