//! The attributes and addresses of a city object, as CityJSON would have them.

use super::tree::{Namespace, Node};
use crate::formats::solids::lineage::Record;
use serde_json::{Map, Value};

/// Standard attributes that are numbers, though they have no unit. Codes such as `0310` stay text.
const COUNTS: [&str; 4] =
    ["yearOfConstruction", "yearOfDemolition", "storeysAboveGround", "storeysBelowGround"];

/// The names that one part of an address has.
pub struct AddressPart {
    /// In CityJSON.
    pub key: &'static str,
    /// Its element in xAL 2.
    pub xal2: &'static str,
    /// Its parent and its element in xAL 3.
    xal3: [&'static str; 2],
}

pub const ADDRESS_PARTS: [AddressPart; 5] = [
    AddressPart { key: "country", xal2: "CountryName", xal3: ["Country", "NameElement"] },
    AddressPart { key: "locality", xal2: "LocalityName", xal3: ["Locality", "NameElement"] },
    AddressPart {
        key: "thoroughfareNumber",
        xal2: "ThoroughfareNumber",
        xal3: ["Thoroughfare", "Number"],
    },
    AddressPart {
        key: "thoroughfareName",
        xal2: "ThoroughfareName",
        xal3: ["Thoroughfare", "NameElement"],
    },
    AddressPart { key: "postcode", xal2: "PostalCodeNumber", xal3: ["PostCode", "Identifier"] },
];

/// Attributes with one name make a list.
#[derive(Default)]
pub struct Attributes {
    values: Map<String, Value>,
    repeated: Vec<String>,
    units: Map<String, Value>,
}

fn number(text: &str) -> Value {
    let real = || text.parse().ok().and_then(serde_json::Number::from_f64).map(Value::from);
    text.parse::<i64>().map(Value::from).ok().or_else(real).unwrap_or_else(|| match text {
        "" | "NaN" => Value::Null,
        _ => text.into(),
    })
}

impl Attributes {
    fn insert(&mut self, name: &str, value: Value) {
        match self.values.get_mut(name) {
            None => _ = self.values.insert(name.into(), value),
            Some(Value::Array(list)) if self.repeated.iter().any(|one| one == name) => {
                list.push(value)
            }
            Some(first) => {
                *first = vec![first.take(), value].into();
                self.repeated.push(name.into());
            }
        }
    }

    /// Takes a property that is no geometry, no part and no address.
    pub fn read(&mut self, property: Node) {
        let name = property.name();
        if name == "genericAttribute" {
            property.children().for_each(|generic| self.read_generic(generic));
        } else if property.attribute("name").is_some() && name.contains("Attribute") {
            self.read_generic(property);
        } else if let Some(inner) = property.children().next() {
            // A value such as a height is wrapped in an element that names its type.
            let is_wrapper =
                inner.name().starts_with(char::is_uppercase) && inner.text().is_empty();
            let mut nested = Self::default();
            let parts = if is_wrapper { inner } else { property }.children();
            parts
                .filter(|part| part.namespace() != Namespace::Extension)
                .for_each(|part| nested.read(part));
            self.insert(name, nested.values.into());
        } else if let Some(link) = property.attribute("href") {
            self.insert(name, link.into());
        } else {
            let is_number = COUNTS.contains(&name) || property.attribute("uom").is_some();
            self.read_value(name, property, is_number);
        }
    }

    fn read_value(&mut self, name: &str, node: Node, is_number: bool) {
        if let Some(unit) = node.attribute("uom") {
            self.units.insert(name.into(), unit.into());
        }
        self.insert(name, if is_number { number(node.text()) } else { node.text().into() });
    }

    /// CityGML 3.0 has the name as an element, and earlier versions as an attribute.
    fn read_generic(&mut self, generic: Node) {
        let name = generic.attribute("name").or_else(|| Some(generic.child("name")?.text().into()));
        let (name, kind) = (name.unwrap_or_default(), generic.name());
        if kind.ends_with("AttributeSet") {
            let mut nested = Self::default();
            let members = generic.children().filter(|member| member.name().contains("Attribute"));
            members.for_each(|member| nested.read(member));
            self.insert(&name, nested.values.into());
        } else if let Some(value) = generic.child("value") {
            let is = |start: &str| {
                kind.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start))
            };
            self.read_value(&name, value, is("int") || is("double") || is("measure"));
        } else {
            self.insert(&name, Value::Null);
        }
    }

    pub fn into_values(self) -> Map<String, Value> {
        self.values
    }

    pub fn into_record(self, id: String, kind: String, addresses: Vec<Value>) -> Record {
        Record { id, kind, attributes: self.values, addresses, units: self.units }
    }
}

/// The texts of an xAL address. Those that CityJSON has no key for go by their element's name.
pub fn address(node: Node) -> Value {
    let mut parts = Attributes::default();
    let is_place = |leaf: &Node| leaf.ancestry().any(|up| up.name() == "multiPoint");
    for leaf in node.subtree().filter(|leaf| !leaf.text().is_empty() && !is_place(leaf)) {
        let (name, parent) = (leaf.name(), leaf.ancestry().nth(1).map_or("", Node::name));
        let known = ADDRESS_PARTS.iter().find(|one| one.xal2 == name || one.xal3 == [parent, name]);
        let own = if matches!(name, "NameElement" | "Identifier") { parent } else { name };
        let first = own.chars().next().map_or(0, char::len_utf8);
        let key =
            known.map_or_else(|| own[..first].to_lowercase() + &own[first..], |one| one.key.into());
        let named = leaf.attribute("Type").filter(|_| name == "AddressLine");
        parts.insert(named.as_deref().unwrap_or(&key), leaf.text().into());
    }
    parts.values.into()
}
