//! The 2D model of a layer of polygons, from their labelled arrangement.

use super::Built;
use crate::kernel::error::{Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::model::{Axis, Model};
use crate::planar::arrangement::Arrangement;
use crate::planar::overlay::Overlay;
use crate::planar::{EdgeId, HalfEdge, VertexId};
use crate::repair::polygons::{Outcome, PolygonOptions, repair_feature};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::topology::complex::Complex;

/// Makes a 2D model of polygons, on the axes x and y. Z and M are not used.
///
/// Invalid polygons are repaired by the structure rule. Edges are split where a neighbour's
/// corner lies on them. Where polygons overlap, the cell belongs to all of them.
///
/// # Errors
///
/// [`TooLarge`](crate::Error::TooLarge) if the arrangement would not fit, and
/// [`Cancelled`](crate::Error::Cancelled). A polygon that cannot be used is rejected, and is no
/// error.
pub fn model_from_polygons(polygons: &[Geometry], progress: &Progress) -> Result<Built> {
    build(polygons, |_| None, progress)
}

/// As [`model_from_polygons`], but features with an `objection` are rejected before they can
/// split their neighbours.
pub(super) fn build(
    polygons: &[Geometry],
    objection: impl Fn(usize) -> Option<String> + Sync,
    progress: &Progress,
) -> Result<Built> {
    let numbered: Vec<_> = polygons.iter().enumerate().collect();
    let repaired =
        progress.stage(0.0, 0.2).map(&numbered, |&(feature, geometry)| {
            match objection(feature) {
                Some(reason) => Ok(Err(reason)),
                None => repair_feature(geometry, &PolygonOptions::default(), &progress.silent())
                    .map(Outcome::or_reason),
            }
        })?;
    let rings = repaired.iter().zip(0..).flat_map(|(outcome, feature)| {
        outcome.iter().flat_map(move |valid| valid.geometry.paths().map(move |r| (r, feature)))
    });
    let model = model_of_rings(rings, polygons.len(), &progress.stage(0.2, 0.9))?;
    let reject = |(feature, outcome): (usize, &std::result::Result<_, String>)| match outcome {
        Err(reason) => Some(Rejection::new(feature, reason)),
        Ok(_) if model.sources.binary_search(&(feature as u32)).is_err() => {
            Some(Rejection::new(feature, "the polygon is no wider than rounding noise"))
        }
        Ok(_) => None,
    };
    Ok(Built { rejected: repaired.iter().enumerate().filter_map(reject).collect(), model })
}

/// The model of `count` valid polygons. Each ring comes with the number of its polygon.
pub(crate) fn model_of_rings<'a>(
    rings: impl Iterator<Item = (&'a [Point], u32)> + Clone,
    count: usize,
    progress: &Progress,
) -> Result<Model> {
    let overlay = Overlay::new(rings, 0.0, progress)?;
    let mut cells = Renumbering::new(&overlay.arrangement);
    for region in 0..overlay.regions.len() {
        cells.add_face(overlay.regions.rings(region).flatten().copied());
    }
    let memberships = (0..overlay.regions.len())
        .flat_map(|region| overlay.owners(region).iter().map(move |&f| (f, CellId::new(region))));
    let features = Jagged::group(count, memberships);
    Ok(Model::new(cells.complex, cells.coordinates, Axis::spatial(2), &features))
}

/// Numbers vertices and edges as faces first use them, which keeps neighbours close in memory.
struct Renumbering<'a> {
    arrangement: &'a Arrangement,
    vertices: Vec<CellId>,
    edges: Vec<CellId>,
    complex: Complex,
    coordinates: Vec<f64>,
}

impl<'a> Renumbering<'a> {
    fn new(arrangement: &'a Arrangement) -> Self {
        Self {
            arrangement,
            vertices: vec![CellId::NONE; arrangement.points().len()],
            edges: vec![CellId::NONE; arrangement.edges().len()],
            complex: Complex::new(2),
            coordinates: Vec::new(),
        }
    }

    fn add_face(&mut self, boundary: impl Iterator<Item = HalfEdge>) -> CellId {
        let edges: Vec<_> =
            boundary.map(|edge| Signed::new(self.edge(edge.edge()), !edge.is_forward())).collect();
        self.complex.add_cell(2, edges)
    }

    fn edge(&mut self, edge: EdgeId) -> CellId {
        if self.edges[edge] == CellId::NONE {
            let [from, to] = self.arrangement.edges()[edge].map(|v| self.vertex(v));
            self.edges[edge] = self.complex.add_edge(from, to);
        }
        self.edges[edge]
    }

    fn vertex(&mut self, vertex: VertexId) -> CellId {
        if self.vertices[vertex] == CellId::NONE {
            self.coordinates.extend(self.arrangement.points()[vertex]);
            self.vertices[vertex] = self.complex.add_vertex();
        }
        self.vertices[vertex]
    }
}
