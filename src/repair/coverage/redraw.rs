//! Turns relabelled faces back into features.

use super::tiles::Tile;
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, interpolate};
use crate::planar::arrangement::HalfEdge;
use crate::planar::interpolation::VertexValues;
use crate::planar::tracing::Regions;
use crate::validate::coverage::survey::Survey;
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};

/// The new polygons of the tile's features that change, in order. With `straighten`, edges lose
/// the vertices that were put on them by borders which are now gone.
pub(super) fn redraw(
    survey: &Survey,
    tile: &Tile,
    mut labels: Vec<u32>,
    straighten: bool,
    progress: &Progress,
) -> Result<Vec<(u32, Geometry)>> {
    let arrangement = &survey.arrangement;
    let is_idle = match straighten {
        true => idle_vertices(survey, &labels),
        false => vec![false; arrangement.points().len()],
    };
    progress.check()?;
    let is_needed = |step: HalfEdge| !is_idle[arrangement.origin(step) as usize];

    let mut is_changed = vec![false; survey.feature_count];
    for face in survey.faces() {
        let (owners, label) = (survey.owners(face), labels[face as usize]);
        let gainer = Some(&label).filter(|&label| *label != NONE && !owners.contains(label));
        let losers = owners.iter().filter(|&&owner| owner != label);
        losers.chain(gainer).for_each(|&feature| is_changed[feature as usize] = true);
    }
    let has_other_vertices = |feature: usize| {
        let mut rings = survey.members[feature].paths().zip(survey.first_rings[feature]..);
        rings.any(|(points, ring)| {
            let now = arrangement.walk(ring).iter().filter(|&&step| is_needed(step));
            let before = points.windows(2).filter(|ends| ends[0] != ends[1]).map(|ends| ends[0]);
            !now.map(|&step| arrangement.start(step)).eq(before)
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
        Jagged::group(survey.feature_count, regions.labels.iter().copied().zip(0..));
    let values_of = |features: &mut dyn Iterator<Item = usize>| {
        let mut values = VertexValues::default();
        features.for_each(|f| values.add(arrangement, survey.members[f], survey.first_rings[f]));
        values
    };
    // A neighbour without Z has none to lend.
    let lent = [|g: &Geometry| g.z.is_some(), |g: &Geometry| g.m.is_some()].map(|has_channel| {
        values_of(&mut (0..survey.feature_count).filter(|&f| has_channel(survey.members[f])))
    });
    let draw = |&feature: &usize| {
        let (source, own) = (survey.members[feature], values_of(&mut (feature..=feature)));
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
                let steps = ring.iter().copied().filter(|&step| is_needed(step));
                let corner = |step| arrangement.start(step);
                if channels == [None, None] {
                    shape.push_ring(steps.map(corner).map(|[x, y]| [x, y, 0.0, 0.0]));
                    continue;
                }
                let mut vertices: Vec<_> =
                    steps.clone().map(corner).map(|[x, y]| [x, y, 0.0, 0.0]).collect();
                for (channel, level) in
                    channels.iter().enumerate().filter_map(|(c, l)| Some((c, (*l)?)))
                {
                    let known = steps.clone().map(|step| arrangement.origin(step)).map(|vertex| {
                        let sampled = || own.get(vertex).or_else(|| lent[channel].get(vertex));
                        level.copied().or_else(|| sampled().map(|values| values[channel]))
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

/// The vertices within an input edge that no border turns or ends at, and neither side came with.
fn idle_vertices(survey: &Survey, labels: &[u32]) -> Vec<bool> {
    const ON_EDGE: u8 = 1;
    const NEEDED: u8 = 2;
    let arrangement = &survey.arrangement;
    let sides = |step: HalfEdge| [step, step.twin()].map(|s| labels[arrangement.face(s) as usize]);
    let is_border = |step: HalfEdge| sides(step)[0] != sides(step)[1];
    let marks: Vec<AtomicU8> = arrangement.points().iter().map(|_| AtomicU8::new(0)).collect();
    let mark_of = |step: HalfEdge| &marks[arrangement.origin(step) as usize];
    let corners = |ring: usize| {
        let (walk, segments) = (arrangement.walk(ring), arrangement.walk_segments(ring));
        (0..walk.len()).map(move |i| {
            let before = if i == 0 { walk.len() - 1 } else { i - 1 };
            (walk[before], walk[i], i > 0 && segments[before] == segments[i])
        })
    };
    let is_any_on_edge = AtomicBool::new(false);
    (0..survey.ring_owners.len()).into_par_iter().for_each(|ring| {
        for (before, step, _) in corners(ring).filter(|corner| corner.2) {
            let borders = || arrangement.fan(step).filter(|&s| is_border(s));
            if is_border(before) && is_border(step) && borders().count() == 2 {
                mark_of(step).store(ON_EDGE, Relaxed);
                is_any_on_edge.store(true, Relaxed);
            }
        }
    });
    if !is_any_on_edge.into_inner() {
        return vec![false; marks.len()];
    }
    survey.ring_owners.par_iter().enumerate().for_each(|(ring, owner)| {
        for (before, step, _) in corners(ring).filter(|corner| !corner.2) {
            let is_own = |step: HalfEdge| sides(step).contains(owner);
            if mark_of(step).load(Relaxed) == ON_EDGE && (is_own(before) || is_own(step)) {
                mark_of(step).store(NEEDED, Relaxed);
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
