//! Sorts the gaps of a layer into errors, doubtful ones and the rest, for validation and repair.

use super::bridges::{Sides, find_bridges};
use super::hollow::{Hollow, MOUTH, Wall, face_polygons};
use super::inlets::{Cells, Inlet, find_inlets};
use super::slivers::{DEPTH, SCALES, SliverRule};
use super::survey::Survey;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use crate::kernel::units::InverseFrame;
use crate::planar::arrangement::{Arrangement, OUTSIDE};

/// Of the smaller of a gap and an area to keep, the part that rounding cannot account for.
const KEPT_SHARE: f64 = 1e-6;

pub struct Gap {
    pub hollow: Hollow,
    pub polygon: Geometry,
}

#[derive(Default)]
pub struct Gaps {
    pub errors: Vec<Gap>,
    pub doubtful: Vec<Gap>,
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
    pub takes_all_enclosed: bool,
    pub takes_open: bool,
    pub lists_doubtful: bool,
}

impl GapSearch<'_> {
    fn sides(&self) -> Sides<'_> {
        Sides::Different(self.data_sets)
    }

    fn counts(&self, gap: &Hollow) -> bool {
        self.data_sets.is_empty() || gap.is_between(self.sides())
    }

    /// Whether it is an error, unless it is to be kept.
    pub fn is_error(&self, gap: &Hollow, progress: &Progress) -> Result<bool> {
        if self.takes_all_enclosed && gap.mouths() == 0.0 {
            return Ok(true);
        }
        let judged = || self.rule.as_ref().map_or(0.0, |rule| rule.sliver_width(gap));
        if !self.counts(gap) {
            return Ok(false);
        }
        let is_within = |gap: &Hollow, width: f64| -> Result<bool> {
            Ok(gap.is_deeper_than(DEPTH) && gap.is_narrower_than(width, progress)?)
        };
        if !self.is_stretched() {
            return is_within(gap, judged().max(self.width));
        }
        let on_ground = Hollow { walls: self.stretched(&gap.walls) };
        Ok(is_within(&on_ground, self.width)? || self.rule.is_some() && is_within(gap, judged())?)
    }

    fn is_stretched(&self) -> bool {
        self.width > 0.0 && self.x_scale != 0.0 && self.x_scale != 1.0
    }

    fn stretched(&self, walls: &[Wall]) -> Vec<Wall> {
        let stretch = |[x, y]: Point| [x * self.x_scale, y];
        walls.iter().map(|wall| Wall { ends: wall.ends.map(stretch), ..*wall }).collect()
    }

    /// The open gaps that are narrower than `width`.
    fn narrow_inlets(&self, shores: &[Wall], progress: &Progress) -> Result<Vec<Inlet>> {
        let find = |shores: &[Wall]| -> Result<Vec<Inlet>> {
            let mut inlets = find_inlets(shores, self.sides(), self.width, progress)?;
            inlets.retain(|one| self.counts(&one.hollow) && one.hollow.is_deeper_than(DEPTH));
            Ok(inlets)
        };
        if !self.is_stretched() {
            return find(shores);
        }
        let corners = shores.iter().flat_map(|wall| wall.ends).map(|[x, y]| [x, y, 0.0]);
        let back = InverseFrame::new(corners, [self.x_scale, 1.0, 1.0]);
        let mut inlets = find(&self.stretched(shores))?;
        for inlet in &mut inlets {
            inlet.polygon = back.geometry(&inlet.polygon);
            for end in inlet.hollow.walls.iter_mut().flat_map(|wall| &mut wall.ends) {
                end[0] = back.point([end[0], end[1], 0.0])[0];
            }
        }
        Ok(inlets)
    }

    fn is_doubtful(&self, gap: &Hollow, progress: &Progress) -> Result<bool> {
        match &self.rule {
            Some(rule) if self.lists_doubtful && self.counts(gap) && gap.is_deeper_than(DEPTH) => {
                gap.is_narrower_than(rule.doubtful_width(gap), progress)
            }
            _ => Ok(false),
        }
    }

    /// `faces` are the bounded faces that nothing covers, and `hollow` describes an empty face.
    pub fn find(
        &self,
        arrangement: &Arrangement,
        faces: &[u32],
        hollow: impl Fn(u32) -> Hollow + Sync,
        progress: &Progress,
    ) -> Result<Gaps> {
        let judge = |&face: &u32| {
            let gap = hollow(face);
            let is_error = self.is_error(&gap, progress)?;
            Ok((is_error, !is_error && self.is_doubtful(&gap, progress)?))
        };
        let (mut errors, mut doubtful, mut wide) = (Vec::new(), Vec::new(), Vec::new());
        for (&face, (is_error, is_doubtful)) in faces.iter().zip(progress.map(faces, judge)?) {
            if is_error { &mut errors } else { &mut wide }.push(face);
            doubtful.extend(is_doubtful.then_some(face));
        }
        let drawn = |faces: &[u32]| -> Vec<Gap> {
            let polygons = faces.iter().zip(face_polygons(arrangement, faces));
            polygons.map(|(&face, polygon)| Gap { hollow: hollow(face), polygon }).collect()
        };
        let mut gaps = Gaps { errors: drawn(&errors), doubtful: drawn(&doubtful) };
        if self.takes_open {
            let mut shores = hollow(OUTSIDE).walls;
            wide.into_iter().for_each(|face| shores.extend(hollow(face).walls));
            shores.retain(|wall| wall.feature != MOUTH);
            let [errors, doubtful] = self.open_gaps(&shores, progress)?;
            let gap = |inlet: Inlet| Gap { hollow: inlet.hollow, polygon: inlet.polygon };
            gaps.errors.extend(errors.into_iter().map(gap));
            // The arms of a doubtful gap are shown with it.
            let doubtful: Vec<Gap> = doubtful.into_iter().map(gap).collect();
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

    /// The errors, and the doubtful ones.
    fn open_gaps(&self, shores: &[Wall], progress: &Progress) -> Result<[Vec<Inlet>; 2]> {
        let select = |inlets: Vec<Inlet>, test: &(dyn Fn(&Hollow) -> Result<bool> + Sync)| {
            let verdicts = progress.map(&inlets, |inlet| test(&inlet.hollow))?;
            let chosen = inlets.into_iter().zip(verdicts).filter(|one| one.1);
            Ok(chosen.map(|one| one.0).collect::<Vec<_>>())
        };
        let Some(rule) = &self.rule else {
            return Ok([self.narrow_inlets(shores, progress)?, Vec::new()]);
        };
        let reach = |girth: f64, place: &Bounds<2>| rule.search_width(girth, place).max(self.width);
        let from_feature = |feature, place: &Bounds<2>| reach(rule.girths.of(feature), place);
        let bridges = find_bridges(shores, self.sides(), from_feature, progress)?;
        let widest = |cell: &Hollow| reach(rule.girths.around(cell), &cell.bounds());
        let Some(cells) = Cells::new(shores, &bridges, widest, progress)? else {
            return Ok(Default::default());
        };
        let mut undecided = cells.narrow.clone();
        let (mut narrow, mut errors) = (undecided.clone(), Vec::new());
        for scale in SCALES {
            if scale < SCALES[0] {
                let limit = |cell: &Hollow| (scale * rule.girths.around(cell)).max(self.width);
                narrow = cells.narrower_than(&narrow, limit, progress)?;
            }
            let found = select(cells.join(&narrow), &|gap| self.is_error(gap, progress))?;
            let before = narrow.clone();
            cells.remove(&mut narrow, &found);
            let is_in = |all: &[u32], cell: &u32| all.binary_search(cell).is_ok();
            undecided.retain(|cell| is_in(&narrow, cell) || !is_in(&before, cell));
            errors.extend(found);
        }
        let rest = if self.lists_doubtful { cells.join(&undecided) } else { Vec::new() };
        Ok([errors, select(rest, &|gap| self.is_doubtful(gap, progress))?])
    }
}

fn without_shared_area(
    gaps: Vec<Gap>,
    areas: &[&Geometry],
    progress: &Progress,
) -> Result<Vec<Gap>> {
    let polygons: Vec<&Geometry> = gaps.iter().map(|gap| &gap.polygon).collect();
    let shares = share_area(&polygons, areas, progress)?;
    Ok(gaps.into_iter().zip(shares).filter(|one| !one.1).map(|one| one.0).collect())
}

/// For each of `gaps`, whether one of `areas` covers some of it.
pub fn share_area(
    gaps: &[&Geometry],
    areas: &[&Geometry],
    progress: &Progress,
) -> Result<Vec<bool>> {
    let mut shares = vec![false; gaps.len()];
    if gaps.is_empty() || areas.is_empty() {
        return Ok(shares);
    }
    let survey = Survey::new(gaps.iter().copied(), areas.iter().copied(), progress)?;
    let sizes: Vec<f64> = survey.members.iter().map(|member| member.area()).collect();
    for face in survey.faces() {
        for &gap in survey.owners(face) {
            let mut least =
                survey.markers(face).map(|m| sizes[gaps.len() + m].min(sizes[gap as usize]));
            shares[gap as usize] |=
                least.any(|size| survey.arrangement.area(face) >= KEPT_SHARE * size);
        }
    }
    Ok(shares)
}

/// The width of the widest of `count` gaps, of which it measures few.
pub fn widest(
    count: usize,
    gap: impl Fn(usize) -> Hollow + Sync,
    progress: &Progress,
) -> Result<f64> {
    let numbers: Vec<usize> = (0..count).collect();
    let mut bounds = progress.map(&numbers, |&number| Ok((gap(number).width_at_most(), number)))?;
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
