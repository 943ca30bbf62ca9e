//! Why one city object cannot be read. It is rejected, and the rest of the file is still read.

/// Displayed, it is the cause that the user reads.
#[derive(Debug, thiserror::Error)]
pub enum ObjectFault {
    #[error("it has no geometry")]
    NoGeometry,
    #[error("it has no surfaces or solids")]
    NoSurfaces,
    #[error("its geometry has no faces")]
    NoFaces,

    // CityJSON.
    #[error("{what} cannot be read: {cause}")]
    Unreadable { what: &'static str, cause: String },
    #[error("it uses vertex {index}, but there are only {count}")]
    NoSuchVertex { index: usize, count: usize },
    #[error("there is no template {0}")]
    NoSuchTemplate(usize),
    #[error("its template has no transformationMatrix")]
    NoMatrix,

    // CityGML.
    #[error("its xlinks repeat its geometry millions of times")]
    ExcessiveLinks,
    #[error("its xlinks run in a circle")]
    CircularLinks,
    #[error("its implicit geometry is in a file of another format")]
    ExternalTemplate,
    #[error("its matrix does not have 16 numbers")]
    MatrixSize,
    #[error("its implicit geometry has no reference point")]
    NoReferencePoint,
    #[error("'{0}' is not a number")]
    NotANumber(String),
    #[error("a point has {0} coordinates")]
    PointSize(usize),
    #[error("a ring's {count} numbers are not points of {size}")]
    RingSize { count: usize, size: usize },
    #[error("a ring has a curve, gml:{0}, which is not read")]
    Curve(String),
}

pub type Parsed<T> = Result<T, ObjectFault>;
