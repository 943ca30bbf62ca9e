//! Boolean operations on prisms over polygons.
//!
//! The bases are noded into one arrangement. Over each of its faces the operands are sets of boxes,
//! which are combined by a sweep. Faces with equal results are joined into columns.

use super::boxes::{self, Boxes};
use super::frame::CommonFrame;
use super::polygon::Polygon;
use super::region::{Base, Films, Prism, Region, in_plan, size_of};
use crate::kernel::NONE;
use crate::planar::{FaceId, HalfEdge};

use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::{Point, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::units::InverseFrame;
use crate::mesh::ring_edges;
use crate::mesh::tolerances::FILM_NOISE;
use crate::model::slabs::Spans;
use crate::planar::arrangement::{Arrangement, Winding};
use crate::planar::tracing::Regions;
use crate::validate::prisms::is_wider_than;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Unions whose measures differ by less than this share differ by rounding alone.
const SAME_SIZE_RATIO: f64 = 1e-9;

type Combined = Result<(Region<Polygon>, Films)>;

/// A prism of one operand, with those rings of its base that are to be noded.
struct Input<'a> {
    operand: u32,
    prism: &'a Prism<Polygon>,
    rings: Jagged<Point>,
}

/// An arrangement with a set of boxes over each face.
pub struct Columns {
    arrangement: Arrangement,
    /// By face, its position in `sets`, or `NONE` where there is nothing.
    labels: Vec<u32>,
    sets: Vec<Boxes>,
    /// Finds a set's label by the bits of its boxes, so that equal sets have one label.
    label_by_set: FxHashMap<Vec<u64>, u32>,
}

impl Columns {
    pub fn new(
        arrangement: Arrangement,
        progress: &Progress,
        over: impl Fn(&[Winding]) -> Boxes,
    ) -> Result<Self> {
        let labels = vec![NONE; arrangement.face_count()];
        let mut this =
            Self { arrangement, labels, sets: Vec::new(), label_by_set: FxHashMap::default() };
        for face in this.arrangement.bounded_faces() {
            progress.check()?;
            this.labels[face] = this.label_of(over(this.arrangement.windings(face)));
        }
        Ok(this)
    }

    /// Overlays prisms, and keeps the places for which `is_kept` holds. That gets the first and the
    /// last of the operands that cover the place.
    fn of_prisms(
        prisms: &[Input],
        tolerance: f64,
        progress: &Progress,
        is_kept: impl Fn(u32, u32) -> bool,
    ) -> Result<Self> {
        let owners = prisms.iter().zip(0..).flat_map(|(own, n)| own.rings.rows().map(move |_| n));
        let owners: Vec<usize> = owners.collect();
        let arrangement =
            Arrangement::new(prisms.iter().flat_map(|own| own.rings.rows()), tolerance, progress)?;
        Self::new(arrangement, progress, |windings| {
            let owner = |winding: &Winding| owners[winding.ring];
            let (mut operands, mut boxes) = (Vec::new(), Vec::new());
            for own in windings.chunk_by(|a, b| owner(a) == owner(b)) {
                if own.iter().map(|winding| winding.turns).sum::<i32>() != 0 {
                    let Input { operand, prism, .. } = &prisms[owner(&own[0])];
                    boxes.extend(&prism.boxes);
                    operands.resize(boxes.len(), *operand);
                }
            }
            boxes::select(&boxes, |over| {
                is_kept(operands[over[0] as usize], operands[over[over.len() - 1] as usize])
            })
        })
    }

    fn label_of(&mut self, boxes: Boxes) -> u32 {
        if boxes.is_empty() {
            return NONE;
        }
        let key = boxes.iter().flatten().flatten().map(|end| end.to_bits()).collect();
        *self.label_by_set.entry(key).or_insert_with(|| {
            self.sets.push(boxes);
            self.sets.len() as u32 - 1
        })
    }

    fn boxes(&self, face: FaceId) -> &[Spans] {
        self.sets.get(self.labels[face] as usize).map_or(&[], Vec::as_slice)
    }

    fn change_sets(&mut self, change: impl Fn(&mut Boxes)) {
        let mut sets = self.sets.clone();
        sets.iter_mut().for_each(change);
        let new: Vec<u32> = sets.into_iter().map(|boxes| self.label_of(boxes)).collect();
        self.labels
            .iter_mut()
            .for_each(|own| *own = new.get(*own as usize).copied().unwrap_or(NONE));
    }

    fn size(&self, frame: &CommonFrame) -> f64 {
        let faces = self.arrangement.faces().zip(&self.labels).filter(|(_, label)| **label != NONE);
        faces
            .map(|(face, &own)| {
                self.arrangement.area(face) * size_of(&self.sets[own as usize], frame)
            })
            .sum()
    }

    /// The connected sets of faces with one label, that are nowhere wider than the tolerance.
    fn narrow_groups(&self, labels: &[u32], frame: &CommonFrame) -> Vec<Vec<FaceId>> {
        let (arrangement, [east, north, _]) = (&self.arrangement, frame.space.scale);
        let is_border = |edge: &HalfEdge| {
            labels[arrangement.face(*edge)] != labels[arrangement.face(edge.twin())]
        };
        let place = |edge: HalfEdge| {
            [arrangement.start(edge)[0] * east, arrangement.start(edge)[1] * north]
        };
        let is_narrow = |faces: &&[FaceId]| {
            let outline =
                faces.iter().flat_map(|&face| arrangement.boundary(face)).filter(is_border);
            let edges: Vec<_> = outline.map(|edge| [place(edge), place(edge.twin())]).collect();
            let area = faces.iter().map(|&face| arrangement.area(face)).sum::<f64>() * east * north;
            let noise = FILM_NOISE * rounding_noise(edges.as_flattened().as_flattened());
            !is_wider_than(edges.iter().copied(), area, frame.space.tolerance.max(noise))
        };
        let (group_of, count) = arrangement.connected_faces(|edge| !is_border(&edge)).into_labels();
        let groups = Jagged::group(count, group_of.iter().copied().zip(FaceId::all()));
        let filled = groups.rows().filter(|faces| labels[faces[0]] != NONE);
        filled.filter(is_narrow).map(<[FaceId]>::to_vec).collect()
    }

    /// Drops the boxes that are no taller than the tolerance. Of faces that are no wider than it,
    /// keeps only the heights at which a wider column stands beside them.
    fn drop_films(&mut self, frame: &CommonFrame) {
        if self.sets.iter().flatten().any(|spans| is_low(spans, frame)) {
            self.change_sets(|boxes| boxes.retain(|spans| !is_low(spans, frame)));
        }
        let mut narrow = vec![NONE; self.labels.len()];
        self.narrow_groups(&self.labels, frame).iter().flatten().for_each(|&f| narrow[f] = 0);
        if !narrow.contains(&0) {
            return;
        }
        for faces in self.narrow_groups(&narrow, frame) {
            let beside = faces.iter().flat_map(|&face| self.arrangement.boundary(face));
            let mut beside: Vec<FaceId> =
                beside.map(|edge| self.arrangement.face(edge.twin())).collect();
            beside.retain(|&face| narrow[face] == NONE);
            beside.sort_unstable();
            beside.dedup();
            let beside: Vec<&Spans> = beside.iter().flat_map(|&face| self.boxes(face)).collect();
            let supported = boxes::select(&beside, |_| true);
            for face in faces {
                let kept = boxes::intersection(self.boxes(face), &supported);
                let kept = boxes::select(&kept.iter().collect::<Vec<_>>(), |_| true);
                self.labels[face] = self.label_of(kept);
            }
        }
    }

    /// The region without its films, unless those are more than half of the size `whole`.
    fn without_films(mut self, whole: f64, frame: &CommonFrame) -> (Region<Polygon>, Films) {
        let (exact, mut films) = (self.labels.clone(), Films::None);
        self.drop_films(frame);
        if self.labels != exact {
            let (rest, kept) = (self.size(frame), std::mem::replace(&mut self.labels, exact));
            if 2.0 * (self.size(frame) - rest) <= whole {
                (self.labels, films) = (kept, Films::Dropped);
            }
        }
        (Region::new(self.into_prisms(|point| point)), films)
    }

    pub fn into_prisms(self, place: impl Fn(Point) -> Point) -> Vec<Prism<Polygon>> {
        let regions = Regions::trace(&self.arrangement, &self.labels);
        let prism = |(region, &label): (usize, &u32)| {
            let corner = |&edge: &HalfEdge| place(self.arrangement.start(edge));
            let rings = regions.rings(region).map(|ring| ring.iter().map(corner)).collect();
            Prism { base: Arc::new(Polygon::new(rings)), boxes: self.sets[label as usize].clone() }
        };
        regions.labels.iter().enumerate().map(prism).collect()
    }
}

/// The tolerance along the first further axis, in its unit, if that is a height.
fn height_tolerance(frame: &CommonFrame) -> Option<f64> {
    (frame.space.lengths > 2).then(|| frame.space.tolerance / frame.space.scale[2])
}

fn is_low(spans: &Spans, frame: &CommonFrame) -> bool {
    height_tolerance(frame).is_some_and(|film| {
        let [start, end] = spans[0];
        (end - start).is_finite() && end - start <= film.max(FILM_NOISE * rounding_noise(&spans[0]))
    })
}

/// The intersection of two single prisms whose outlines do not meet, as with most features in a
/// large zone. `None` if it takes an arrangement to tell.
fn shared_when_apart(
    [a, b]: [&Region<Polygon>; 2],
    frame: &CommonFrame,
) -> Option<Vec<Prism<Polygon>>> {
    let ([a], [b]) = (&a.prisms[..], &b.prisms[..]) else { return None };
    let [small, large] = if a.base.size() <= b.base.size() { [a, b] } else { [b, a] };
    if !small.base.lies_in(&large.base)? {
        return Some(Vec::new());
    }
    let (boxes, [east, north, _]) = (boxes::intersection(&a.boxes, &b.boxes), frame.space.scale);
    let edges = small.base.rings.rows().flat_map(ring_edges);
    let length: f64 =
        edges.map(|[p, q]| (east * (q[0] - p[0])).abs() + (north * (q[1] - p[1])).abs()).sum();
    let is_wide = 2.0 * small.base.size() * east * north > frame.space.tolerance * length;
    let is_thick = is_wide && !boxes.iter().any(|spans| is_low(spans, frame));
    let prism = (!boxes.is_empty()).then(|| Prism { base: Arc::clone(&small.base), boxes });
    is_thick.then(|| prism.into_iter().collect())
}

/// The prisms of `region` that may overlap one of `other`, with the rings that matter there.
fn inputs_near<'a>(
    operand: u32,
    region: &'a Region<Polygon>,
    other: &Region<Polygon>,
) -> impl Iterator<Item = Input<'a>> {
    // Well clear of the other, so that nothing made up here is noded with it.
    let area = other.plan.padded(other.plan.diagonal() / 64.0);
    let may_overlap = |own: &&Prism<Polygon>| {
        let mut is_found = false;
        other.visit_near(&in_plan(own.base.bounds()), |theirs| {
            is_found = is_found || !boxes::intersection(&own.boxes, &theirs.boxes).is_empty();
        });
        is_found
    };
    let near: Vec<_> = region.near(&other.plan).into_iter().filter(may_overlap).collect();
    let trimmed = near.into_iter().map(move |prism| Input {
        operand,
        prism,
        rings: prism.base.rings_within(&area),
    });
    trimmed.filter(|own| own.rings.len() > 0)
}

/// All prisms of `region`, with all their rings.
fn all_inputs(operand: u32, region: &Region<Polygon>) -> impl Iterator<Item = Input<'_>> {
    region.prisms.iter().map(move |prism| Input { operand, prism, rings: prism.base.rings.clone() })
}

pub fn intersection(
    [a, b]: [&Region<Polygon>; 2],
    frame: &CommonFrame,
    progress: &Progress,
) -> Combined {
    if let Some(prisms) = shared_when_apart([a, b], frame) {
        return Ok((Region::new(prisms), Films::None));
    }
    let (ours, theirs): (Vec<_>, Vec<_>) =
        (inputs_near(0, a, b).collect(), inputs_near(1, b, a).collect());
    if ours.is_empty() || theirs.is_empty() {
        return Ok((Region::new(Vec::new()), Films::None));
    }
    let prisms: Vec<_> = ours.into_iter().chain(theirs).collect();
    let columns = Columns::of_prisms(&prisms, 0.0, progress, |first, last| first != last)?;
    Ok(columns.without_films(a.size(frame).min(b.size(frame)), frame))
}

/// `region` without the cutters. One that overlaps it only by a film is ignored.
pub fn difference(
    region: &Region<Polygon>,
    cutters: &[&Region<Polygon>],
    frame: &CommonFrame,
    progress: &Progress,
) -> Combined {
    let (mut prisms, mut films): (Vec<_>, _) = (all_inputs(0, region).collect(), Films::None);
    for &cutter in cutters {
        let (shared, dropped) = intersection([region, cutter], frame, progress)?;
        match shared.prisms.is_empty() {
            true => films = films.max(dropped),
            false => prisms.extend(inputs_near(1, cutter, region)),
        }
    }
    if prisms.len() == region.prisms.len() {
        return Ok((region.copied(), films));
    }
    let columns = Columns::of_prisms(&prisms, 0.0, progress, |_, last| last == 0)?;
    let (rest, dropped) = columns.without_films(region.size(frame), frame);
    Ok((rest, films.max(dropped)))
}

/// Gaps are closed by noding with the tolerance, in metres, unless that loses most of the union.
pub fn union(parts: &[&Region<Polygon>], frame: &CommonFrame, progress: &Progress) -> Combined {
    let mut prisms: Vec<_> = parts.iter().flat_map(|part| all_inputs(0, part)).collect();
    let exact = Columns::of_prisms(&prisms, 0.0, progress, |_, _| true)?;
    let exact = Region::new(exact.into_prisms(|point| point));
    let (scale, tolerance) = (frame.space.scale, frame.space.tolerance);
    if tolerance == 0.0 {
        return Ok((exact, Films::None));
    }
    let points = prisms.iter().flat_map(|own| own.rings.items()).map(|&[x, y]| [x, y, 0.0]);
    let back = InverseFrame::new(points, [scale[0], scale[1], 1.0]);
    for Input { rings, .. } in &mut prisms {
        let scaled = |&[x, y]: &Point| [x * scale[0], y * scale[1]];
        *rings = rings.rows().map(|ring| ring.iter().map(scaled)).collect();
    }
    let mut closed = Columns::of_prisms(&prisms, tolerance, progress, |_, _| true)?;
    if let Some(film) = height_tolerance(frame) {
        closed.change_sets(|boxes| {
            boxes.dedup_by(|next, kept| {
                let joins = next[1..] == kept[1..] && next[0][0] - kept[0][1] <= film;
                kept[0][1] = if joins { next[0][1] } else { kept[0][1] };
                joins
            });
        });
    }
    let closed = Region::new(closed.into_prisms(|[x, y]| {
        let [x, y, _] = back.point([x, y, 0.0]);
        [x, y]
    }));
    let (before, after) = (exact.size(frame), closed.size(frame));
    let corners = |region: &Region<Polygon>| -> usize {
        region.prisms.iter().map(|prism| prism.base.rings.items().len()).sum()
    };
    let is_same =
        (after - before).abs() <= SAME_SIZE_RATIO * before && corners(&exact) == corners(&closed);
    Ok(if is_same || 2.0 * after < before {
        (exact, Films::None)
    } else {
        (closed, Films::Dropped)
    })
}
