//! Why a feature gives no solid.

use crate::validate::solids::SolidFault;

/// A solid, or why there is none. That sets one feature aside, and does not end the call.
pub type Attempt<T> = std::result::Result<T, Refusal>;

/// The text of each is the reason that the user reads.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    /// The geometry is not a set of faces.
    #[error("{0}")]
    Unusable(String),
    /// Its repair would pass a stated limit.
    #[error("{0}")]
    TooLarge(String),
    #[error("no face has any area")]
    NoArea,
    #[error("its faces enclose nothing, and are too few to close")]
    TooFewFaces,
    #[error("most of its faces enclose nothing")]
    MostlyDangling,
    #[error("it is a sheet, such as a road or terrain: its faces enclose nothing")]
    Sheet,
    #[error("it is too thin: welding leaves only a film of it")]
    TooThin,
    #[error("no repair within the tolerance is valid: {0}")]
    StillInvalid(SolidFault),
    #[error("rounding loses a part of it")]
    LostInRounding,
    #[error("openings or solids of higher priority fill all of it")]
    Consumed,
}
