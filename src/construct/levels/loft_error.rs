//! How lofting fails. Only [`LoftError::Fatal`] ends the call: after the others, the next morph is
//! tried.

use crate::construct::builder::BoundaryFault;
use crate::kernel::error::Error;

/// Why a morph has no loft.
pub enum LoftError {
    /// The morph folds over itself: an edge or a face turns over, or a boundary does not close.
    Folds,
    /// A vertex has no usable position, or the whole loft cancels out.
    Degenerate,
    /// Not the morph's fault, as when the call is cancelled.
    Fatal(Error),
}

pub type LoftResult<T> = Result<T, LoftError>;

impl From<Error> for LoftError {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

impl From<BoundaryFault> for LoftError {
    fn from(_: BoundaryFault) -> Self {
        Self::Folds
    }
}
