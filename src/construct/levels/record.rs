//! The attributes that tell how each feature was linked.

use super::fallback::Fallback;
use super::scheme::Scheme;
use crate::model::attributes::{Attributes, Field, FieldType};
use serde_json::json;

#[derive(Clone, Copy, Default)]
pub struct LinkRecord {
    pub level: f64,
    /// None at the last level.
    pub scheme: Option<Scheme>,
    pub fallback: Option<Fallback>,
    /// Whether it could not be cut to share cells with the level before.
    pub is_apart: bool,
}

/// The attribute table, with a row for each of `sources`, which index `records` and `lineages`.
/// `scale` is as for [`Fallback::describe`].
pub fn attributes_of(
    records: &[LinkRecord],
    lineages: &[u32],
    sources: &[u32],
    scale: &[f64],
) -> Attributes {
    let row = |&source: &u32| {
        let LinkRecord { level, scheme, fallback, is_apart } = records[source as usize];
        let (lineage, scheme) = (lineages[source as usize] + 1, scheme.map(Scheme::name));
        let fallback = fallback.map(|fallback| fallback.describe(scale));
        vec![json!(level), json!(lineage), json!(scheme), json!(fallback), json!(!is_apart)]
    };
    Attributes { fields: fields(), rows: sources.iter().map(row).collect(), names: Vec::new() }
}

fn fields() -> Vec<Field> {
    use FieldType::{Bool, Double, Int32, Text};
    [("level", Double), ("lineage", Int32), ("scheme", Text), ("fallback", Text), ("joined", Bool)]
        .map(|(name, kind)| Field { name: name.into(), kind, details: Default::default() })
        .into()
}
