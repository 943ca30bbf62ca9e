//! The CRS that an `srsName` stands for.

use super::tree::{Node, Tree};

/// Of the German surveying authorities (AdV). A state may add to a name, as in `DE_DHDN_3GK3_NW177`.
const ADV: [(&str, u32); 21] = [
    ("ETRS89_UTM31", 25831),
    ("ETRS89_UTM32", 25832),
    ("ETRS89_UTM33", 25833),
    ("ETRS89_Lat-Lon-h", 4937),
    ("ETRS89_Lat-Lon", 4258),
    ("DE_DHDN_3GK2", 31466),
    ("DE_DHDN_3GK3", 31467),
    ("DE_DHDN_3GK4", 31468),
    ("DE_DHDN_3GK5", 31469),
    ("DE_DHDN_Soldner", 3068),
    ("DE_42-83_3GK4", 2398),
    ("DE_42-83_3GK5", 2399),
    ("DE_PD-83_3GK3", 3396),
    ("DE_PD-83_3GK4", 3397),
    ("DE_RD-83_3GK4", 3398),
    ("DE_RD-83_3GK5", 3399),
    ("DE_DHHN12_NOH", 7699),
    ("DE_DHHN85_NOH", 5784),
    ("DE_DHHN92_NH", 5783),
    ("DE_DHHN2016_NH", 7837),
    ("DE_SNN76_NH", 5785),
];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Crs {
    /// Such as `EPSG:7415`, or `EPSG:25832+5783` with heights. One not understood is as it was.
    pub name: String,
    /// Whether the name is of a form that promises the order of axes that EPSG gives.
    pub has_epsg_order: bool,
}

impl Crs {
    pub fn named(srs_name: &str) -> Self {
        let text = srs_name.trim();
        let code = |part: &str| {
            let digits = part.trim_end_matches('/').rsplit([':', '/', '#']).next()?;
            digits.trim().parse::<u32>().ok()
        };
        let adv = |part: &str| ADV.iter().find(|one| part.starts_with(one.0)).map(|one| one.1);
        let lower = text.to_lowercase();
        let codes: Vec<u32> =
            match text.split_once("adv:crs:").or_else(|| text.split_once("/adv/crs/")) {
                Some((_, names)) => names.split('*').map_while(adv).collect(),
                None if lower.contains("epsg") => {
                    text.split([',', '&', '+']).filter_map(code).collect()
                }
                None if lower.ends_with("crs84") => {
                    return Self { name: "EPSG:4326".into(), has_epsg_order: false };
                }
                None if lower.ends_with("crs84h") => {
                    return Self { name: "EPSG:4979".into(), has_epsg_order: false };
                }
                None => Vec::new(),
            };
        let name = match codes[..] {
            [] => text.into(),
            [single] => format!("EPSG:{single}"),
            [plan, height, ..] => format!("EPSG:{plan}+{height}"),
        };
        let is_formal = lower.starts_with("urn:") || lower.contains("/def/crs");
        Self { name, has_epsg_order: is_formal && lower.contains("epsg") }
    }

    /// Without the CRS of its heights.
    pub fn plan(&self) -> &str {
        self.name.split('+').next().unwrap_or_default()
    }

    /// That of its first geometry that names one, or else of its envelope, or else of the file.
    pub fn of_member(tree: &Tree, of_file: &Self) -> Self {
        let mut found = of_file.clone();
        let is_template = |node: Node| node.ancestry().any(|up| up.name().starts_with("relativeG"));
        if !tree.mentions("srsName") {
            return found;
        }
        for node in tree.root().subtree() {
            if let Some(name) = node.attribute("srsName").filter(|_| !is_template(node)) {
                let own = Self::named(&name);
                // A geometry may name only the plan of what its envelope names in full.
                if !own.name.is_empty() && own.name != found.plan() {
                    found = own;
                }
                if node.name() != "Envelope" {
                    break;
                }
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_spelling_gives_its_codes() {
        for (given, name, has_epsg_order) in [
            ("EPSG:25832", "EPSG:25832", false),
            ("urn:ogc:def:crs:EPSG::6697", "EPSG:6697", true),
            ("http://www.opengis.net/def/crs/EPSG/0/6697", "EPSG:6697", true),
            ("http://www.opengis.net/gml/srs/epsg.xml#4326", "EPSG:4326", false),
            ("urn:ogc:def:crs,crs:EPSG:6.12:3068,crs:EPSG:6.12:5783", "EPSG:3068+5783", true),
            ("urn:adv:crs:ETRS89_UTM32*DE_DHHN2016_NH", "EPSG:25832+7837", false),
            ("urn:adv:crs:DE_DHDN_3GK3_NW177*DE_DHHN92_NH", "EPSG:31467+5783", false),
            ("urn:adv:crs:MARS*DE_DHHN92_NH", "urn:adv:crs:MARS*DE_DHHN92_NH", false),
        ] {
            assert_eq!(Crs::named(given), Crs { name: name.into(), has_epsg_order });
        }
    }
}
