//! The contour at which the solid ends within an outline, by marching triangles over vertices that
//! are thick or not.
//!
//! The contour crosses each edge from a thick vertex to any other, and passes through no vertex. It
//! can therefore neither branch nor touch itself, even where the surfaces just touch, and the solid
//! is a manifold wherever along its edge each crossing is put.

use super::sample::{Key, Kind, Sample, VERTEX_SPACING};
use crate::kernel::predicates::Point;
use crate::kernel::vector::{distance, interpolate};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// Points in a hash grid, which tells whether there is room for another.
#[derive(Clone, Default)]
pub struct Spacing(FxHashMap<[i64; 2], SmallVec<[Point; 1]>>);

impl Spacing {
    fn square(point: Point, shift: f64) -> [i64; 2] {
        point.map(|at| ((at + shift) / (8.0 * VERTEX_SPACING)).floor() as i64)
    }

    pub fn add(&mut self, point: Point) {
        self.0.entry(Self::square(point, 0.0)).or_default().push(point);
    }

    pub fn has_room(&self, point: Point) -> bool {
        let [min, max] = [-VERTEX_SPACING, VERTEX_SPACING].map(|shift| Self::square(point, shift));
        let squares = (min[0]..=max[0]).flat_map(|x| (min[1]..=max[1]).map(move |y| [x, y]));
        let mut near = squares.filter_map(|square| self.0.get(&square)).flatten();
        near.all(|&other| distance(point, other) >= VERTEX_SPACING)
    }
}

/// The vertices so far, and the crossing on each edge that has one.
#[derive(Clone, Default)]
pub struct Contour {
    pub spacing: Spacing,
    crossings: FxHashMap<[Key; 2], Sample>,
}

impl Contour {
    /// The ends of an edge that the contour crosses, the thick one first.
    fn crossed([a, b]: [Sample; 2]) -> Option<[Sample; 2]> {
        match [a, b].map(|end| end.kind() == Kind::Thick) {
            [true, false] => Some([a, b]),
            [false, true] => Some([b, a]),
            _ => None,
        }
    }

    /// Takes over the crossing that an outline has on this edge, so that neighbours agree on it.
    pub fn copy_crossing(&mut self, outlines: &Self, edge: [Sample; 2]) {
        let key = Self::crossed(edge).map(|ends| ends.map(|end| end.key()));
        if let Some((key, crossing)) = key.and_then(|key| outlines.crossings.get_key_value(&key)) {
            self.spacing.add(crossing.at);
            self.crossings.insert(*key, *crossing);
        }
    }

    pub fn crossing(&mut self, edge: [Sample; 2]) -> Option<Sample> {
        let [thick, other] = Self::crossed(edge)?;
        let place = || {
            let crossing = place_crossing(thick, other, &self.spacing);
            self.spacing.add(crossing.at);
            crossing
        };
        Some(*self.crossings.entry([thick.key(), other.key()]).or_insert_with(place))
    }

    /// What is in the solid of a triangle, as triangles that turn the same way.
    pub fn clip(&mut self, triangle: [Sample; 3]) -> SmallVec<[[Sample; 3]; 2]> {
        let mut kept = SmallVec::<[Sample; 4]>::new();
        for (corner, next) in [(0, 1), (1, 2), (2, 0)] {
            kept.extend(Some(triangle[corner]).filter(|own| own.kind() == Kind::Thick));
            kept.extend(self.crossing([triangle[corner], triangle[next]]));
        }
        match kept[..] {
            [a, b, c] => smallvec![[a, b, c]],
            [a, b, c, d] if distance(a.at, c.at) <= distance(b.at, d.at) => {
                smallvec![[a, b, c], [a, c, d]]
            }
            [a, b, c, d] => smallvec![[a, b, d], [b, c, d]],
            _ => smallvec![],
        }
    }
}

/// Where the surfaces meet, or at the last vertex with data, or as near to that as there is room.
fn place_crossing(thick: Sample, other: Sample, spacing: &Spacing) -> Sample {
    let has_data = other.kind() != Kind::NoData;
    let meeting = thick.thickness() / (thick.thickness() - other.thickness());
    let step = (1.001 * VERTEX_SPACING / distance(thick.at, other.at)).min(0.5);
    let ideal = if has_data { meeting.clamp(step, 1.0 - step) } else { step };
    let at = |t: f64| [0, 1].map(|i| interpolate(thick.at[i], other.at[i], t));
    let shifts = (0..).map(|n| f64::from(n) * step / 2.0).take_while(|shift| *shift < 1.0);
    let mut choices = shifts.flat_map(|shift| [ideal - shift, ideal + shift]);
    let t = choices.find(|&t| t > 0.0 && t < 1.0 && spacing.has_room(at(t))).unwrap_or(0.5);
    if !has_data {
        return Sample { at: at(t), ..thick };
    }
    // The contour lies on the surface that is more nearly level, so that water stays flat.
    let is_top_flatter = (thick.top - other.top).abs() < (thick.bottom - other.bottom).abs();
    let [from, to] = [thick, other].map(|end| if is_top_flatter { end.top } else { end.bottom });
    let height = interpolate(from, to, t);
    Sample { at: at(t), bottom: height, top: height }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flooded(at: Point, bottom: f64) -> Sample {
        Sample { at, bottom, top: 1.0 }
    }

    #[test]
    fn the_rim_is_where_the_surfaces_meet_or_the_data_ends() {
        let (mut contour, wet) = (Contour::default(), flooded([0.0, 0.0], 0.0));
        assert_eq!(
            contour.crossing([flooded([8.0, 0.0], 4.0), wet]),
            Some(flooded([2.0, 0.0], 1.0))
        );
        let unknown = flooded([0.0, 2.0], f64::NAN);
        assert_eq!(
            contour.crossing([wet, unknown]),
            Some(flooded([0.0, 1.001 * VERTEX_SPACING], 0.0))
        );
    }

    #[test]
    fn crossings_around_a_touch_keep_apart() {
        let (mut contour, touch) = (Contour::default(), flooded([0.0, 0.0], 1.0));
        let spoke = |n: i32| contour.crossing([touch, flooded([9.0, 0.1 * f64::from(n)], 0.0)]);
        let points: Vec<_> = (0..9).filter_map(spoke).map(|one| one.at).chain([touch.at]).collect();
        for (n, &point) in points.iter().enumerate() {
            assert!(points[..n].iter().all(|&other| distance(point, other) >= VERTEX_SPACING));
            assert!(point[0] < 0.05);
        }
    }
}
