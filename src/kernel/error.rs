//! Faults that end a call, and faults that only set one feature aside.

use std::path::{Path, PathBuf};

/// Why a call gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument makes no sense; the text says which and why.
    #[error("{0}")]
    InvalidInput(String),
    /// Bytes or text do not follow their format.
    #[error("{0}")]
    Format(String),
    /// A file could not be read or written.
    #[error("{}: {source}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
    /// The input or its result is past a stated limit.
    #[error("{0}")]
    TooLarge(String),
    /// The caller cancelled through [`Progress`](crate::Progress).
    #[error("cancelled")]
    Cancelled,
}

/// The result of a call into this crate.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::InvalidInput(message.into())
    }

    pub(crate) fn format(message: impl Into<String>) -> Self {
        Self::Format(message.into())
    }

    /// Names the file, if the fault is one of its format.
    pub(crate) fn in_file(self, path: &Path) -> Self {
        match self {
            Self::Format(cause) => Self::Format(format!("{}: {cause}", path.display())),
            other => other,
        }
    }

    pub(crate) fn io(path: &Path, source: std::io::Error) -> Self {
        Self::Io { path: path.into(), source }
    }
}

/// An input feature that is missing from a result, wholly or in part.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rejection {
    /// The feature's position in the input.
    pub feature: usize,
    /// The cause, worded for the user.
    pub reason: String,
}

impl Rejection {
    pub(crate) fn new(feature: usize, reason: impl Into<String>) -> Self {
        Self { feature, reason: reason.into() }
    }
}
