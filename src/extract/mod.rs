//! Getting other models and layers out of a model.

mod batch;
mod cells;
mod layer;
mod oblique;
mod overview;
mod project;
mod section;
mod select;
mod series;
mod slice;
mod solids;
mod transform;

pub(crate) use batch::Batch;
pub(crate) use cells::cells_in_batches;
pub use cells::{DrawnCell, cells};
pub(crate) use layer::draw_features;
pub use layer::to_layer;
pub use oblique::{Placement, slice_oblique};
pub use overview::{Overview, overview};
pub(crate) use project::project_in_batches;
pub use project::{Lens, ProjectedCell, Projection, project};
pub use section::{SectionPiece, Sections, section};
pub use select::{BoxRule, features_in_box, select};
pub use series::{State, slice_series};
pub use slice::slice;
pub(crate) use solids::{Drawn, Rounding};
pub use transform::transform;
