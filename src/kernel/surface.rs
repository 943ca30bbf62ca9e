//! A semantic surface, such as one roof or one window, and lists of them as CityJSON has them.

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Map, Value};
use std::borrow::Cow;

const USUAL_TYPES: [&str; 5] = ["WallSurface", "RoofSurface", "GroundSurface", "Window", "Door"];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Surface {
    /// A city has millions, so the usual types take no memory.
    pub kind: Cow<'static, str>,
    pub id: Option<String>,
    /// The position in its list of the surface that it is an opening in.
    pub parent: Option<usize>,
    pub attributes: Map<String, Value>,
}

impl Surface {
    pub fn of_type(kind: &str) -> Self {
        let usual = USUAL_TYPES.into_iter().find(|&usual| usual == kind);
        Self {
            kind: usual.map_or_else(|| kind.to_owned().into(), Cow::Borrowed),
            ..Self::default()
        }
    }

    /// From CityJSON, where a link may be given by `parent`, by `children`, or both.
    pub fn list_of(objects: Vec<Map<String, Value>>) -> Vec<Self> {
        let count = objects.len();
        let position = |value: &Value| usize::try_from(value.as_u64()?).ok().filter(|&n| n < count);
        let (mut all, mut links) = (Vec::with_capacity(count), Vec::new());
        for (number, object) in objects.into_iter().enumerate() {
            let mut own = Self::default();
            for (key, value) in object {
                match (key.as_str(), value) {
                    ("type", kind) => {
                        own.kind = Self::of_type(kind.as_str().unwrap_or_default()).kind
                    }
                    ("id", Value::String(id)) => own.id = Some(id),
                    ("parent", parent) => own.parent = position(&parent),
                    ("children", children) => {
                        let children = children.as_array().into_iter().flatten();
                        links.extend(children.filter_map(position).map(|child| (child, number)));
                    }
                    (_, value) => _ = own.attributes.insert(key, value),
                }
            }
            all.push(own);
        }
        links.into_iter().for_each(|(child, parent)| _ = all[child].parent.get_or_insert(parent));
        all
    }
}

/// Serialises as CityJSON.
pub struct SurfaceList<'a>(pub &'a [Surface]);

struct Listed<'a>(&'a Surface, &'a [usize]);

impl Serialize for SurfaceList<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut children = vec![Vec::new(); self.0.len()];
        for (child, surface) in self.0.iter().enumerate() {
            surface.parent.into_iter().for_each(|parent| children[parent].push(child));
        }
        out.collect_seq(self.0.iter().zip(&children).map(|(surface, own)| Listed(surface, own)))
    }
}

impl Serialize for Listed<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let (Self(surface, children), mut map) = (self, out.serialize_map(None)?);
        map.serialize_entry("type", &surface.kind)?;
        surface.id.iter().try_for_each(|id| map.serialize_entry("id", id))?;
        surface.parent.iter().try_for_each(|parent| map.serialize_entry("parent", parent))?;
        if !children.is_empty() {
            map.serialize_entry("children", children)?;
        }
        surface.attributes.iter().try_for_each(|(key, value)| map.serialize_entry(key, value))?;
        map.end()
    }
}
