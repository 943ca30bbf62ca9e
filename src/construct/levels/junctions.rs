//! Matches the junctions of two coverages: the vertices where three or more borders meet.
//!
//! Two junctions match if they have the same groups of features around them, and are mutual nearest
//! neighbours among those that do. So the matching is one to one.

use super::feature_matching::MatchGroup;
use super::layer::Layer;
use crate::kernel::NONE;
use crate::kernel::predicates::Point3;
use crate::kernel::vector::distance;
use crate::model::FeatureId;
use crate::topology::CellId;
use crate::topology::chain::Signed;
use rustc_hash::FxHashMap;

/// Past this many pairs with the same features around them, none are matched.
const MAX_JUNCTION_PAIRS: usize = 1_000_000;

#[derive(Default)]
pub struct Junctions(FxHashMap<[u64; 3], Point3>);

fn key(point: Point3) -> [u64; 3] {
    point.map(|c| (c + 0.0).to_bits())
}

impl Junctions {
    pub fn find(layers: [&Layer; 2], groups: &[MatchGroup<FeatureId>]) -> Self {
        let [lower, upper] = [0, 1].map(|end| by_surroundings(layers[end], groups, end));
        let nearest = |point: Point3, others: &[Point3]| {
            others.iter().copied().min_by_key(|&other| distance(point, other).to_bits())
        };
        let mut partners = FxHashMap::default();
        for (around, own) in &lower {
            let Some(others) = upper.get(around) else { continue };
            for &point in own.iter().filter(|_| own.len() * others.len() <= MAX_JUNCTION_PAIRS) {
                let other = nearest(point, others).filter(|&p| nearest(p, own) == Some(point));
                partners.extend(other.map(|other| (key(point), other)));
            }
        }
        Self(partners)
    }

    /// Whether a junction on these cells of the lower level moves.
    pub fn any_moves(&self, layer: &Layer, cells: &[CellId]) -> bool {
        let moves = |vertex: CellId| {
            let point = [layer.model.vertex(vertex)[0], layer.model.vertex(vertex)[1], 0.0];
            self.partner(point).is_some_and(|partner| partner != point)
        };
        !self.0.is_empty()
            && layer.model.complex.closure(2, cells.to_vec(), 0).into_iter().any(moves)
    }

    /// Where a junction of the lower level is at the upper.
    pub fn partner(&self, point: Point3) -> Option<Point3> {
        self.0.get(&key(point)).copied()
    }
}

/// The junctions of a level by the groups around them, with `NONE` for the outside.
fn by_surroundings(
    layer: &Layer,
    groups: &[MatchGroup<FeatureId>],
    end: usize,
) -> FxHashMap<Vec<u32>, Vec<Point3>> {
    let complex = &layer.model.complex;
    let mut group_of = vec![NONE; layer.cell_count()];
    for (group, number) in groups.iter().zip(0..) {
        layer.cells_of(&group[end]).into_iter().for_each(|cell| group_of[cell] = number);
    }
    let (edges, faces) = (complex.cofaces(0), complex.cofaces(1));
    let mut found: FxHashMap<Vec<u32>, Vec<Point3>> = FxHashMap::default();
    for (edges, vertex) in edges.rows().zip(CellId::all()).filter(|(edges, _)| edges.len() > 2) {
        let sides = |edge: &Signed| {
            [0, 1].map(|side| faces[edge.index()].get(side).map_or(NONE, |f| group_of[f.index()]))
        };
        let mut around: Vec<u32> = edges.iter().flat_map(sides).collect();
        around.sort_unstable();
        around.dedup();
        let point = layer.model.vertex(vertex);
        if around.len() > 2 {
            found.entry(around).or_default().push([point[0], point[1], 0.0]);
        }
    }
    found
}
