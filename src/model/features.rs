//! The handle of a feature, and the table of each feature's top cells.

use crate::kernel::handle::handle;
use crate::kernel::jagged::Jagged;
use crate::topology::CellId;
use std::ops::Deref;
use std::sync::OnceLock;

handle! {
    /// A position among the features of a model.
    FeatureId
}

/// The top cells of each feature. It can be replaced but not changed, so its copy never goes stale.
#[derive(Clone, Debug)]
pub struct FeatureCells {
    cells: Jagged<CellId>,
    /// The same items without their type, made only if the public API is asked to lend them.
    numbers: OnceLock<Vec<u32>>,
}

impl FeatureCells {
    pub fn numbers(&self, feature: FeatureId) -> &[u32] {
        let copy = || self.cells.items().iter().map(|cell| cell.0).collect();
        &self.numbers.get_or_init(copy)[self.cells.span(feature.index())]
    }
}

impl Deref for FeatureCells {
    type Target = Jagged<CellId>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.cells
    }
}

impl<R: IntoIterator<Item = CellId>> FromIterator<R> for FeatureCells {
    fn from_iter<I: IntoIterator<Item = R>>(rows: I) -> Self {
        Self { cells: rows.into_iter().collect(), numbers: OnceLock::new() }
    }
}
