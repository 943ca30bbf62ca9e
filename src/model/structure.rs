//! The model itself, and access to its parts.
//!
//! Every feature has a top cell. The extent and the spatial index are caches, so whatever changes
//! coordinates in place must call [`Model::moved`].

use super::attributes::Attributes;
use super::axis::Axis;
use super::embedding::{Embedding, horizon_around};
use super::feature_index::FeatureIndex;
use super::features::FeatureCells;
use super::features::FeatureId;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::{Error, Result};
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::MAX_DIMENSION;
use crate::kernel::progress::Progress;
use crate::topology::CellId;
use crate::topology::complex::Complex;
use once_cell::sync::OnceCell;

/// Features as sets of cells in a space of up to 8 named axes.
///
/// Neighbours share the cells between them. A cell may have holes, and may belong to several
/// features. Along an axis such as time, a feature may go on without end.
#[derive(Clone, Debug)]
pub struct Model {
    /// Where it has the dimension of the space, its top cells are positively oriented.
    pub(crate) complex: Complex,
    /// Vertex by vertex. An open end is infinite.
    pub(crate) coordinates: Vec<f64>,
    pub(crate) axes: Vec<Axis>,
    pub(crate) crs: String,
    /// The top cells of each feature; never none.
    pub(crate) features: FeatureCells,
    pub(crate) sources: Vec<u32>,
    pub(crate) attributes: Attributes,
    extent: OnceCell<Bounds<MAX_DIMENSION>>,
    pub(super) index: OnceCell<FeatureIndex>,
    /// Whether it is an extrusion along its last axis, which is quick to slice.
    pub(crate) is_extrusion: OnceCell<bool>,
}

impl Model {
    /// `cells` lists the top cells of each input feature. Those with none are left out.
    pub(crate) fn new(
        complex: Complex,
        coordinates: Vec<f64>,
        axes: Vec<Axis>,
        cells: &Jagged<CellId>,
    ) -> Self {
        let present = cells.rows().zip(0..).filter(|(cells, _)| !cells.is_empty());
        let sources: Vec<u32> = present.clone().map(|(_, source)| source).collect();
        Self {
            complex,
            coordinates,
            axes,
            crs: String::new(),
            features: present.map(|(cells, _)| cells.iter().copied()).collect(),
            attributes: Attributes::without_fields(sources.len()),
            sources,
            extent: OnceCell::new(),
            index: OnceCell::new(),
            is_extrusion: OnceCell::new(),
        }
    }

    /// Takes the CRS and attributes of the model whose features were the input.
    pub(crate) fn inheriting(self, parent: &Self) -> Self {
        Self {
            crs: parent.crs.clone(),
            attributes: parent.attributes.select(&self.sources),
            ..self
        }
    }

    pub(crate) fn with_sources(mut self, sources: Vec<u32>) -> Self {
        debug_assert_eq!(sources.len(), self.feature_count());
        self.sources = sources;
        self
    }

    /// Takes the extent of a larger model that it stands in for.
    pub(crate) fn with_extent(self, extent: Bounds<MAX_DIMENSION>) -> Self {
        Self { extent: extent.into(), ..self }
    }

    /// Drops the cells that bound no feature.
    pub(crate) fn pruned(self) -> Self {
        let (complex, numbers) = self.complex.restricted_to(self.features.items());
        let kept = CellId::all().zip(&numbers[0]).filter(|(_, number)| **number != CellId::NONE);
        let coordinates = kept.flat_map(|(vertex, _)| self.vertex(vertex)).copied().collect();
        let renumber = |cell: &CellId| numbers[complex.dimension()][*cell];
        let features = self.features.rows().map(|cells| cells.iter().map(renumber)).collect();
        Self {
            complex,
            coordinates,
            features,
            extent: OnceCell::new(),
            index: OnceCell::new(),
            ..self
        }
    }

    /// Makes the top cells positive, if they have the dimension of the space.
    pub(crate) fn orient_top_cells(&mut self, progress: &Progress) -> Result<()> {
        let top = self.dimension();
        if top > 0 && top == self.axes.len() {
            let cells: Vec<CellId> = self.complex.cells(top).collect();
            let is_negative =
                |&cell: &CellId| Ok(self.embedding().blade(top, cell).best_projection().1 < 0.0);
            let negative = progress.map(&cells, is_negative)?;
            let turned = cells.into_iter().filter(|&cell| negative[cell]);
            turned.for_each(|cell| self.complex.reverse_top_cell(cell));
        }
        Ok(())
    }

    /// Drops the caches, after coordinates have been changed in place.
    pub(crate) fn moved(self) -> Self {
        Self { extent: OnceCell::new(), index: OnceCell::new(), ..self }
    }

    /// The same cells and features at other coordinates.
    pub(crate) fn moved_to(&self, coordinates: Vec<f64>, axes: Vec<Axis>) -> Self {
        Self::new(self.complex.clone(), coordinates, axes, &self.features).inheriting(self)
    }

    /// The dimension of the top cells.
    pub fn dimension(&self) -> usize {
        self.complex.dimension()
    }

    /// The axes, in the order of the coordinates.
    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// The number of cells of each dimension, vertices first. Each point set counts once.
    pub fn cell_counts(&self) -> Vec<usize> {
        (0..=self.dimension()).map(|dimension| self.complex.count(dimension)).collect()
    }

    /// The number of features.
    pub fn feature_count(&self) -> usize {
        self.features.len()
    }

    pub(crate) fn feature_ids(&self) -> impl Iterator<Item = FeatureId> + Clone + use<> {
        FeatureId::range(self.feature_count())
    }

    /// For each feature, its position in the layer or model that this one was just made from.
    pub fn sources(&self) -> &[u32] {
        &self.sources
    }

    /// The CRS of x and y, as the text it was set with; empty if unknown.
    pub fn crs(&self) -> &str {
        &self.crs
    }

    /// Records the CRS and its unit, which x and y take, as does a z that has none. Beside
    /// degrees, such a z is in metres.
    pub fn set_crs(&mut self, crs: &str, unit: &str) {
        self.crs = crs.into();
        for axis in &mut self.axes {
            if axis.is_named("x") || axis.is_named("y") {
                axis.unit = unit.into();
            } else if axis.is_named("z") && axis.unit.is_empty() {
                axis.unit = if unit == "degree" { "m" } else { unit }.into();
            }
        }
    }

    /// The attributes as JSON: `{"fields": [{"name", "type"}, …], "rows": [[…], …]}`.
    /// It may also have `"names"`: a text for each feature, by which messages call it.
    pub fn attributes_json(&self) -> String {
        serde_json::to_string(&self.attributes).expect("attributes have only text keys")
    }

    /// Replaces the attributes. There must be one row for each feature; see [`Self::sources`].
    ///
    /// # Errors
    ///
    /// [`Error::Format`] if the text is not such JSON, and [`Error::InvalidInput`] if the rows,
    /// names or values do not fit the features and fields. The attributes then stay as they were.
    pub fn set_attributes_json(&mut self, json: &str) -> Result<()> {
        let attributes: Attributes = serde_json::from_str(json)
            .map_err(|cause| Error::format(format!("cannot read the attributes: {cause}")))?;
        attributes.check(self.feature_count())?;
        self.attributes = attributes;
        Ok(())
    }

    /// The least and greatest finite coordinate along an axis, if it has any.
    pub fn range(&self, axis: usize) -> Option<[f64; 2]> {
        let extent = self.extent();
        Some([*extent.min.get(axis)?, extent.max[axis]]).filter(|[min, max]| min <= max)
    }

    /// Whether its features are volumes along x, y and z.
    pub(crate) fn holds_solids(&self) -> bool {
        let is_in_space =
            || self.axes.iter().zip(["x", "y", "z"]).all(|(axis, name)| axis.is_named(name));
        self.dimension() == 3 && self.axes.len() == 3 && is_in_space()
    }

    pub(crate) fn is_open_along(&self, axis: usize) -> bool {
        self.coordinates.iter().skip(axis).step_by(self.axes.len()).any(|c| c.is_infinite())
    }

    pub(crate) fn vertex(&self, vertex: CellId) -> &[f64] {
        &self.coordinates[vertex.index() * self.axes.len()..][..self.axes.len()]
    }

    pub(crate) fn axis_named(&self, name: &str) -> Result<usize> {
        self.axes.iter().position(|axis| axis.is_named(name)).ok_or_else(|| {
            let names: Vec<_> = self.axes.iter().map(|axis| axis.name.as_str()).collect();
            Error::invalid(format!("the model has no axis \"{name}\"; it has {}", names.join(", ")))
        })
    }

    /// For each top cell, the features that it belongs to.
    pub(crate) fn cell_features(&self) -> Jagged<FeatureId> {
        let pairs = self.features.entries_by().map(|(feature, cell)| (cell, feature));
        Jagged::group(self.complex.count(self.dimension()), pairs)
    }

    /// The box around the finite coordinates.
    pub(crate) fn extent(&self) -> &Bounds<MAX_DIMENSION> {
        self.extent.get_or_init(|| {
            let mut extent = Bounds::EMPTY;
            let vertices = self.coordinates.chunks_exact(self.axes.len().max(1));
            vertices.for_each(|vertex| extent.include_finite(vertex));
            extent
        })
    }

    pub(crate) fn horizon(&self) -> Bounds<MAX_DIMENSION> {
        horizon_around(self.extent())
    }

    /// The cells in space, with open ends put on the [`Self::horizon`].
    pub(crate) fn embedding(&self) -> Embedding<'_> {
        Embedding::new(&self.complex, &self.coordinates, self.axes.len()).within(self.horizon())
    }
}
