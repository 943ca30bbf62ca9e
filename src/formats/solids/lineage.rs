//! Where each attribute of an object came from: the object itself, its parent, or further up.
//!
//! A layer has one row for each solid, with its parents' attributes filled in. The lineage is what
//! export needs to take them apart again. It holds names and not values, so edits to the row count.

use super::object::SolidObject;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// An object as a file has it, without its geometry.
#[derive(Clone, Debug, Default)]
pub struct Record {
    pub id: String,
    pub kind: String,
    pub attributes: Map<String, Value>,
    pub addresses: Vec<Value>,
    /// The unit of each attribute that has one.
    pub units: Map<String, Value>,
}

/// One step of a lineage.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Ancestor {
    pub id: String,
    #[serde(rename = "type")]
    pub kind: String,
    /// Of its own attributes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub names: Vec<String>,
    /// Its values that the row does not show, since another in the lineage has the same name.
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub hidden: Map<String, Value>,
    /// Which of the names stands for its addresses.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address: Option<String>,
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub units: Map<String, Value>,
}

impl Ancestor {
    /// Its own attributes, from those of a row.
    pub fn own_of(&self, row: &Map<String, Value>) -> Map<String, Value> {
        let value = |name: &String| {
            let shown = row.get(name)?;
            Some((name.clone(), self.hidden.get(name).unwrap_or(shown).clone()))
        };
        self.names.iter().filter_map(value).collect()
    }
}

impl SolidObject {
    /// Takes its id, type and attributes from the first record, and from the others, which are its
    /// parent and so on up, the attributes that it has no value for.
    pub(super) fn inherit(&mut self, mut records: Vec<Record>) {
        let mut key = "address".to_owned();
        while records.iter().any(|record| record.attributes.contains_key(&key)) {
            key += "es";
        }
        for record in &mut records {
            let addresses = std::mem::take(&mut record.addresses);
            let address = (!addresses.is_empty()).then(|| key.clone());
            record.attributes.extend(address.clone().map(|key| (key, addresses.into())));
            self.lineage.push(Ancestor {
                id: std::mem::take(&mut record.id),
                kind: std::mem::take(&mut record.kind),
                names: record.attributes.keys().cloned().collect(),
                hidden: Map::new(),
                address,
                units: std::mem::take(&mut record.units),
            });
        }
        if let [only] = &mut records[..] {
            self.attributes = std::mem::take(&mut only.attributes);
        }
        for (name, value) in records.iter().rev().flat_map(|record| &record.attributes) {
            if !value.is_null() || !self.attributes.contains_key(name) {
                self.attributes.insert(name.clone(), value.clone());
            }
        }
        for (ancestor, record) in self.lineage.iter_mut().zip(records) {
            let is_hidden = |(name, value): &(String, Value)| self.attributes[name] != *value;
            ancestor.hidden = record.attributes.into_iter().filter(is_hidden).collect();
        }
        (self.id, self.kind) = (self.lineage[0].id.clone(), self.lineage[0].kind.clone());
        self.parent = self.lineage.get(1).map(|parent| parent.id.clone()).unwrap_or_default();
    }
}
