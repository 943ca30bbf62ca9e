//! Cuts rings in degrees at the antimeridian, where they jump across the map.
//!
//! Each jump becomes a detour: to its side of the map, along that to a pole, across, and back along
//! the other side. The detours of a ring that jumps there and back cancel, and that of a ring
//! around a pole closes it. No vertex moves, and a fill rule then takes away what encloses nothing.

use crate::kernel::box_index::Bounds;
use crate::kernel::geometry::Geometry;
use crate::kernel::vector::interpolate;
use crate::validate::antimeridian::{ring_jumps, spans_over_180, wide_edges};
use std::ops::Range;

pub(crate) const CUT: &str = "a ring jumps across 180°, and was cut there";

/// The same rings with detours, which are not yet valid.
pub(crate) fn with_detours(polygons: &Geometry) -> Geometry {
    let mut cut = polygons.blank();
    for part in polygons.parts() {
        let pole = pole_of(polygons, part.clone());
        for ring in part {
            if !ring_jumps(polygons.path(ring)) {
                cut.copy_path(polygons, ring);
                continue;
            }
            let vertices = polygons.vertices(ring);
            let edges = vertices.clone().zip(vertices.clone().skip(1).chain([vertices.start]));
            cut.push_ring(edges.flat_map(|(from, to)| {
                let [a, b] = [from, to].map(|vertex| polygons.xyzm(vertex));
                let jumps = spans_over_180(polygons.xy[from], polygons.xy[to]);
                std::iter::once(a).chain(jumps.then(|| detour(a, b, pole)).into_iter().flatten())
            }));
        }
        cut.end_part();
    }
    cut
}

/// The four vertices that take the jump from `a` to `b` around the edge of the map, by way of the
/// latitude `pole`.
fn detour(a: [f64; 4], b: [f64; 4], pole: f64) -> [[f64; 4]; 4] {
    let side = 180.0_f64.copysign(a[0]);
    let [before, after] = [a, b].map(|end| (180.0 - end[0].abs()).max(0.0));
    let fractions = if before + after > 0.0 { [before / (before + after); 2] } else { [0.0, 1.0] };
    let [[_, y, z, m], [_, y2, z2, m2]] =
        fractions.map(|t| [0, 1, 2, 3].map(|i| interpolate(a[i], b[i], t)));
    [[side, y, z, m], [side, pole, z, m], [-side, pole, z2, m2], [-side, y2, z2, m2]]
}

/// The pole that a polygon's rings enclose: the one towards its hole if it is a belt, and else the
/// nearer one.
fn pole_of(polygons: &Geometry, part: Range<usize>) -> f64 {
    let rings = part.map(|ring| polygons.path(ring));
    let polar = rings.filter(|ring| ring_jumps(ring) && wide_edges(ring).count() % 2 == 1);
    let mut latitudes = polar.map(|ring| Bounds::of(ring.iter().copied()).centre()[1]);
    let shell = latitudes.next().unwrap_or(0.0);
    90.0_f64.copysign(latitudes.next().map_or(shell, |hole| hole - shell))
}
