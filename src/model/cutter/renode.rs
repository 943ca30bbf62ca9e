//! Nodes a section in the plane again, after its vertices were rounded where sloping edges were
//! cut.
//!
//! In a sliver as thin as rounding noise, such vertices can make edges cross. Repairing each
//! feature by itself would part it from its neighbours, so all faces go into one arrangement. A
//! section in which that finds no crossing, inverted face or thin overlap stays as it is.

use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::{Point, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::vector::distance;
use crate::model::Model;
use crate::model::layer::face_rings;
use crate::planar::arrangement::Arrangement;
use crate::planar::tracing::Regions;
use crate::planar::{FaceId, HalfEdge, RingId};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::topology::complex::Complex;
use rustc_hash::FxHashMap;

/// An overlap no wider than this many times the rounding noise is taken as made by rounding.
const OVERLAP_NOISE: f64 = 16.0;

/// The model has faces in the plane, at finite coordinates.
pub fn renode(map: Model, progress: &Progress) -> Result<Model> {
    let (points, mut rings, mut ring_cells) =
        (map.coordinates.as_chunks().0, Jagged::default(), vec![]);
    for (edges, cell) in map.complex.boundaries(2).rows().zip(CellId::all()) {
        for ring in face_rings(&map.complex, edges.iter().copied()).rows() {
            rings.push_row(ring.iter().chain(&ring[..1]).map(|&vertex| points[vertex]));
            ring_cells.push(cell);
        }
    }
    let plan = Arrangement::new(rings.rows(), 0.0, progress)?;
    let is_kept = |(number, ring): (RingId, &[Point])| {
        plan.walk(number)
            .iter()
            .map(|&edge| plan.start(edge))
            .eq(ring[..ring.len() - 1].iter().copied())
    };
    let mut is_intact = plan.rings().zip(rings.rows()).all(is_kept);
    let (mut cell_sets, mut numbers) = (Jagged::default(), FxHashMap::default());
    let label = |face: FaceId| {
        let mut cells: Vec<CellId> = Vec::new();
        let cell = |ring: RingId| ring_cells[ring];
        for own in plan.windings(face).chunk_by(|a, b| cell(a.ring) == cell(b.ring)) {
            let turns: i32 = own.iter().map(|winding| winding.turns).sum();
            is_intact &= matches!(turns, 0 | 1);
            cells.extend((turns > 0).then(|| cell(own[0].ring)));
        }
        if cells.len() > 1 && is_film(&plan, face) {
            is_intact = false;
            cells.truncate(1);
        }
        match cells.is_empty() {
            true => NONE,
            false => {
                *numbers.entry(cells).or_insert_with_key(|set| cell_sets.push_row(set.clone()))
            }
        }
    };
    let labels: Vec<u32> = plan.faces().map(label).collect();
    if is_intact {
        return Ok(map);
    }

    let regions = Regions::trace(&plan, &labels);
    let mut complex = Complex::of_edges(&plan);
    let (owners, mut members) = (map.cell_features(), Vec::new());
    for (region, &label) in regions.labels.iter().enumerate() {
        let face = complex.add_cell(2, regions.rings(region).flatten().copied().map(Signed::from));
        let features = cell_sets[label as usize].iter().flat_map(|&cell| &owners[cell]);
        members.extend(features.map(|&feature| (feature, face)));
    }
    members.dedup();
    let features = Jagged::group(map.feature_count(), members.into_iter());
    let noded = Model::new(complex, plan.points().as_flattened().to_vec(), map.axes, &features);
    let sources = noded.sources.iter().map(|&feature| map.sources[feature as usize]).collect();
    Ok(noded.pruned().with_sources(sources))
}

fn is_film(plan: &Arrangement, face: FaceId) -> bool {
    let noise_area = |edge: HalfEdge| {
        let ends = plan.ends(edge);
        distance(ends[0], ends[1]) * rounding_noise(ends.as_flattened())
    };
    2.0 * plan.area(face) <= OVERLAP_NOISE * plan.boundary(face).map(noise_area).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Axis;

    /// A feature for each ring.
    fn map(points: &[Point], rings: &[&[u32]]) -> Model {
        let mut complex = Complex::from_boundaries(points.len(), vec![Jagged::default(); 2]);
        for ring in rings {
            let next = ring.iter().cycle().skip(1);
            let edges: Vec<_> = ring
                .iter()
                .zip(next)
                .map(|(&a, &b)| complex.add_edge(CellId(a), CellId(b)))
                .collect();
            complex.add_cell(2, edges.into_iter().map(Signed::positive));
        }
        let cells = CellId::range(rings.len()).map(|cell| [cell]).collect();
        Model::new(complex, points.as_flattened().to_vec(), Axis::spatial(2), &cells)
    }

    #[test]
    fn a_sliver_that_rounding_turned_over_goes_and_its_neighbours_meet() {
        let points = [[0., 1.], [4., 1.], [2., 1.0_f64.next_down()], [2., 0.], [2., 2.]];
        let given = map(&points, &[&[0, 3, 1], &[0, 1, 2], &[0, 2, 1, 4]]);
        let noded = renode(given, &Progress::default()).unwrap();
        assert_eq!((noded.sources(), noded.cell_counts()), (&[0, 2][..], vec![5, 6, 2]));
    }

    #[test]
    fn a_true_overlap_stays() {
        let points = [[0., 0.], [4., 0.], [0., 4.], [1., 1.], [5., 1.], [1., 5.]];
        let noded = renode(map(&points, &[&[0, 1, 2], &[3, 4, 5]]), &Progress::default()).unwrap();
        assert_eq!(noded.feature_measures(&Progress::default()).unwrap(), [Some(8.0); 2]);
    }
}
