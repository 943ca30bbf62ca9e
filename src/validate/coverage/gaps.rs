//! Classifies the gaps of a layer as errors, doubtful or real, for both validation and repair.
//!
//! An enclosed gap is a face of the arrangement, and is judged whole. Open gaps are the inlets of
//! the outside, and of the enclosed gaps that are not errors. A gap is an error if it is narrower
//! than the given width, or than the `SliverRule` allows.

use super::bridges::{Sides, find_bridges};
use super::inlets::{Cells, Inlet, find_inlets};
use super::layer_overlay::LayerOverlay;
use super::region::{MOUTH, Region, Segment, face_polygons};
use super::slivers::{MIN_GAP_DEPTH, SEARCH_SCALES, SliverRule};
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::units::InverseFrame;
use crate::planar::FaceId;
use crate::planar::arrangement::Arrangement;

/// A gap and a polygon overlap if they share this fraction of the smaller. Less may be rounding.
const MIN_SHARED_FRACTION: f64 = 1e-6;

pub struct Gap {
    pub region: Region,
    pub polygon: Geometry,
}

#[derive(Default)]
pub struct Gaps {
    pub errors: Vec<Gap>,
    pub doubtful: Vec<Gap>,
}

impl Gaps {
    fn of_inlets(errors: Vec<Inlet>, doubtful: Vec<Inlet>) -> Self {
        let gap = |inlet: Inlet| Gap { region: inlet.region, polygon: inlet.polygon };
        Self {
            errors: errors.into_iter().map(gap).collect(),
            doubtful: doubtful.into_iter().map(gap).collect(),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Error,
    Doubtful,
    Real,
}

/// What counts as an error.
pub struct GapSearch<'a> {
    /// Narrower gaps are errors whatever lies around them.
    pub width: f64,
    /// What x is multiplied by before a gap is held against `width`; 0 for 1.
    pub x_scale: f64,
    /// Judges the wider ones, if there is one.
    pub rule: Option<SliverRule<'a>>,
    /// If not empty, each feature's data set. Only gaps between sets then count.
    pub data_sets: &'a [u32],
    /// A gap that shares area with one of these polygons is left alone.
    pub keep: &'a [Geometry],
    /// Every enclosed gap is an error, however wide.
    pub includes_all_enclosed: bool,
    /// Open gaps are sought too.
    pub includes_open: bool,
}

impl GapSearch<'_> {
    fn sides(&self) -> Sides<'_> {
        Sides::Different(self.data_sets)
    }

    fn counts(&self, gap: &Region) -> bool {
        self.data_sets.is_empty() || gap.is_between(self.sides())
    }

    /// Whether it is an error, unless it is to be kept.
    pub fn is_error(&self, gap: &Region, progress: &Progress) -> Result<bool> {
        if self.includes_all_enclosed && gap.mouth_length() == 0.0 {
            return Ok(true);
        }
        let rule_width = || self.rule.as_ref().map_or(0.0, |rule| rule.sliver_width(gap));
        if !self.counts(gap) {
            return Ok(false);
        }
        let is_within = |gap: &Region, width: f64| -> Result<bool> {
            Ok(gap.is_deeper_than(MIN_GAP_DEPTH) && gap.is_narrower_than(width, progress)?)
        };
        if !self.is_stretched() {
            return is_within(gap, rule_width().max(self.width));
        }
        let isotropic = Region { segments: self.stretched(&gap.segments) };
        Ok(is_within(&isotropic, self.width)?
            || self.rule.is_some() && is_within(gap, rule_width())?)
    }

    fn is_stretched(&self) -> bool {
        self.width > 0.0 && self.x_scale != 0.0 && self.x_scale != 1.0
    }

    fn stretched(&self, segments: &[Segment]) -> Vec<Segment> {
        let stretch = |[x, y]: Point| [x * self.x_scale, y];
        segments
            .iter()
            .map(|segment| Segment { ends: segment.ends.map(stretch), ..*segment })
            .collect()
    }

    /// The open gaps that are narrower than `width`.
    fn narrow_inlets(&self, segments: &[Segment], progress: &Progress) -> Result<Vec<Inlet>> {
        let find = |segments: &[Segment]| -> Result<Vec<Inlet>> {
            let mut inlets = find_inlets(segments, self.sides(), self.width, progress)?;
            inlets
                .retain(|one| self.counts(&one.region) && one.region.is_deeper_than(MIN_GAP_DEPTH));
            Ok(inlets)
        };
        if !self.is_stretched() {
            return find(segments);
        }
        let corners = segments.iter().flat_map(|segment| segment.ends).map(|[x, y]| [x, y, 0.0]);
        let back = InverseFrame::new(corners, [self.x_scale, 1.0, 1.0]);
        let mut inlets = find(&self.stretched(segments))?;
        for inlet in &mut inlets {
            inlet.polygon = back.geometry(&inlet.polygon);
            for end in inlet.region.segments.iter_mut().flat_map(|segment| &mut segment.ends) {
                end[0] = back.point([end[0], end[1], 0.0])[0];
            }
        }
        Ok(inlets)
    }

    fn is_doubtful(&self, gap: &Region, progress: &Progress) -> Result<bool> {
        match &self.rule {
            Some(rule) if self.counts(gap) && gap.is_deeper_than(MIN_GAP_DEPTH) => {
                gap.is_narrower_than(rule.doubtful_width(gap), progress)
            }
            _ => Ok(false),
        }
    }

    /// `faces` are the bounded faces that nothing covers, and `region` describes an empty face.
    pub fn find(
        &self,
        arrangement: &Arrangement,
        faces: &[FaceId],
        region: impl Fn(FaceId) -> Region + Sync,
        progress: &Progress,
    ) -> Result<Gaps> {
        let judge = |&face: &FaceId| {
            let gap = region(face);
            Ok(if self.is_error(&gap, progress)? {
                Verdict::Error
            } else if self.is_doubtful(&gap, progress)? {
                Verdict::Doubtful
            } else {
                Verdict::Real
            })
        };
        let (mut errors, mut doubtful, mut wide) = (Vec::new(), Vec::new(), Vec::new());
        for (&face, verdict) in faces.iter().zip(progress.map(faces, judge)?) {
            if verdict == Verdict::Error { &mut errors } else { &mut wide }.push(face);
            doubtful.extend((verdict == Verdict::Doubtful).then_some(face));
        }
        let drawn = |faces: &[FaceId]| -> Vec<Gap> {
            let polygons = faces.iter().zip(face_polygons(arrangement, faces));
            polygons.map(|(&face, polygon)| Gap { region: region(face), polygon }).collect()
        };
        let mut gaps = Gaps { errors: drawn(&errors), doubtful: drawn(&doubtful) };
        if self.includes_open {
            let mut segments = region(FaceId::OUTSIDE).segments;
            wide.into_iter().for_each(|face| segments.extend(region(face).segments));
            segments.retain(|segment| segment.feature != MOUTH);
            let Gaps { errors, doubtful } = self.open_gaps(&segments, progress)?;
            gaps.errors.extend(errors);
            // An inlet of a doubtful enclosed gap is part of that gap, and is not listed again.
            let enclosed: Vec<&Geometry> = gaps.doubtful.iter().map(|gap| &gap.polygon).collect();
            let apart = without_shared_area(doubtful, &enclosed, progress)?;
            gaps.doubtful.extend(apart);
        }
        let keep: Vec<&Geometry> = self.keep.iter().collect();
        Ok(Gaps {
            errors: without_shared_area(gaps.errors, &keep, progress)?,
            doubtful: without_shared_area(gaps.doubtful, &keep, progress)?,
        })
    }

    /// With a rule, the search goes from coarse to fine. At each of `SEARCH_SCALES` the narrow
    /// cells are joined into inlets, and those that are errors are taken out. The cells that are
    /// never taken out are joined once more, and may be doubtful.
    fn open_gaps(&self, segments: &[Segment], progress: &Progress) -> Result<Gaps> {
        let select = |inlets: Vec<Inlet>, test: &(dyn Fn(&Region) -> Result<bool> + Sync)| {
            let verdicts = progress.map(&inlets, |inlet| test(&inlet.region))?;
            let chosen = inlets.into_iter().zip(verdicts).filter(|&(_, passes)| passes);
            Ok(chosen.map(|(inlet, _)| inlet).collect::<Vec<_>>())
        };
        let Some(rule) = &self.rule else {
            return Ok(Gaps::of_inlets(self.narrow_inlets(segments, progress)?, Vec::new()));
        };
        let search_width =
            |girth: f64, place: &Bounds<2>| rule.search_width(girth, place).max(self.width);
        let from_feature =
            |feature, place: &Bounds<2>| search_width(rule.girths.of(feature), place);
        let bridges = find_bridges(segments, self.sides(), from_feature, progress)?;
        let limit = |cell: &Region| search_width(rule.girths.around(cell), &cell.bounds());
        let Some(cells) = Cells::new(segments, &bridges, limit, progress)? else {
            return Ok(Default::default());
        };
        let mut undecided = cells.narrow.clone();
        let (mut narrow, mut errors) = (undecided.clone(), Vec::new());
        for scale in SEARCH_SCALES {
            if scale < SEARCH_SCALES[0] {
                let limit = |cell: &Region| (scale * rule.girths.around(cell)).max(self.width);
                narrow = cells.narrower_than(&narrow, limit, progress)?;
            }
            let found = select(cells.join(&narrow), &|gap| self.is_error(gap, progress))?;
            let before = narrow.clone();
            cells.remove(&mut narrow, &found);
            let is_in = |all: &[FaceId], cell: &FaceId| all.binary_search(cell).is_ok();
            undecided.retain(|cell| is_in(&narrow, cell) || !is_in(&before, cell));
            errors.extend(found);
        }
        let rest = cells.join(&undecided);
        Ok(Gaps::of_inlets(errors, select(rest, &|gap| self.is_doubtful(gap, progress))?))
    }
}

fn without_shared_area(
    gaps: Vec<Gap>,
    areas: &[&Geometry],
    progress: &Progress,
) -> Result<Vec<Gap>> {
    let polygons: Vec<&Geometry> = gaps.iter().map(|gap| &gap.polygon).collect();
    let shares = overlaps_any(&polygons, areas, progress)?;
    Ok(gaps.into_iter().zip(shares).filter(|&(_, shares)| !shares).map(|(gap, _)| gap).collect())
}

/// For each of `gaps`, whether one of `areas` covers some of it.
pub fn overlaps_any(
    gaps: &[&Geometry],
    areas: &[&Geometry],
    progress: &Progress,
) -> Result<Vec<bool>> {
    let mut shares = vec![false; gaps.len()];
    if gaps.is_empty() || areas.is_empty() {
        return Ok(shares);
    }
    let overlay = LayerOverlay::new(gaps.iter().copied(), areas.iter().copied(), progress)?;
    let sizes: Vec<f64> = overlay.members.iter().map(|member| member.area()).collect();
    for face in overlay.faces() {
        for &gap in overlay.owners(face) {
            let mut least =
                overlay.markers(face).map(|m| sizes[gaps.len() + m].min(sizes[gap as usize]));
            shares[gap as usize] |=
                least.any(|size| overlay.arrangement.area(face) >= MIN_SHARED_FRACTION * size);
        }
    }
    Ok(shares)
}

/// The width of the widest of `count` gaps. They are taken in falling order of a quick upper bound,
/// so that few need to be measured.
pub fn greatest_width(
    count: usize,
    gap: impl Fn(usize) -> Region + Sync,
    progress: &Progress,
) -> Result<f64> {
    let numbers: Vec<usize> = (0..count).collect();
    let mut bounds =
        progress.map(&numbers, |&number| Ok((gap(number).width_upper_bound(), number)))?;
    bounds.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    let mut most = 0.0_f64;
    for (bound, number) in bounds {
        progress.check()?;
        if bound <= most {
            break;
        }
        let gap = gap(number);
        if gap.thickness() > most {
            most = most.max(gap.width(progress)?);
        }
    }
    Ok(most)
}
