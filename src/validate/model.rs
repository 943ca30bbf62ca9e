//! Checks a model against the criteria of thesis §10.4.

use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::topology::chain::cancel_opposites;

/// One criterion, and whether a model meets it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Check {
    /// What should hold, as a sentence.
    pub criterion: &'static str,
    /// The first place where it does not, or `None` if it holds everywhere.
    pub failure: Option<String>,
}

/// Runs every check. The model is valid if none has a failure.
pub fn validate_model(model: &Model, progress: &Progress) -> Result<Vec<Check>> {
    let overlap = model.overlaps().first().map(|overlap| {
        let [a, b] = overlap.features;
        format!("features {a} and {b} fill the same space")
    });
    Ok(vec![
        Check {
            criterion: "Every boundary is closed and oriented",
            failure: find_open_boundary(model, progress)?,
        },
        Check { criterion: "No cell belongs to two features", failure: overlap },
    ])
}

fn find_open_boundary(model: &Model, progress: &Progress) -> Result<Option<String>> {
    let complex = &model.complex;
    let mut ridges = Vec::new();
    for dimension in 2..=complex.dimension() {
        progress.report(dimension, complex.dimension() + 1)?;
        for (cell, facets) in complex.level(dimension).rows().enumerate() {
            progress.check()?;
            ridges.extend(facets.iter().flat_map(|&f| complex.signed_boundary(dimension - 1, f)));
            cancel_opposites(&mut ridges);
            if let Some(ridge) = ridges.first() {
                let (lower, ridge) = (dimension - 2, ridge.cell());
                return Ok(Some(format!(
                    "{dimension}-cell {cell} is open at {lower}-cell {ridge}"
                )));
            }
        }
    }
    Ok(None)
}
