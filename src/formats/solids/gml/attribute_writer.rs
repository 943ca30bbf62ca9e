//! Attributes and addresses as CityGML 2.0.

use super::attributes::{ADDRESS_PARTS, AddressPart};
use quick_xml::escape::escape;
use serde_json::{Map, Value};
use std::fmt::Write;

/// What a standard attribute may hold. A value that does not fit is written as a generic one.
#[derive(Clone, Copy)]
enum Form {
    Text,
    Texts,
    Date,
    Year,
    Count,
    Length,
}

/// In the order of the schema: those before the generic attributes, and those after.
const OF_ALL: [(&str, &str, Form); 4] = [
    ("gml", "description", Form::Text),
    ("gml", "name", Form::Texts),
    ("core", "creationDate", Form::Date),
    ("core", "terminationDate", Form::Date),
];
const THEMATIC: [(&str, Form); 9] = [
    ("class", Form::Text),
    ("function", Form::Texts),
    ("usage", Form::Texts),
    ("yearOfConstruction", Form::Year),
    ("yearOfDemolition", Form::Year),
    ("roofType", Form::Text),
    ("measuredHeight", Form::Length),
    ("storeysAboveGround", Form::Count),
    ("storeysBelowGround", Form::Count),
];

/// How many of the thematic attributes a kind of element has.
#[derive(Clone, Copy)]
pub enum Thematic {
    None = 0,
    Classes = 3,
    Years = 5,
    Building = 9,
}

/// Fit for content and for the value of an XML attribute. XML has no control characters.
pub fn escaped(text: &str) -> String {
    let is_banned =
        |c: char| (c < ' ' && !"\t\n\r".contains(c)) || matches!(c, '\u{fffe}' | '\u{ffff}');
    let text = escape(text).replace(is_banned, "\u{fffd}");
    text.replace('\t', "&#9;").replace('\n', "&#10;").replace('\r', "&#13;")
}

fn is_date(text: &str) -> bool {
    let digits = |part: &str, count| {
        part.parse::<u32>().ok().filter(|_| part.len() == count && !part.starts_with('+'))
    };
    let parts: Vec<_> =
        text.splitn(3, '-').zip([4, 2, 2]).map(|(part, count)| digits(part, count)).collect();
    let [Some(year @ 1..), Some(month @ 1..=12), Some(day @ 1..)] = parts[..] else { return false };
    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    day <= if month == 2 { 28 + u32::from(is_leap) } else { 30 + (month + month / 8) % 2 }
}

impl Form {
    fn texts(self, value: &Value) -> Option<Vec<String>> {
        let whole =
            value.as_f64().filter(|number| number.fract() == 0.0 && (0.0..1e15).contains(number));
        match (self, value) {
            (Self::Text | Self::Texts, Value::String(text)) => Some(vec![text.clone()]),
            (Self::Texts, Value::Array(all)) => {
                all.iter().map(|one| one.as_str().map(String::from)).collect()
            }
            (Self::Date, Value::String(text)) if is_date(text) => Some(vec![text.clone()]),
            (Self::Year, _) => {
                whole.filter(|&year| year >= 1.0).map(|year| vec![format!("{year:04}")])
            }
            (Self::Count, _) => whole.map(|count| vec![count.to_string()]),
            (Self::Length, Value::Number(number)) => Some(vec![number.to_string()]),
            _ => None,
        }
    }
}

/// All attributes of an element whose module has this prefix.
pub fn write_attributes(
    out: &mut String,
    values: &Map<String, Value>,
    units: &Map<String, Value>,
    prefix: &str,
    thematic: Thematic,
) {
    let unit_of = |name: &str| units.get(name).and_then(Value::as_str);
    let mut written = Vec::new();
    let mut standard = |prefix: &str, name: &'static str, form: Form| {
        let Some(texts) = values.get(name).and_then(|value| form.texts(value)) else {
            return String::new();
        };
        written.push(name);
        let unit = matches!(form, Form::Length)
            .then(|| format!(" uom=\"{}\"", escaped(unit_of(name).unwrap_or("m"))));
        let unit = unit.unwrap_or_default();
        texts
            .iter()
            .map(|text| format!("<{prefix}:{name}{unit}>{}</{prefix}:{name}>\n", escaped(text)))
            .collect()
    };
    out.extend(OF_ALL.map(|(prefix, name, form)| standard(prefix, name, form)));
    let after: String = THEMATIC[..thematic as usize]
        .iter()
        .map(|&(name, form)| standard(prefix, name, form))
        .collect();
    for (name, value) in values.iter().filter(|(name, _)| !written.contains(&name.as_str())) {
        write_generic(out, name, value, unit_of(name));
    }
    out.push_str(&after);
}

/// A list is its items, each under the same name. NULL is left out.
fn write_generic(out: &mut String, name: &str, value: &Value, unit: Option<&str>) {
    let label = escaped(name);
    let (kind, text) = match value {
        Value::Null => return,
        Value::Array(items) if !items.iter().any(Value::is_array) => {
            return items.iter().for_each(|item| write_generic(out, name, item, unit));
        }
        Value::Object(members) => {
            let mut inner = String::new();
            members.iter().for_each(|(name, value)| write_generic(&mut inner, name, value, None));
            if !inner.is_empty() {
                _ = writeln!(
                    out,
                    "<gen:genericAttributeSet name=\"{label}\">\n{inner}</gen:genericAttributeSet>"
                );
            }
            return;
        }
        Value::Number(number) if unit.is_some() => ("measure", number.to_string()),
        Value::Number(number) => {
            (if number.is_f64() { "double" } else { "int" }, number.to_string())
        }
        Value::String(text) => ("string", escaped(text)),
        other => ("string", escaped(&other.to_string())),
    };
    let unit = unit.filter(|_| kind == "measure").map(|unit| format!(" uom=\"{}\"", escaped(unit)));
    let value = format!("<gen:value{}>{text}</gen:value>", unit.unwrap_or_default());
    _ = writeln!(out, "<gen:{kind}Attribute name=\"{label}\">{value}</gen:{kind}Attribute>");
}

/// As xAL 2.0. A key that has no element there becomes an `AddressLine` of that type.
pub fn write_address(out: &mut String, address: &Value) {
    let (mut parts, mut lines) = (<[String; 5]>::default(), String::new());
    for (key, value) in address.as_object().into_iter().flatten().filter(|one| !one.1.is_null()) {
        let is_it = |part: &AddressPart| key.eq_ignore_ascii_case(part.key) || key == part.xal2;
        let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        for text in
            items.iter().map(|item| escaped(&item.as_str().map_or(item.to_string(), String::from)))
        {
            _ = match ADDRESS_PARTS.iter().position(is_it) {
                Some(part) => {
                    write!(parts[part], "<xal:{0}>{text}</xal:{0}>", ADDRESS_PARTS[part].xal2)
                }
                None => write!(
                    lines,
                    "<xal:AddressLine Type=\"{}\">{text}</xal:AddressLine>",
                    escaped(key)
                ),
            };
        }
    }
    let wrapped = |name: &str, inner: String| match inner.is_empty() {
        true => inner,
        false => format!("<xal:{name}>{inner}</xal:{name}>"),
    };
    let [country, town, number, street, code] = parts;
    let town = wrapped(
        "Locality",
        town + &wrapped("Thoroughfare", number + &street) + &wrapped("PostalCode", code),
    );
    let details = wrapped("Country", lines + &country + &town);
    _ = write!(
        out,
        "<core:Address><core:xalAddress><xal:AddressDetails>{details}</xal:AddressDetails></core:xalAddress></core:Address>"
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_days_of_the_calendar_are_dates() {
        assert!(["2024-02-29", "1999-08-31", "0001-01-01"].into_iter().all(is_date));
        assert!(
            !["1900-02-29", "1999-09-31", "1999-9-3", "1999-01-01T10:00"].into_iter().any(is_date)
        );
    }
}
