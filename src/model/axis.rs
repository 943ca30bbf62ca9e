//! What one coordinate of a model means.

use crate::kernel::error::{Error, Result};
use crate::kernel::limits::MAX_DIMENSION;
use serde::{Deserialize, Serialize};

/// A named direction of a model.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Axis {
    /// Unique within a model, whatever its case.
    pub name: String,
    /// Free text, such as `m`, or empty. Four units have a meaning: `degree`, `year`, `date` (days
    /// since 1970-01-01) and `datetime` (seconds since 1970-01-01T00:00 UTC).
    pub unit: String,
}

impl Axis {
    /// An axis with this name and unit.
    pub fn new(name: &str, unit: &str) -> Self {
        Self { name: name.into(), unit: unit.into() }
    }

    /// The first `count` of x, y and z, with no unit yet.
    pub(crate) fn spatial(count: usize) -> Vec<Self> {
        ["x", "y", "z"][..count].iter().map(|name| Self::new(name, "")).collect()
    }

    /// Fails unless this can be added to `others`.
    pub(crate) fn check_beside(&self, others: &[Self]) -> Result<()> {
        let name = &self.name;
        if name.is_empty() || name.trim() != name || name.contains(['=', ',', ';']) {
            Err(Error::invalid(format!(
                "\"{name}\" cannot name an axis: use a word without = , or ;"
            )))
        } else if others.iter().any(|other| other.is_named(name)) {
            Err(Error::invalid(format!(
                "the model already has an axis \"{name}\"; give another name"
            )))
        } else if others.len() >= MAX_DIMENSION {
            Err(Error::TooLarge(format!("a model can have {MAX_DIMENSION} axes at most")))
        } else {
            Ok(())
        }
    }

    pub(crate) fn is_named(&self, name: &str) -> bool {
        self.name.to_lowercase() == name.to_lowercase()
    }

    pub(crate) fn is_in_degrees(&self) -> bool {
        self.unit == "degree"
    }
}
