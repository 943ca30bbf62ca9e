//! Well-known text, through the `wkt` crate, with the forms it lacks rewritten first.

use super::collector::Collector;
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::limits::MAX_NESTING;
use wkt::Wkt;
use wkt::types::{Coord, LineString};

impl Geometry {
    /// Reads WKT, with or without `SRID=…;`. Curves are read from WKB only.
    ///
    /// Polyhedral surfaces, TINs and collections are treated as in [`Geometry::from_wkb`].
    ///
    /// # Errors
    ///
    /// [`Error::Format`] unless the text is one whole geometry without curves.
    pub fn from_wkt(text: &str) -> Result<Self> {
        let text = text.trim_start_matches('\u{feff}').trim().to_ascii_uppercase();
        let body = text.strip_prefix("SRID=").and_then(|rest| rest.split_once(';'));
        let body = body.map_or(text.as_str(), |(_, body)| body);
        check_brackets(body)?;
        let body = body
            .replace("POLYHEDRALSURFACE", "MULTIPOLYGON")
            .replace("TRIANGLE", "POLYGON")
            .replace("TIN", "MULTIPOLYGON");
        let parsed: Wkt<f64> = with_dimensions(&body)
            .parse()
            .map_err(|cause| Error::format(format!("cannot read the WKT: {cause}")))?;
        let mut collector = Collector::default();
        collect(&parsed, &mut collector);
        Ok(collector.finish())
    }
}

/// Adds the Z or ZM that PostGIS's extended WKT leaves to be told from the coordinates.
fn with_dimensions(text: &str) -> String {
    let (mut tagged, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once('(') {
        tagged += before;
        if ["POINT", "STRING", "POLYGON"].iter().any(|kind| before.trim_end().ends_with(kind)) {
            let vertex = after.split([',', ')']).next().and_then(|first| first.rsplit('(').next());
            tagged += match vertex.map_or(0, |vertex| vertex.split_whitespace().count()) {
                3 => " Z",
                4 => " ZM",
                _ => "",
            };
        }
        tagged.push('(');
        rest = after;
    }
    tagged + rest
}

/// The parser recurses, and stops silently at the end of the first geometry.
fn check_brackets(text: &str) -> Result<()> {
    let mut depth = 0usize;
    for (position, byte) in text.bytes().enumerate() {
        match byte {
            b'(' if depth > MAX_NESTING => {
                return Err(Error::format(format!("collections nest over {MAX_NESTING} deep")));
            }
            b'(' => depth += 1,
            b')' if depth <= 1 && position + 1 < text.len() => {
                return Err(Error::format("text follows the end of the WKT"));
            }
            b')' => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(())
}

fn collect(parsed: &Wkt<f64>, collector: &mut Collector) {
    let mut add = |shape: Shape, paths: &mut dyn Iterator<Item = &[Coord]>| {
        for coords in paths {
            for c in coords {
                let vertex = [c.x, c.y, c.z.unwrap_or(0.0), c.m.unwrap_or(0.0)];
                collector.target(shape, c.z.is_some(), c.m.is_some()).push(vertex);
            }
            collector.target(shape, false, false).end_path();
        }
        collector.target(shape, false, false).end_part();
    };
    use std::slice::from_ref as one;
    let (points, lines, polygons) = match parsed {
        Wkt::Point(point) => (one(point), &[][..], &[][..]),
        Wkt::MultiPoint(multi) => (multi.points(), &[][..], &[][..]),
        Wkt::LineString(line) => (&[][..], one(line), &[][..]),
        Wkt::MultiLineString(multi) => (&[][..], multi.line_strings(), &[][..]),
        Wkt::Polygon(polygon) => (&[][..], &[][..], one(polygon)),
        Wkt::MultiPolygon(multi) => (&[][..], &[][..], multi.polygons()),
        Wkt::GeometryCollection(members) => {
            return members.geometries().iter().for_each(|member| collect(member, collector));
        }
    };
    for point in points {
        add(Shape::Points, &mut point.coord().map(one).into_iter());
    }
    for line in lines {
        add(Shape::Lines, &mut [line.coords()].into_iter());
    }
    for polygon in polygons {
        add(Shape::Polygons, &mut polygon.rings().iter().map(LineString::coords));
    }
}
