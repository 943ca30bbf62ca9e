//! Vertical sections along polylines.
//!
//! For each segment, the features near it are rotated so that it lies along the first axis, and are
//! cut across the second. The result is clipped to the segment's ends, as by Sutherland and
//! Hodgman, and the pieces of one line and feature are united.

use crate::kernel::ellipsoid::{BEYOND_A_POLE, Ellipsoid};
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::limits::MAX_COORDINATE;
use crate::kernel::predicates::{Point, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{distance, dot, interpolate, sub};
use crate::model::cutter::cut;
use crate::model::feature_index::Extent;
use crate::model::layer::Layout;
use crate::model::{FeatureId, Model};
use crate::repair::polygons::{PolygonOptions, repair_feature};
use std::collections::BTreeMap;

/// A vertex within this many times the rounding noise of a segment's end is put on it. A line that
/// ends at a wall would otherwise give a sliver of the feature behind.
const END_NOISE: f64 = 4.0;

/// Where one line passes through one feature.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SectionPiece {
    /// The line's position in the input.
    pub line: usize,
    /// The feature's position in the model.
    pub feature: usize,
    /// In the model's coordinates: upright polygons of solids, or lines of polygons.
    pub in_place: Geometry,
    /// With the distance along the line as X, and the model's third axis as Y. Over degrees, the
    /// distance is in metres.
    pub profile: Geometry,
}

/// The pieces, by line and then by feature, and the lines that could not be used.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sections {
    /// What the lines meet.
    pub pieces: Vec<SectionPiece>,
    /// By position in the input.
    pub rejected: Vec<Rejection>,
}

/// Cuts a model of two or three axes along lines. A line that runs exactly along a wall meets the
/// feature on its left. The distance runs on through the parts of a line.
///
/// # Errors
///
/// [`Error::InvalidInput`] for a model of points, or with another number of axes, and
/// [`Error::Cancelled`]. A line that cannot be used is rejected, and is no error.
pub fn section(model: &Model, lines: &[Geometry], progress: &Progress) -> Result<Sections> {
    let axes = model.axes.len();
    if !(2..=3).contains(&axes) || model.dimension() == 0 {
        return Err(Error::invalid(format!(
            "a section needs lines, polygons or solids along two or three axes, not {}D cells \
             along {axes}; slice further axes first",
            model.dimension()
        )));
    }
    let mut sections = Sections::default();
    let (mut segments, ellipsoid) = (Vec::new(), model.ellipsoid());
    for (line, geometry) in lines.iter().enumerate() {
        if let Some(fault) = find_fault(geometry, ellipsoid) {
            sections.rejected.push(Rejection::new(line, fault.to_string()));
            continue;
        }
        let (mut start, mut metres_before) = (0.0, 0.0);
        for ends in geometry.paths().flat_map(|path| path.windows(2)).filter(|e| e[0] != e[1]) {
            let end = start + distance(ends[0], ends[1]);
            let ends = [ends[0], ends[1]];
            segments.push(Segment { line, ends, span: [start, end], metres_before });
            start = end;
            metres_before += ellipsoid.map_or(0.0, |on| on.length(ends[0], ends[1], 0.0));
        }
    }
    model.feature_index(progress)?;
    let found = progress.stage(0.0, 0.9).map(&segments, |segment| segment.cut(model, progress))?;
    let shape = [Shape::Points, Shape::Lines, Shape::Polygons][model.dimension() - 1];
    let mut pieces = BTreeMap::new();
    for (segment, profiles) in segments.iter().zip(found) {
        progress.check()?;
        for (feature, profile) in profiles {
            let empty = || [axes == 3, false].map(|has_z| Geometry::new(shape, has_z, false));
            let [in_place, whole] = pieces.entry((segment.line, feature)).or_insert_with(empty);
            in_place.append_moved(&profile, |[along, z]| segment.place(along, z));
            let unrolled = |along| ellipsoid.map_or(along, |on| segment.metres_to(along, &on));
            whole.append_moved(&profile, |[along, z]| [unrolled(along), z, 0.0, 0.0]);
        }
    }
    for ((line, feature), [in_place, profile]) in pieces {
        let profile = repaired(profile, progress)?;
        sections.pieces.push(SectionPiece { line, feature: feature.index(), in_place, profile });
    }
    Ok(sections)
}

/// Why a line cannot be followed.
#[derive(Debug, thiserror::Error)]
enum LineFault {
    #[error("the geometry is NULL or empty")]
    Empty,
    #[error("a vertex is not a finite position")]
    NotFinite,
    #[error("the line has no length")]
    NoLength,
    #[error("{BEYOND_A_POLE}")]
    BeyondAPole,
}

fn find_fault(line: &Geometry, ellipsoid: Option<Ellipsoid>) -> Option<LineFault> {
    if line.is_empty() {
        Some(LineFault::Empty)
    } else if !line.xy.as_flattened().iter().all(|c| c.abs() <= MAX_COORDINATE) {
        Some(LineFault::NotFinite)
    } else if line.paths().all(|path| path.iter().all(|&point| point == path[0])) {
        Some(LineFault::NoLength)
    } else if ellipsoid.is_some_and(|on| line.xy.iter().any(|at| on.scale_at(at[1])[1].is_nan())) {
        Some(LineFault::BeyondAPole)
    } else {
        None
    }
}

/// Unites polygons, and takes out what clipping left of no width.
fn repaired(geometry: Geometry, progress: &Progress) -> Result<Geometry> {
    if geometry.shape != Shape::Polygons {
        return Ok(geometry);
    }
    let repaired = repair_feature(&geometry, &PolygonOptions::default(), &progress.silent())?;
    Ok(repaired.into_geometry())
}

struct Segment {
    line: usize,
    ends: [Point; 2],
    /// The distance along the line at each end.
    span: [f64; 2],
    /// Over degrees, the length of the line before it.
    metres_before: f64,
}

impl Segment {
    /// The profile of each feature that this meets.
    fn cut(&self, model: &Model, progress: &Progress) -> Result<Vec<(FeatureId, Geometry)>> {
        let mut area = Extent::EVERYTHING;
        let [from, to] = self.ends;
        for i in 0..2 {
            (area.min[i], area.max[i]) = (from[i].min(to[i]), from[i].max(to[i]));
        }
        let forward = sub(to, from).map(|c| c / distance(from, to));
        let left = |point: Point| {
            let height = dot(sub(point, from), [-forward[1], forward[0]]);
            if height.abs() <= rounding_noise([point, from, to].as_flattened()) {
                0.0
            } else {
                height
            }
        };
        let (index, horizon) = (model.feature_index(progress)?, model.horizon());
        let mut profiles = Vec::new();
        for feature in index.near(&area) {
            let Extent { min, max } = index.extents[feature].clamped_to(&horizon);
            let corners = [[min[0], min[1]], [max[0], min[1]], [min[0], max[1]], [max[0], max[1]]];
            let heights = corners.map(left);
            if heights.iter().all(|&h| h > 0.0) || heights.iter().all(|&h| h < 0.0) {
                continue;
            }
            let body = model.part_of(feature).closed_at(&horizon);
            let mut coordinates = body.coordinates.clone();
            for vertex in coordinates.chunks_exact_mut(model.axes.len()) {
                let point = [vertex[0], vertex[1]];
                (vertex[0], vertex[1]) =
                    (self.span[0] + dot(sub(point, from), forward), left(point));
            }
            let flat =
                cut(&body.moved_to(coordinates, body.axes.clone()), 1, 0.0, &progress.silent())?;
            let drawn =
                flat.embedding().draw_union(flat.dimension(), flat.features.items(), Layout::Xy);
            let profile = repaired(self.clip(&drawn), progress)?;
            profiles.extend((!profile.is_empty()).then_some((feature, profile)));
        }
        Ok(profiles)
    }

    /// What lies between the two ends.
    fn clip(&self, profile: &Geometry) -> Geometry {
        let [start, end] = self.span;
        let noise = END_NOISE * rounding_noise(&[self.ends.as_flattened(), &self.span].concat());
        let snap =
            |x: f64| self.span.into_iter().find(|stop| (x - stop).abs() <= noise).unwrap_or(x);
        let mut clipped = Geometry::new(profile.shape, false, false);
        for part in profile.parts() {
            for path in part.map(|path| profile.path(path)) {
                let path: Vec<Point> = path.iter().map(|&[x, y]| [snap(x), y]).collect();
                if let [[x, y]] = path[..]
                    && (start..end).contains(&x)
                {
                    clipped.push([x, y, 0.0, 0.0]);
                }
                let is_outside = |a: Point, b: Point| {
                    a[0].max(b[0]) < start
                        || a[0].min(b[0]) > end
                        || (a[0] != b[0] && (a[0].max(b[0]) == start || a[0].min(b[0]) == end))
                };
                for edge in path.windows(2).filter(|edge| !is_outside(edge[0], edge[1])) {
                    for [near, far] in [[edge[0], edge[1]], [edge[1], edge[0]]] {
                        let x = near[0].clamp(start, end);
                        let t = if x == near[0] { 0.0 } else { (x - near[0]) / (far[0] - near[0]) };
                        clipped.push([x, interpolate(near[1], far[1], t), 0.0, 0.0]);
                    }
                }
                clipped.end_path();
            }
            clipped.end_part();
        }
        clipped
    }

    fn metres_to(&self, along: f64, ellipsoid: &Ellipsoid) -> f64 {
        let [x, y, ..] = self.place(along, 0.0);
        self.metres_before + ellipsoid.length(self.ends[0], [x, y], 0.0)
    }

    fn place(&self, along: f64, z: f64) -> [f64; 4] {
        let t = (along - self.span[0]) / (self.span[1] - self.span[0]);
        let [x, y] = [0, 1].map(|i| interpolate(self.ends[0][i], self.ends[1][i], t));
        [x, y, z, 0.0]
    }
}
