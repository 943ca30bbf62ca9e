//! The typed attributes of a model's features.

use crate::kernel::error::{Error, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// How a field's values are held in JSON is in `docs/formats.md`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FieldType {
    Bool,
    Int32,
    Int64,
    Double,
    Text,
    Date,
    Time,
    Datetime,
    Binary,
    List,
    Json,
}

impl FieldType {
    fn admits(self, value: &Value) -> bool {
        match (self, value) {
            (_, Value::Null) | (Self::Json, _) => true,
            (Self::Bool, _) => value.is_boolean(),
            (Self::Int32 | Self::Int64, _) => value.is_i64() || value.is_u64(),
            (Self::Double, Value::String(text)) => matches!(&**text, "nan" | "inf" | "-inf"),
            (Self::Double, _) => value.is_number(),
            (Self::List, _) => value.is_array(),
            (Self::Text | Self::Date | Self::Time | Self::Datetime | Self::Binary, _) => {
                value.is_string()
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Field {
    pub name: String,
    #[serde(rename = "type")]
    pub kind: FieldType,
    /// Whatever else the host knows of the field, such as its length. It is passed on unread.
    #[serde(flatten)]
    pub details: serde_json::Map<String, Value>,
}

/// One row for each feature.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Attributes {
    pub fields: Vec<Field>,
    pub rows: Vec<Vec<Value>>,
    /// What messages call each feature, if the host has said so.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub names: Vec<String>,
}

impl Attributes {
    pub fn without_fields(row_count: usize) -> Self {
        Self { rows: vec![Vec::new(); row_count], ..Self::default() }
    }

    pub fn select(&self, rows: &[u32]) -> Self {
        let names = rows.iter().filter_map(|&row| self.names.get(row as usize).cloned()).collect();
        let rows = rows.iter().map(|&row| self.rows[row as usize].clone()).collect();
        Self { fields: self.fields.clone(), rows, names }
    }

    /// Each row with the one beside it, as the fields `first_…` and `second_…`.
    pub fn paired_with(self, other: Self) -> Self {
        // What the host noted of a field, such as that it is the feature's volume, is not true of a pair.
        let renamed = |prefix: &'static str| {
            move |mut field: Field| {
                field.details.retain(|key, _| !["measure", "alias"].contains(&key.as_str()));
                Field { name: format!("{prefix}{}", field.name), ..field }
            }
        };
        let theirs = other.fields.into_iter().map(renamed("second_"));
        Self {
            fields: self.fields.into_iter().map(renamed("first_")).chain(theirs).collect(),
            rows: self.rows.into_iter().zip(other.rows).map(|(a, b)| [a, b].concat()).collect(),
            names: self
                .names
                .iter()
                .zip(&other.names)
                .map(|(a, b)| format!("{a} with {b}"))
                .collect(),
        }
    }

    /// Gives the features up to `count` a row of NULLs.
    pub fn extend_to(&mut self, count: usize) {
        self.rows.resize(count, vec![Value::Null; self.fields.len()]);
        if !self.names.is_empty() {
            let added = (self.names.len()..count).map(|new| format!("feature {new} of the model"));
            self.names.extend(added);
        }
    }

    pub fn check(&self, feature_count: usize) -> Result<()> {
        let fail = |message: String| Err(Error::invalid(message));
        if self.rows.len() != feature_count {
            return fail(format!("{} rows for {feature_count} features", self.rows.len()));
        }
        if ![0, feature_count].contains(&self.names.len()) {
            return fail(format!("{} names for {feature_count} features", self.names.len()));
        }
        for (feature, row) in self.rows.iter().enumerate() {
            if row.len() != self.fields.len() {
                let (values, fields) = (row.len(), self.fields.len());
                return fail(format!("feature {feature} has {values} values for {fields} fields"));
            }
            if let Some((Field { name, kind, .. }, value)) =
                self.fields.iter().zip(row).find(|(field, value)| !field.kind.admits(value))
            {
                return fail(format!("feature {feature}: {value} in \"{name}\" is no {kind:?}"));
            }
        }
        Ok(())
    }
}
