//! Rebuilds features from the relabelled faces of an overlay, by tracing the rings around each
//! label.
//!
//! A feature whose faces and vertices are as before is left alone. A vertex takes its Z and M from
//! the feature itself, or else from a neighbour, or else by interpolation along the ring.

use super::tiles::Tile;
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, interpolate};
use crate::planar::interpolation::VertexValues;
use crate::planar::tracing::Regions;
use crate::planar::{HalfEdge, RingId};
use crate::validate::coverage::layer_overlay::LayerOverlay;
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};

/// What to do with the vertices at which noding split an edge, where the border that caused the
/// split is gone.
#[derive(Clone, Copy)]
pub(super) enum SplitVertices {
    Remove,
    /// Removing one moves the edge by a rounding error, which can make a new crossing.
    Keep,
}

/// The new polygons of the tile's features that change, in order. `labels` has the feature of each
/// face, or `NONE`.
pub(super) fn rebuild_features(
    overlay: &LayerOverlay,
    tile: &Tile,
    mut labels: Vec<u32>,
    split_vertices: SplitVertices,
    progress: &Progress,
) -> Result<Vec<(u32, Geometry)>> {
    let arrangement = &overlay.arrangement;
    let is_redundant = match split_vertices {
        SplitVertices::Remove => redundant_vertices(overlay, &labels),
        SplitVertices::Keep => vec![false; arrangement.points().len()],
    };
    progress.check()?;
    let is_needed = |edge: HalfEdge| !is_redundant[arrangement.origin(edge)];

    let mut is_changed = vec![false; overlay.feature_count];
    for face in overlay.faces() {
        let (owners, label) = (overlay.owners(face), labels[face]);
        let gainer = Some(&label).filter(|&label| *label != NONE && !owners.contains(label));
        let losers = owners.iter().filter(|&&owner| owner != label);
        losers.chain(gainer).for_each(|&feature| is_changed[feature as usize] = true);
    }
    let has_other_vertices = |feature: usize| {
        let mut rings =
            overlay.members[feature].paths().zip(overlay.first_rings[feature].onwards());
        rings.any(|(points, ring)| {
            let now = arrangement.walk(ring).iter().filter(|&&edge| is_needed(edge));
            let before = points.windows(2).filter(|ends| ends[0] != ends[1]).map(|ends| ends[0]);
            !now.map(|&edge| arrangement.start(edge)).eq(before)
        })
    };
    let mut changed: Vec<usize> = (0..is_changed.len()).filter(|&f| tile.owns(f as u32)).collect();
    changed = changed.into_par_iter().filter(|&f| is_changed[f] || has_other_vertices(f)).collect();
    if changed.is_empty() {
        return Ok(Vec::new());
    }
    is_changed.fill(false);
    changed.iter().for_each(|&feature| is_changed[feature] = true);
    labels.iter_mut().filter(|l| **l != NONE && !is_changed[**l as usize]).for_each(|l| *l = NONE);
    progress.check()?;

    let regions = Regions::trace(arrangement, &labels);
    let regions_of: Jagged<u32> =
        Jagged::group(overlay.feature_count, regions.labels.iter().copied().zip(0..));
    let values_of = |features: &mut dyn Iterator<Item = usize>| {
        let mut values = VertexValues::default();
        features.for_each(|f| values.add(arrangement, overlay.members[f], overlay.first_rings[f]));
        values
    };
    // For Z and for M, the values of the features that have that channel.
    let of_neighbours =
        [|g: &Geometry| g.z.is_some(), |g: &Geometry| g.m.is_some()].map(|has_channel| {
            values_of(&mut (0..overlay.feature_count).filter(|&f| has_channel(overlay.members[f])))
        });
    let draw = |&feature: &usize| {
        let (source, own) = (overlay.members[feature], values_of(&mut (feature..=feature)));
        // For each channel that the feature has, its value if that is the same at all vertices.
        let channels = [&source.z, &source.m].map(|values| {
            values.as_ref().map(|all| all.first().filter(|&first| all.iter().all(|v| v == first)))
        });
        let mut shape = source.blank();
        let rings = |region: &u32| regions.rings(*region as usize);
        shape
            .xy
            .reserve_exact(regions_of[feature].iter().flat_map(rings).map(|r| r.len() + 1).sum());
        for region in &regions_of[feature] {
            for ring in rings(region) {
                let edges = ring.iter().copied().filter(|&edge| is_needed(edge));
                let corner = |edge| arrangement.start(edge);
                if channels == [None, None] {
                    shape.push_ring(edges.map(corner).map(|[x, y]| [x, y, 0.0, 0.0]));
                    continue;
                }
                let mut vertices: Vec<_> =
                    edges.clone().map(corner).map(|[x, y]| [x, y, 0.0, 0.0]).collect();
                for (channel, constant) in
                    channels.iter().enumerate().filter_map(|(c, l)| Some((c, (*l)?)))
                {
                    let known = edges.clone().map(|edge| arrangement.origin(edge)).map(|vertex| {
                        let sampled =
                            || own.get(vertex).or_else(|| of_neighbours[channel].get(vertex));
                        constant.copied().or_else(|| sampled().map(|values| values[channel]))
                    });
                    let default = source.xyzm(0)[2 + channel];
                    fill_channel(&mut vertices, 2 + channel, &known.collect::<Vec<_>>(), default);
                }
                shape.push_ring(vertices);
            }
            shape.end_part();
        }
        Ok((feature as u32, shape))
    };
    progress.map(&changed, draw)
}

/// Marks the vertices inside an input edge that a border only passes through, and that neither
/// feature beside that border came with.
fn redundant_vertices(overlay: &LayerOverlay, labels: &[u32]) -> Vec<bool> {
    const ON_EDGE: u8 = 1;
    const NEEDED: u8 = 2;
    let arrangement = &overlay.arrangement;
    let sides = |edge: HalfEdge| [edge, edge.twin()].map(|s| labels[arrangement.face(s)]);
    let is_border = |edge: HalfEdge| sides(edge)[0] != sides(edge)[1];
    let marks: Vec<AtomicU8> = arrangement.points().iter().map(|_| AtomicU8::new(0)).collect();
    let mark_of = |edge: HalfEdge| &marks[arrangement.origin(edge)];
    // At each vertex of a ring's walk: the half-edges in and out, and whether they are of one input
    // edge.
    let corners = |ring: RingId| {
        let (walk, segments) = (arrangement.walk(ring), arrangement.walk_segments(ring));
        (0..walk.len()).map(move |i| {
            let before = if i == 0 { walk.len() - 1 } else { i - 1 };
            (walk[before], walk[i], i > 0 && segments[before] == segments[i])
        })
    };
    let is_any_on_edge = AtomicBool::new(false);
    (0..overlay.ring_owners.len()).into_par_iter().map(RingId::new).for_each(|ring| {
        for (before, edge, _) in corners(ring).filter(|corner| corner.2) {
            let borders = || arrangement.fan(edge).filter(|&s| is_border(s));
            if is_border(before) && is_border(edge) && borders().count() == 2 {
                mark_of(edge).store(ON_EDGE, Relaxed);
                is_any_on_edge.store(true, Relaxed);
            }
        }
    });
    if !is_any_on_edge.into_inner() {
        return vec![false; marks.len()];
    }
    overlay.ring_owners.par_iter().enumerate().for_each(|(ring, owner)| {
        for (before, edge, _) in corners(RingId::new(ring)).filter(|corner| !corner.2) {
            let is_own = |edge: HalfEdge| sides(edge).contains(owner);
            if mark_of(edge).load(Relaxed) == ON_EDGE && (is_own(before) || is_own(edge)) {
                mark_of(edge).store(NEEDED, Relaxed);
            }
        }
    });
    marks.into_iter().map(|mark| mark.into_inner() == ON_EDGE).collect()
}

/// Sets one coordinate around a ring, interpolating between the vertices where it is `known`.
fn fill_channel(ring: &mut [[f64; 4]], channel: usize, known: &[Option<f64>], default: f64) {
    let count = ring.len();
    ring.iter_mut().zip(known).for_each(|(v, value)| v[channel] = value.unwrap_or(default));
    let anchors: Vec<usize> = (0..count).filter(|&i| known[i].is_some()).collect();
    let onward = anchors.iter().skip(1).copied().chain(anchors.first().map(|first| first + count));
    for (&from, to) in anchors.iter().zip(onward).filter(|(from, to)| to - *from > 1) {
        let point = |i: usize| [ring[i % count][0], ring[i % count][1]];
        let lengths: Vec<f64> = (from..to).map(|i| distance(point(i), point(i + 1))).collect();
        let (total, mut done) = (lengths.iter().sum::<f64>(), 0.0);
        let (start, end) = (ring[from][channel], ring[to % count][channel]);
        for (i, length) in (from + 1..to).zip(lengths) {
            done += length;
            ring[i % count][channel] = interpolate(start, end, done / total);
        }
    }
}
