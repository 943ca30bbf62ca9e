//! The features of one level, as a model of their own.

use super::shapes::{merged_solid, polygon};
use super::timeline::Snapshot;
use crate::construct::{
    Built, Interval, SolidOptions, build_solids, extrude_model, model_from_polygons,
};
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::{Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::predicates::rounding_noise;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{area_vector, length};
use crate::mesh::Mesh;
use crate::model::layer::Layout;
use crate::model::{Axis, FeatureId, Model};
use crate::topology::CellId;
use crate::topology::chain::Signed;

/// The share of a measure that adding up its terms can lose.
const MEASURE_NOISE: f64 = 1e-12;
/// A face is a wall if the vertical part of its unit normal is below this.
const MAX_WALL_TILT: f64 = 1e-3;

pub struct Layer {
    pub at: f64,
    pub model: Model,
    /// For each feature of the model.
    pub ids: Vec<Option<u32>>,
    /// For each top cell, the features that have it.
    pub owners: Jagged<FeatureId>,
    pub rejected: Vec<Rejection>,
    /// For each feature of the model, its position in the whole input.
    sources: Vec<u32>,
}

impl Layer {
    /// Builds the model of a snapshot: of solids if `dimension` is 3, else of polygons.
    pub fn read(
        Snapshot { at, features, positions }: &Snapshot,
        dimension: usize,
        ids: &[Option<u32>],
        progress: &Progress,
    ) -> Result<Self> {
        let Built { model, mut rejected } = if dimension == 3 {
            let groups = Some((0..features.len() as u32).collect());
            build_solids(features, &SolidOptions { groups, ..Default::default() }, progress)?
        } else {
            model_from_polygons(features, progress)?
        };
        rejected.iter_mut().for_each(|one| one.feature = positions[one.feature] as usize);
        let sources: Vec<u32> = model.sources.iter().map(|&own| positions[own as usize]).collect();
        let ids =
            sources.iter().map(|&source| ids.get(source as usize).copied().flatten()).collect();
        Ok(Self { at: *at, owners: model.cell_features(), model, ids, rejected, sources })
    }

    pub fn dimension(&self) -> usize {
        self.model.dimension()
    }

    pub fn cell_count(&self) -> usize {
        self.model.complex.count(self.dimension())
    }

    /// A feature's position in the whole input.
    pub fn source(&self, feature: FeatureId) -> u32 {
        self.sources[feature]
    }

    /// The position in the whole input of the first feature that has a cell.
    pub fn owner_of(&self, cell: CellId) -> u32 {
        self.source(self.owners[cell][0])
    }

    /// The prisms over the wanted cells, which is the simple scheme. If all cells are wanted, the
    /// prisms have their numbers.
    pub fn extruded(
        &self,
        is_wanted: impl Fn(CellId) -> bool,
        span: Interval,
        axes: &[Axis],
        progress: &Progress,
    ) -> Result<Model> {
        let Model { complex, coordinates, features, .. } = self.model.clone();
        let rest = features.rows().map(|own| own.iter().copied().filter(|&cell| is_wanted(cell)));
        let (axis, space) = (&axes[axes.len() - 1], axes[..axes.len() - 1].to_vec());
        let base = Model::new(complex, coordinates, space, &rest.collect::<Jagged<_>>()).pruned();
        let spans = vec![vec![span]; base.feature_count()];
        let model = extrude_model(&base, &spans, axis, progress)?.model;
        Ok(model.with_sources(
            base.sources.iter().map(|&feature| self.source(FeatureId(feature))).collect(),
        ))
    }

    pub fn cells_of(&self, features: &[FeatureId]) -> Vec<CellId> {
        let cells = features.iter().flat_map(|&feature| &self.model.features[feature]);
        let mut cells: Vec<CellId> = cells.copied().collect();
        cells.sort_unstable();
        cells.dedup();
        cells
    }

    pub fn facet_count(&self, cells: &[CellId]) -> usize {
        cells.iter().map(|&cell| self.model.complex.boundary(self.dimension(), cell).len()).sum()
    }

    pub fn measure(&self, cells: &[CellId]) -> f64 {
        let space = self.model.embedding();
        cells.iter().map(|&cell| space.blade(self.dimension(), cell).norm()).sum()
    }

    /// By how much rounding may change the measure of cells.
    pub fn measure_noise(&self, cells: &[CellId]) -> f64 {
        let (space, facet) = (self.model.embedding(), self.dimension() - 1);
        let facets = self.model.complex.closure(facet + 1, cells.to_vec(), facet);
        let noise = |cell: CellId| {
            rounding_noise(self.model.vertex(self.model.complex.anchor(facet, cell)))
        };
        let swept = facets.into_iter().map(|cell| noise(cell) * space.blade(facet, cell).norm());
        4.0 * swept.sum::<f64>() + MEASURE_NOISE * self.measure(cells)
    }

    pub fn draw(&self, cell: CellId) -> Geometry {
        self.model.embedding().draw_union(
            self.dimension(),
            &[cell],
            Layout::of_axes(self.dimension()),
        )
    }

    /// The faces around solids, or the one face that polygons make. `None` if the cells are apart.
    pub fn shape(&self, cells: &[CellId], progress: &Progress) -> Result<Option<Mesh>> {
        let (complex, dimension) = (&self.model.complex, self.dimension());
        let facets = |(&cell, position): (&CellId, u32)| {
            complex.boundary(dimension, cell).iter().map(move |facet| (facet.cell(), position))
        };
        let mut uses: Vec<_> = cells.iter().zip(0..).flat_map(facets).collect();
        uses.sort_unstable();
        let mut joined = DisjointSets::new(cells.len());
        let joins = uses.windows(2).filter(|w| w[0].0 == w[1].0 && joined.join(w[0].1, w[1].1));
        if joins.count() + 1 != cells.len() {
            return Ok(None);
        }
        let boundary = complex.boundary_of_union(dimension, cells);
        if dimension == 3 {
            return merged_solid(&self.model.embedding().draw(2, &boundary, Layout::Xyz), progress)
                .map(Some);
        }
        Ok(Some(Mesh::of_feature(&self.outline(boundary), 0.0)))
    }

    fn outline(&self, edges: Vec<Signed>) -> Geometry {
        let rings = crate::model::layer::face_rings(&self.model.complex, edges.into_iter());
        let point = |&vertex: &CellId| [0, 1].map(|axis| self.model.vertex(vertex)[axis]);
        polygon(rings.rows().map(|ring| ring.iter().map(point).collect()).collect())
    }
}

/// Whether a feature is a solid: it has a wall, or is closed. Polygons with heights are neither.
pub fn looks_solid(feature: &Geometry) -> bool {
    if feature.z.is_none() || feature.part_count() < 4 {
        return false;
    }
    let has_wall = feature.parts().any(|part| {
        let normal = area_vector(feature.vertices(part.start).map(|v| feature.xyz(v)));
        normal[2].abs() < MAX_WALL_TILT * length(normal) && feature.path(part.start).len() > 3
    });
    let has_plan = feature.unusable_as_polygons(3).is_none();
    has_plan && (has_wall || Mesh::of_feature(feature, 0.0).open_length() == 0.0)
}
