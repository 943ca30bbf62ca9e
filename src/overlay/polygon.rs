//! The base of a prism in the plane, and how an extrusion is taken apart into such prisms.
//!
//! An extrusion is a signed sum of its level faces, each times the orthant beyond it (the vertex
//! representation of Bournez, Maler and Pnueli, *Orthogonal polyhedra*, 1999). That needs no
//! slicing, and takes time in proportion to the boundary however many heights it has.

use super::boxes::{self, Boxes};
use super::columns::{self, Columns};
use super::frame::CommonFrame;
use super::operand::Operand;
use super::region::{Base, BooleanResult, Films, Operation, Prism, Region, in_plan};
use crate::construct::model_of_rings;
use crate::kernel::blade::{Vector, in_space};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::{Point, orient, signed_area};
use crate::kernel::progress::Progress;
use crate::mesh::ring_edges;
use crate::model::feature_index::Extent;
use crate::model::layer::simple_loops;
use crate::model::slabs::Spans;
use crate::model::{FeatureId, Model};
use crate::planar::arrangement::Arrangement;
use crate::topology::CellId;
use crate::topology::chain::{Signed, cancel_opposites};
use crate::topology::complex::Complex;
use std::sync::{Arc, OnceLock};

/// Up to this many edges, looking at all is quicker than an index.
const MAX_UNINDEXED_EDGES: usize = 48;

/// Valid polygons. No ring repeats its first vertex, and holes run against their shells.
pub struct Polygon {
    pub rings: Jagged<Point>,
    bounds: Extent,
    area: f64,
    edges: OnceLock<(Vec<[Point; 2]>, BoxIndex<2>)>,
}

impl Polygon {
    pub fn new(rings: Jagged<Point>) -> Self {
        let Bounds { min, max } = Bounds::of(rings.items().iter().copied());
        Self {
            bounds: Bounds { min: in_space(min), max: in_space(max) },
            area: rings.rows().map(signed_area).sum::<f64>().abs(),
            edges: OnceLock::new(),
            rings,
        }
    }

    /// Visits at least the edges that meet an area.
    fn visit_edges(&self, area: &Bounds<2>, mut visit: impl FnMut([Point; 2])) {
        let all = self.rings.rows().flat_map(ring_edges);
        if self.rings.items().len() <= MAX_UNINDEXED_EDGES {
            return all.for_each(visit);
        }
        let (edges, index) = self.edges.get_or_init(|| {
            let edges: Vec<_> = all.collect();
            let index = BoxIndex::in_series(edges.iter().map(|&edge| Bounds::of(edge)));
            (edges, index)
        });
        index.query(area, |edge| visit(edges[edge as usize]));
    }

    /// Whether it is wholly inside `other`, or else wholly outside. `None` if it has several rings,
    /// if the boundaries meet, or if it surrounds a ring of `other`.
    pub fn lies_in(&self, other: &Self) -> Option<bool> {
        let (mut is_clear, area) = (self.rings.len() == 1, in_plan(&self.bounds));
        other.visit_edges(&area, |theirs| {
            let around = Bounds::of(theirs);
            if is_clear && around.meets(&area) {
                // Exactly on a line counts as on both its sides.
                let straddles = |[a, b]: [Point; 2], [c, d]: [Point; 2]| {
                    orient(a, b, c) * orient(a, b, d) <= 0.0
                };
                self.visit_edges(&around, |own| {
                    is_clear = is_clear
                        && !(Bounds::of(own).meets(&around)
                            && straddles(own, theirs)
                            && straddles(theirs, own));
                });
            }
        });
        let holds_a_ring = || {
            let mut starts = other.rings.rows().map(|ring| in_space(ring[0]));
            starts.any(|start| self.bounds.contains(&Bounds::of([start])) && self.contains(&start))
        };
        (is_clear && !holds_a_ring()).then(|| other.contains(&in_space(self.rings[0][0])))
    }

    /// Rings that enclose the same points of `area`, with few vertices outside it. The edges that
    /// meet it stay as they are, so no new vertex is rounded.
    pub fn rings_within(&self, area: &Bounds<2>) -> Jagged<Point> {
        let Bounds { min, max } = *area;
        if self.rings.items().len() > MAX_UNINDEXED_EDGES
            && 8.0 * area.diagonal() < in_plan(&self.bounds).diagonal()
        {
            let mut is_crossed = false;
            self.visit_edges(area, |_| is_crossed = true);
            if !is_crossed {
                let frame = [min, [max[0], min[1]], max, [min[0], max[1]]];
                return self.contains(&in_space(min)).then_some(frame).into_iter().collect();
            }
        }
        // The outcode of Cohen and Sutherland: a bit for each side of the area that a point is
        // beyond.
        let outcode = |[x, y]: Point| {
            [x < min[0], x > max[0], y < min[1], y > max[1]]
                .into_iter()
                .fold(0u8, |all, is| all << 1 | u8::from(is))
        };
        let mut rings = Jagged::default();
        for ring in self.rings.rows() {
            if ring.iter().fold(u8::MAX, |all, &point| all & outcode(point)) != 0 {
                continue;
            }
            // A corner that lies beyond one side, with both its neighbours, can be cut off.
            let mut last = 0;
            for [point, next] in ring_edges(ring) {
                if last & outcode(point) & outcode(next) == 0 {
                    rings.push(point);
                    last = outcode(point);
                }
            }
            rings.end_row();
        }
        rings
    }
}

/// One term of the decomposition: the outline of the faces that are level at one place along the
/// further axes, and the orthant beyond that place, or a part of it.
struct OrthantTerm {
    orthant: Spans,
    edges: Vec<[CellId; 2]>,
}

impl Operand<'_, Polygon> {
    /// Adds the terms of the decomposition of `cells`, by recursion over their level facets from
    /// the last axis down. `beyond` has the spans along the axes that are done.
    fn collect_terms(
        &self,
        dimension: usize,
        cells: &[Signed],
        beyond: &Spans,
        found: &mut Vec<OrthantTerm>,
    ) {
        let complex = &self.model.complex;
        let facets = cells.iter().flat_map(|&cell| complex.signed_boundary(dimension, cell));
        if dimension == 2 {
            let mut outline = facets.collect();
            cancel_opposites(&mut outline);
            let edges = outline.into_iter().map(|edge| complex.ends(edge)).collect();
            return found.push(OrthantTerm { orthant: beyond.clone(), edges });
        }
        let range = |facet: &Signed| self.ranges[dimension - 3][facet.index()];
        let mut level = facets.filter(|facet| range(facet)[0] == range(facet)[1]).collect();
        cancel_opposites(&mut level);
        level.sort_by(|a, b| range(a)[0].total_cmp(&range(b)[0]));
        let mut stops: Vec<_> = level.chunk_by(|a, b| range(a) == range(b)).collect();
        let mut end = f64::INFINITY;
        if let [_, ceiling] = stops[..] {
            // One ceiling over one floor has the same outline, and only says where that ends.
            end = range(&ceiling[0])[0] + 0.0;
            stops.pop();
        }
        for together in stops.into_iter().filter(|own| range(&own[0])[0] < f64::INFINITY) {
            let mut orthant = beyond.clone();
            orthant.insert(0, [range(&together[0])[0] + 0.0, end]);
            self.collect_terms(dimension - 1, together, &orthant, found);
        }
    }

    fn place(&self, vertex: CellId) -> Point {
        let (own, horizon) = (self.model.vertex(vertex), &self.frame.space.horizon);
        [0, 1].map(|axis| own[axis].clamp(horizon.min[axis], horizon.max[axis]))
    }

    fn rings(&self, term: &OrthantTerm) -> Jagged<Point> {
        let mut edges = term.edges.clone();
        edges.sort_unstable();
        simple_loops(&edges).rows().map(|ring| ring.iter().map(|&v| self.place(v))).collect()
    }

    /// If all terms have the same outline, as those of a plain prism do: 1 for each that runs the
    /// same way as the first, and -1 for the others.
    fn outline_signs(&self, terms: &[OrthantTerm]) -> Option<Vec<i32>> {
        let first = &terms.first()?.edges;
        let vertex = |vertex: CellId| self.model.vertex(vertex);
        let is_above =
            |a: CellId, b: CellId| vertex(a)[0] == vertex(b)[0] && vertex(a)[1] == vertex(b)[1];
        let sign = |term: &OrthantTerm| {
            let runs = |[from, to]: [usize; 2]| {
                let mut pairs = first.iter().zip(&term.edges);
                pairs.all(|(a, b)| is_above(a[0], b[from]) && is_above(a[1], b[to]))
            };
            let mut ways = [(1, [0, 1]), (-1, [1, 0])].into_iter();
            let way = ways.find(|way| first.len() == term.edges.len() && runs(way.1));
            way.map(|way| way.0)
        };
        terms.iter().map(sign).collect()
    }
}

/// Where the weights of the orthants do not cancel.
fn nonzero_boxes(terms: &[(&Spans, i32)]) -> Boxes {
    let orthants: Vec<&Spans> = terms.iter().map(|term| term.0).collect();
    boxes::select(&orthants, |over| over.iter().map(|&one| terms[one as usize].1).sum::<i32>() != 0)
}

impl Base for Polygon {
    fn prisms(
        operand: &Operand<Self>,
        feature: FeatureId,
        progress: &Progress,
    ) -> Result<Vec<Prism<Self>>> {
        let cells = operand.model.features[feature].iter();
        let cells: Vec<_> = cells.map(|&cell| Signed::positive(cell)).collect();
        let mut terms = Vec::new();
        operand.collect_terms(operand.model.dimension(), &cells, &Spans::new(), &mut terms);
        if let Some(outline_signs) = operand.outline_signs(&terms) {
            let weighted: Vec<_> =
                terms.iter().map(|term| &term.orthant).zip(outline_signs).collect();
            let base = Arc::new(Self::new(operand.rings(&terms[0])));
            return Ok(vec![Prism { base, boxes: nonzero_boxes(&weighted) }]);
        }
        let outlines: Vec<_> = terms.iter().map(|term| operand.rings(term)).collect();
        let owners = outlines.iter().zip(&terms);
        let orthants: Vec<_> = owners.flat_map(|(own, c)| own.rows().map(|_| &c.orthant)).collect();
        let plan = Arrangement::new(outlines.iter().flat_map(Jagged::rows), 0.0, progress)?;
        let ends = &operand.extents[feature].max[2..];
        let columns = Columns::new(plan, progress, |windings| {
            let weighted = windings.iter().map(|own| (orthants[own.ring], own.turns));
            let mut boxes = nonzero_boxes(&weighted.collect::<Vec<_>>());
            // Along a wall that is a little bent, a sliver has a floor and no ceiling.
            boxes.retain(|spans| spans.iter().zip(ends).all(|(span, &end)| span[1] <= end));
            boxes
        })?;
        Ok(columns.into_prisms(|point| point))
    }

    fn bounds(&self) -> &Extent {
        &self.bounds
    }

    fn size(&self) -> f64 {
        self.area
    }

    fn contains(&self, point: &Vector) -> bool {
        let (point, mut is_inside) = ([point[0], point[1]], false);
        self.visit_edges(&Bounds::of([point, [f64::INFINITY, point[1]]]), |[a, b]| {
            if (a[1] > point[1]) != (b[1] > point[1]) {
                let [low, high] = if a[1] < b[1] { [a, b] } else { [b, a] };
                is_inside ^= orient(low, high, point) > 0.0;
            }
        });
        is_inside
    }

    fn crossings(&self, segment: [Vector; 2], found: &mut Vec<f64>) {
        let [from, to] = segment.map(|end| [end[0], end[1]]);
        self.visit_edges(&Bounds::of([from, to]), |[a, b]| {
            let [before, after] = [from, to].map(|end| orient(a, b, end));
            if before * after < 0.0 && orient(from, to, a) * orient(from, to, b) <= 0.0 {
                found.push(before / (before - after));
            }
        });
    }

    fn cells(&self, frame: &CommonFrame) -> Model {
        let mut complex = Complex::new(2);
        let mut edges = Vec::new();
        for ring in self.rings.rows() {
            let vertices: Vec<CellId> = ring.iter().map(|_| complex.add_vertex()).collect();
            edges.extend(
                ring_edges(&vertices).map(|[a, b]| Signed::positive(complex.add_edge(a, b))),
            );
        }
        let features = std::iter::once([complex.add_cell(2, edges)]).collect();
        let coordinates = self.rings.items().as_flattened().to_vec();
        Model::new(complex, coordinates, frame.axes()[..2].to_vec(), &features)
    }

    fn model_of(bases: &[&Self], frame: &CommonFrame, progress: &Progress) -> Result<Model> {
        let rings =
            bases.iter().zip(0..).flat_map(|(own, n)| own.rings.rows().map(move |r| (r, n)));
        let mut model = model_of_rings(rings, bases.len(), progress)?;
        model.axes = frame.axes()[..2].to_vec();
        Ok(model)
    }

    fn combine(
        operation: Operation,
        operands: &[&Region<Self>],
        frame: &CommonFrame,
        progress: &Progress,
    ) -> BooleanResult<(Region<Self>, Films)> {
        Ok(match operation {
            Operation::Intersection => {
                columns::intersection([operands[0], operands[1]], frame, progress)
            }
            Operation::Difference => {
                columns::difference(operands[0], &operands[1..], frame, progress)
            }
            Operation::Union => columns::union(operands, frame, progress),
        }?)
    }
}
