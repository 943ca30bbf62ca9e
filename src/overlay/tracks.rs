//! The stretches of lines within features.
//!
//! A segment is cut wherever it may pass the boundary of a base or of a box. Each piece is then
//! wholly inside or outside, as its middle is.

use super::frame::CommonFrame;
use super::locate::{M, Ordinates, Z, is_usable};
use super::operand::Operand;
use super::region::{Base, Region, in_plan, with_base};
use crate::kernel::blade::Vector;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::{Rejection, Result};
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::limits::{MAX_PAIRS, Tally};
use crate::kernel::predicates::rounding_noise;
use crate::kernel::progress::Progress;
use crate::kernel::vector::interpolate;
use crate::mesh::tolerances::FILM_NOISE;
use crate::model::feature_index::Extent;
use crate::model::slabs::Spans;
use crate::model::{Axis, FeatureId, Model};
use std::array::from_fn;

/// A part of a line that lies inside one feature.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stretch {
    /// The line's position in the input.
    pub line: usize,
    /// The feature's position in the model.
    pub feature: usize,
    /// With Z and M if the line has them.
    pub geometry: Geometry,
    /// Through the air if the model has a z, and else on the map. Over degrees, in metres.
    pub length: f64,
    /// M where it enters and where it leaves, if the line has M.
    pub span: Option<[f64; 2]>,
}

/// The result of [`locate_lines`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stretches {
    /// By line, and along it by where they start.
    pub stretches: Vec<Stretch>,
    /// The lines that could not be used.
    pub rejected: Vec<Rejection>,
}

/// The stretches of lines within each feature. Z and M are as for
/// [`locate_points`](super::locate_points), and change linearly between vertices. A line that only
/// touches a feature has no stretch in it. In degrees, a segment goes the short way round the
/// world.
///
/// # Errors
///
/// As for [`locate_points`](super::locate_points). A line that cannot be used is rejected, and is
/// no error.
pub fn locate_lines(model: &Model, lines: &[Geometry], progress: &Progress) -> Result<Stretches> {
    let ordinates = Ordinates::of(model)?;
    let cut: Option<Vec<_>> =
        model.ellipsoid().map(|_| lines.iter().map(split_at_antimeridian).collect());
    let lines = cut.as_deref().unwrap_or(lines);
    let points = lines.iter().flat_map(|line| (0..line.xy.len()).map(|vertex| line.xyzm(vertex)));
    let frame = ordinates.frame(model, points, progress)?;
    let (mut paths, mut rejected) = (Vec::new(), Vec::new());
    for (position, line) in lines.iter().enumerate() {
        match rejection_reason(line, model, &ordinates) {
            Some(reason) => rejected.push(Rejection::new(position, reason)),
            None => paths.extend((0..line.path_count()).map(|path| (position, path))),
        }
    }
    let stretches = with_base!(frame, clip_lines(&frame, &ordinates, lines, &paths, progress))?;
    Ok(Stretches { stretches, rejected })
}

/// The line, split wherever it jumps by more than 180° of longitude.
fn split_at_antimeridian(line: &Geometry) -> Geometry {
    if line.shape != Shape::Lines {
        return line.clone();
    }
    let mut cut = line.blank();
    for vertices in (0..line.path_count()).map(|path| line.vertices(path)) {
        for vertex in vertices.clone() {
            let [a, b] =
                [vertex.saturating_sub(1).max(vertices.start), vertex].map(|v| line.xyzm(v));
            if (b[0] - a[0]).abs() > 180.0 {
                // Some maps count from 0 to 360.
                let east = if a[0].max(b[0]) > 180.0 { 360.0 } else { 180.0 };
                let [leaves, enters] =
                    if a[0] > b[0] { [east, east - 360.0] } else { [east - 360.0, east] };
                let [before, after] = [(leaves - a[0]).abs(), (b[0] - enters).abs()];
                let t = before / (before + after).max(f64::MIN_POSITIVE);
                let at = |x: f64| from_fn(|i| if i == 0 { x } else { interpolate(a[i], b[i], t) });
                cut.push(at(leaves));
                cut.end_part();
                cut.push(at(enters));
            }
            cut.push(b);
        }
        cut.end_part();
    }
    cut
}

fn rejection_reason(line: &Geometry, model: &Model, ordinates: &Ordinates) -> Option<String> {
    let lacks = |(&ordinate, axis): (&usize, &Axis)| match ordinate {
        Z if line.z.is_none() => Some("the line has no Z, and the model has a z".into()),
        M if line.m.is_none() => Some(format!("the line has no M for the axis \"{}\"", axis.name)),
        _ => None,
    };
    let is_sound = |&vertex: &usize| is_usable(&ordinates.place(line.xyzm(vertex)));
    if line.is_empty() {
        Some("the geometry is NULL or empty".into())
    } else if line.shape != Shape::Lines {
        Some("the geometry is not a line".into())
    } else if line.paths().all(|path| path.len() < 2) {
        Some("the line has one vertex".into())
    } else {
        let unsound = (0..line.xy.len()).find(|vertex| !is_sound(vertex));
        let unsound =
            unsound.map(|vertex| format!("vertex {vertex} has no finite position or time"));
        ordinates.0.iter().zip(&model.axes).find_map(lacks).or(unsound)
    }
}

/// A place along a line.
#[derive(Clone, Copy, PartialEq)]
struct Station {
    /// Where its segment starts.
    vertex: usize,
    /// How far along that segment it is, from 0 to 1.
    t: f64,
}

/// A part of a line inside a feature.
struct Run {
    feature: FeatureId,
    from: Station,
    to: Station,
}

fn clip_lines<B: Base>(
    frame: &CommonFrame,
    ordinates: &Ordinates,
    lines: &[Geometry],
    paths: &[(usize, usize)],
    progress: &Progress,
) -> Result<Vec<Stretch>> {
    let operand = Operand::<B>::new(frame, 0, progress)?;
    let tally = Tally::new(MAX_PAIRS, 100, "segments within features");
    let (ellipsoid, climbs) = (operand.model.ellipsoid(), ordinates.0.contains(&Z));
    let length = |a: [f64; 4], b: [f64; 4]| {
        let rise = if climbs { b[Z] - a[Z] } else { 0.0 };
        let flat = || (b[0] - a[0]).hypot(b[1] - a[1]).hypot(rise);
        ellipsoid.map_or_else(flat, |on| on.length([a[0], a[1]], [b[0], b[1]], rise))
    };
    let found = progress.map(paths, |&(position, path)| {
        let (line, mut runs) = (&lines[position], Vec::<Run>::new());
        let vertices = line.vertices(path);
        for vertex in vertices.start..vertices.end - 1 {
            progress.check()?;
            let ends = [vertex, vertex + 1].map(|end| ordinates.place(line.xyzm(end)));
            let (mut near, before) = (Vec::new(), runs.len());
            operand.visit_near(&Bounds::of(ends), |feature| near.push(feature));
            for feature in near {
                let inside = operand.region(feature, progress)?.clip_segment(ends, frame);
                let ends = inside.into_iter().map(|part| part.map(|t| Station { vertex, t }));
                runs.extend(ends.map(|[from, to]| Run { feature, from, to }));
            }
            tally.add(runs.len() - before)?;
        }
        runs.sort_by_key(|run| run.feature);
        runs.dedup_by(|next, kept| {
            let joins = next.feature == kept.feature
                && kept.to.t == 1.0
                && next.from == Station { vertex: kept.to.vertex + 1, t: 0.0 };
            kept.to = if joins { next.to } else { kept.to };
            joins
        });
        runs.sort_by(|a, b| a.from.vertex.cmp(&b.from.vertex).then(a.from.t.total_cmp(&b.from.t)));
        let at = |Station { vertex, t }| {
            let [a, b] = [vertex, vertex + 1].map(|end| line.xyzm(end));
            from_fn(|i| interpolate(a[i], b[i], t))
        };
        let stretch = |Run { feature, from, to }| {
            let between = (from.vertex + 1..=to.vertex).map(|vertex| line.xyzm(vertex));
            let points: Vec<[f64; 4]> =
                std::iter::once(at(from)).chain(between).chain([at(to)]).collect();
            let mut geometry = line.blank();
            points.iter().for_each(|&point| geometry.push(point));
            geometry.end_part();
            Stretch {
                line: position,
                feature: feature.index(),
                geometry,
                length: points.windows(2).map(|ends| length(ends[0], ends[1])).sum(),
                span: line.m.is_some().then(|| [at(from)[M], at(to)[M]]),
            }
        };
        Ok(runs.into_iter().map(stretch).collect::<Vec<_>>())
    })?;
    Ok(found.concat())
}

/// The parameters between which a segment is in a box along the further axes, by the method of
/// Liang and Barsky.
fn clip_to_box(spans: &Spans, [from, to]: [&[f64]; 2]) -> Option<[f64; 2]> {
    let mut part = [0.0f64, 1.0];
    for (&[start, end], (&a, &b)) in spans.iter().zip(from.iter().zip(to)) {
        if a == b && !(start..end).contains(&a) {
            return None;
        } else if a != b {
            let [s, t] = [start, end].map(|stop| (stop - a) / (b - a));
            part = [part[0].max(s.min(t)), part[1].min(s.max(t))];
        }
    }
    (part[0] < part[1]).then_some(part)
}

/// The share of a segment that rounding may add to, or take from, a part of it.
fn parameter_noise([from, to]: [Vector; 2]) -> f64 {
    /// For a segment that is itself hardly longer than the noise.
    const MAX_NOISE: f64 = 0.01;
    let share = |ends: &[f64], length: f64| FILM_NOISE * rounding_noise(ends) / length;
    let in_plan =
        share(&[from[0], from[1], to[0], to[1]], (to[0] - from[0]).hypot(to[1] - from[1]));
    let along = |axis: usize| share(&[from[axis], to[axis]], (to[axis] - from[axis]).abs());
    if in_plan < MAX_NOISE { in_plan } else { (2..from.len()).map(along).fold(MAX_NOISE, f64::min) }
}

impl<B: Base> Region<B> {
    /// The parts of a segment that it holds, in order, from 0 to 1.
    fn clip_segment(&self, ends: [Vector; 2], frame: &CommonFrame) -> Vec<[f64; 2]> {
        let (segment, mut parts) = (ends.each_ref().map(|end| frame.in_base(end)), Vec::new());
        let further = ends.each_ref().map(|end| &end[frame.base_axes..]);
        self.visit_near(&in_plan(&Extent::of(segment)), |prism| {
            for [first, last] in prism.boxes.iter().filter_map(|spans| clip_to_box(spans, further))
            {
                let mut stops = Vec::new();
                prism.base.crossings(segment, &mut stops);
                stops.retain(|&t| first < t && t < last);
                stops.extend([first, last]);
                stops.sort_by(f64::total_cmp);
                let is_inside = |&[s, t]: &[f64; 2]| {
                    let middle =
                        from_fn(|i| interpolate(segment[0][i], segment[1][i], s.midpoint(t)));
                    prism.base.contains(&middle)
                };
                parts.extend(stops.windows(2).map(|two| [two[0], two[1]]).filter(is_inside));
            }
        });
        let noise = parameter_noise(ends);
        parts.sort_by(|a, b| a[0].total_cmp(&b[0]));
        parts.dedup_by(|next, kept| {
            let joins = next[0] - kept[1] <= noise;
            kept[1] = if joins { next[1].max(kept[1]) } else { kept[1] };
            joins
        });
        parts.retain(|[s, t]| t - s > noise);
        let snapped = |t: f64| {
            if t <= noise {
                0.0
            } else if t >= 1.0 - noise {
                1.0
            } else {
                t
            }
        };
        parts.into_iter().map(|part| part.map(snapped)).collect()
    }
}
