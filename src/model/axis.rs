//! What one coordinate of a model means.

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

    pub(crate) fn is_named(&self, name: &str) -> bool {
        self.name.to_lowercase() == name.to_lowercase()
    }

    pub(crate) fn is_in_degrees(&self) -> bool {
        self.unit == "degree"
    }
}
