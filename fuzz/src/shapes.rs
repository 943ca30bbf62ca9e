//! Geometry on and just off a small grid, so that it often touches, overlaps and nearly does.

use arbitrary::{Result, Unstructured};
use ndgis::Geometry;

/// Rings, given open.
pub type Polygon<const N: usize> = Vec<Vec<[f64; N]>>;

/// Turns, scales and moves the grid, which rounds every coordinate.
#[derive(Clone, Copy)]
pub struct Placement {
    turn: f64,
    pub scale: f64,
    offset: f64,
}

impl Placement {
    pub fn draw(input: &mut Unstructured, scales: &[f64]) -> Result<Self> {
        Ok(Self {
            turn: *input.choose(&[0.0, 0.3, 1e-9, std::f64::consts::FRAC_PI_4])?,
            scale: *input.choose(scales)?,
            offset: *input.choose(&[0.0, 0.1, 5e5])?,
        })
    }

    pub fn apply<const N: usize>(&self, mut point: [f64; N]) -> [f64; N] {
        let ((sin, cos), x, y) = (self.turn.sin_cos(), point[0], point[1]);
        (point[0], point[1]) = (x * cos - y * sin + self.offset, x * sin + y * cos + self.offset);
        point.map(|c| c * self.scale)
    }
}

/// A whole number below 8, or one that is nudged by anything from rounding noise to a tenth.
pub fn coordinate(input: &mut Unstructured) -> Result<f64> {
    let byte: u8 = input.arbitrary()?;
    let whole = f64::from(byte % 8);
    Ok(if byte < 192 { whole } else { whole + nudge(input)? })
}

pub fn nudge(input: &mut Unstructured) -> Result<f64> {
    let size = input.choose(&[2e-16, 3e-15, 1e-12, 1e-10, 1e-7, 1e-4, 1e-3, 0.013])?;
    Ok(size * f64::from(input.int_in_range(-8..=8)?))
}

pub fn ring<const N: usize>(input: &mut Unstructured, most: usize) -> Result<Vec<[f64; N]>> {
    let mut points = vec![[0.0; N]; input.int_in_range(3..=most)?];
    for c in points.as_flattened_mut() {
        *c = coordinate(input)?;
    }
    Ok(points)
}

pub fn geometry<const N: usize>(polygons: &[Polygon<N>], place: Placement) -> Geometry {
    let header = |kind: u32| [&[1][..], &(kind + 1000 * (N as u32 - 2)).to_le_bytes()].concat();
    let count = |count: usize| (count as u32).to_le_bytes();
    let mut wkb = header(6);
    wkb.extend(count(polygons.len()));
    for rings in polygons {
        wkb.extend(header(3).into_iter().chain(count(rings.len())));
        for ring in rings {
            wkb.extend(count(ring.len() + 1));
            let points = ring.iter().chain(&ring[..1]).flat_map(|&point| place.apply(point));
            wkb.extend(points.flat_map(f64::to_le_bytes));
        }
    }
    Geometry::from_wkb(&wkb).unwrap()
}

/// The rings of a MultiPolygon with `N` coordinates, each closed.
pub fn polygons_of<const N: usize>(geometry: &Geometry) -> Vec<Polygon<N>> {
    fn take<const SIZE: usize>(rest: &mut &[u8]) -> [u8; SIZE] {
        rest.split_off(..SIZE).unwrap().try_into().unwrap()
    }
    fn list<T>(rest: &mut &[u8], skip: usize, item: impl Fn(&mut &[u8]) -> T) -> Vec<T> {
        *rest = &rest[skip..];
        (0..u32::from_le_bytes(take(rest))).map(|_| item(rest)).collect()
    }
    let point = |rest: &mut &[u8]| [0; N].map(|_| f64::from_le_bytes(take(rest)));
    list(&mut &geometry.to_wkb()[..], 5, |rest| list(rest, 5, |rest| list(rest, 0, point)))
}

/// As WKT, to paste into a test.
pub fn text_of<const N: usize>(geometry: &Geometry) -> String {
    fn list<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
        format!("({})", items.iter().map(show).collect::<Vec<_>>().join(","))
    }
    let point = |point: &[f64; N]| point.map(|c| format!("{c:?}")).join(" ");
    let body = list(&polygons_of(geometry), |rings| list(rings, |ring| list(ring, point)));
    format!("MULTIPOLYGON{}{body}", if N == 3 { " Z" } else { "" })
}

/// How often the rings wind around a point, or `None` if an edge passes within `margin` of it.
pub fn winding(polygons: &[Polygon<2>], [x, y]: [f64; 2], margin: f64) -> Option<i32> {
    let mut turns = 0;
    for edge in polygons.iter().flatten().flat_map(|ring| ring.windows(2)) {
        let [[ax, ay], [bx, by]] = [edge[0], edge[1]].map(|[u, v]| [u - x, v - y]);
        let side = ax * by - ay * bx;
        let margin = margin.max(1e-12 * ax.hypot(ay).min(bx.hypot(by)));
        if side.abs() < margin * (bx - ax).hypot(by - ay) {
            return None;
        }
        if (ay <= 0.0) != (by <= 0.0) && (side > 0.0) == (ay <= 0.0) {
            turns += side.signum() as i32;
        }
    }
    Some(turns)
}

/// A point in one of the 49 cells of the grid.
pub fn probe(cell: i32) -> [f64; 2] {
    [f64::from(cell % 7) + 0.382, f64::from(cell / 7) + 0.271]
}

pub fn probes(place: Placement) -> impl Iterator<Item = [f64; 2]> {
    (0..49).map(move |cell| place.apply(probe(cell)))
}
