//! Carries Z and M from input rings to the vertices of an arrangement.
//!
//! An input vertex keeps the values of the first ring that has it. Any other gets the mean of the
//! linear interpolations along the input segments that pass through it.

use super::arrangement::Arrangement;
use super::handles::{HalfEdge, RingId, VertexId};
use super::tracing::Regions;
use crate::kernel::geometry::Geometry;
use crate::kernel::vector::{fraction_along, interpolate};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Default)]
struct Sample {
    sum: [f64; 2],
    count: f64,
    is_input: bool,
}

/// Z and M by vertex.
#[derive(Default)]
pub struct VertexValues(FxHashMap<VertexId, Sample>);

impl VertexValues {
    /// Adds the values along `source`, whose rings the arrangement numbers from `first_ring`.
    pub fn add(&mut self, arrangement: &Arrangement, source: &Geometry, first_ring: RingId) {
        if source.z.is_none() && source.m.is_none() {
            return;
        }
        for (path, ring) in (0..source.path_count()).zip(first_ring.onwards()) {
            let vertices = source.vertices(path);
            let mut previous_segment = None;
            for (&edge, &segment) in
                arrangement.walk(ring).iter().zip(arrangement.walk_segments(ring))
            {
                let from = vertices.start + segment as usize;
                let to = if from + 1 == vertices.end { vertices.start } else { from + 1 };
                let (a, b) = (source.xyzm(from), source.xyzm(to));
                let sample = self.0.entry(arrangement.origin(edge)).or_default();
                let starts_segment = previous_segment.replace(segment) != Some(segment);
                if sample.is_input {
                    continue;
                }
                if starts_segment {
                    *sample = Sample { sum: [a[2], a[3]], count: 1.0, is_input: true };
                } else {
                    let t = fraction_along(source.xy[from], source.xy[to], arrangement.start(edge));
                    sample.sum[0] += interpolate(a[2], b[2], t.clamp(0.0, 1.0));
                    sample.sum[1] += interpolate(a[3], b[3], t.clamp(0.0, 1.0));
                    sample.count += 1.0;
                }
            }
        }
    }

    /// `None` for a vertex on none of the rings added.
    pub fn get(&self, vertex: VertexId) -> Option<[f64; 2]> {
        self.0.get(&vertex).map(|sample| sample.sum.map(|sum| sum / sample.count))
    }

    /// Where a half-edge starts, with its Z and M, or else 0.
    #[inline]
    pub(super) fn vertex(&self, arrangement: &Arrangement, edge: HalfEdge) -> [f64; 4] {
        let [x, y] = arrangement.start(edge);
        let [z, m] = self.get(arrangement.origin(edge)).unwrap_or_default();
        [x, y, z, m]
    }
}

/// The regions of an arrangement of `source` alone, as polygons with its Z and M.
pub fn regions_as_geometry(
    arrangement: &Arrangement,
    regions: &Regions,
    source: &Geometry,
) -> Geometry {
    let mut values = VertexValues::default();
    values.add(arrangement, source, RingId(0));
    let mut result = source.blank();
    result.xy.reserve_exact(regions.vertex_count());
    for region in 0..regions.len() {
        for ring in regions.rings(region) {
            result.push_ring(ring.iter().map(|&edge| values.vertex(arrangement, edge)));
        }
        result.end_part();
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::progress::Progress;

    #[test]
    fn a_crossing_gets_the_mean_of_its_segments_and_input_vertices_keep_their_values() {
        let wkt = "POLYGON ZM((0 0 0 1, 4 4 8 1, 4 0 10 3, 0 4 30 7, 0 0 0 1))";
        let bow_tie = Geometry::from_wkt(wkt).unwrap();
        let plan = Arrangement::new(bow_tie.paths(), 0.0, &Progress::default()).unwrap();
        let mut values = VertexValues::default();
        assert_eq!(values.get(VertexId(0)), None);
        values.add(&plan, &bow_tie, RingId(0));
        let crossing = [2., 2., (4. + 20.) / 2., (1. + 5.) / 2.];
        let given = |vertex| bow_tie.xyzm(vertex);
        let found: Vec<_> =
            plan.walk(RingId(0)).iter().map(|&edge| values.vertex(&plan, edge)).collect();
        assert_eq!(found, [given(0), crossing, given(1), given(2), crossing, given(3)]);
    }
}
