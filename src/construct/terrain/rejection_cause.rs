//! Why a footprint or an outline gives no solid.

const NO_THICKNESS: &str = "the upper surface is nowhere 3 mm or more above the lower";

/// Displayed, it is the reason that the user reads.
#[derive(Clone, Debug, thiserror::Error)]
pub enum RejectionCause {
    /// With the reason that the repair of the polygon gave.
    #[error("{0}")]
    Irreparable(String),
    #[error("the polygon cannot be transformed to the CRS of the raster")]
    Untransformable,
    #[error("the {raster} has no data under the footprint")]
    NoData { raster: &'static str },
    #[error("with a surface, a feature must have just one interval")]
    NotOneInterval,
    #[error("the surface ({top}) is not above the base ({base})")]
    SurfaceTooLow { top: f64, base: f64 },
    #[error("the outline has a spike too fine to triangulate")]
    Spike,
    #[error("the outline is no wider than 2 mm")]
    TooNarrow,
    #[error("nowhere within the outline do both rasters have data")]
    NoCommonData,
    #[error("{}", NO_THICKNESS)]
    NoThickness,
    #[error("{}, and {nodata_percent:.1}% of the outline has no data", NO_THICKNESS)]
    NoThicknessWhereKnown { nodata_percent: f64 },
}

/// A feature's value, or the cause to reject it.
pub type Outcome<T> = Result<T, RejectionCause>;
