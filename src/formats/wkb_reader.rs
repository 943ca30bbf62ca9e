//! Reads ISO and extended well-known binary of every type.

use super::arc;
use super::collector::Collector;
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::limits::{MAX_NESTING, MAX_VERTICES, check_count};
use rayon::prelude::*;

pub(super) const POINT: u32 = 1;
const LINE_STRING: u32 = 2;
const POLYGON: u32 = 3;
pub(super) const MULTI_POINT: u32 = 4;
const COLLECTION: u32 = 7;
const CIRCULAR_STRING: u32 = 8;
const COMPOUND_CURVE: u32 = 9;
const CURVE_POLYGON: u32 = 10;
const MULTI_CURVE: u32 = 11;
const MULTI_SURFACE: u32 = 12;
const POLYHEDRAL_SURFACE: u32 = 15;
const TIN: u32 = 16;
const TRIANGLE: u32 = 17;

const EXTENDED_Z: u32 = 1 << 31;
const EXTENDED_M: u32 = 1 << 30;
const EXTENDED_SRID: u32 = 1 << 29;

/// A path this long is copied on all threads, since first writes to fresh pages are slow.
pub(super) const PARALLEL_BYTES: usize = 1 << 20;

#[derive(Clone, Copy)]
struct Header {
    kind: u32,
    is_big_endian: bool,
    has_z: bool,
    has_m: bool,
}

struct Reader<'a> {
    rest: &'a [u8],
}

fn truncated() -> Error {
    Error::format("the WKB ends too early")
}

impl<'a> Reader<'a> {
    fn integer(&mut self, is_big_endian: bool) -> Result<u32> {
        let (&bytes, rest) = self.rest.split_first_chunk().ok_or_else(truncated)?;
        self.rest = rest;
        Ok(if is_big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    fn header(&mut self) -> Result<Header> {
        let is_big_endian = match self.rest.split_off_first().ok_or_else(truncated)? {
            0 => true,
            1 => false,
            other => return Err(Error::format(format!("{other} is not a WKB byte order"))),
        };
        let code = self.integer(is_big_endian)?;
        if code & EXTENDED_SRID != 0 {
            self.integer(is_big_endian)?;
        }
        let iso = code & !(EXTENDED_Z | EXTENDED_M | EXTENDED_SRID);
        Ok(Header {
            kind: if iso < 4000 { iso % 1000 } else { iso },
            is_big_endian,
            has_z: code & EXTENDED_Z != 0 || matches!(iso / 1000, 1 | 3),
            has_m: code & EXTENDED_M != 0 || matches!(iso / 1000, 2 | 3),
        })
    }

    fn vertices(
        &mut self,
        header: Header,
        count: u32,
    ) -> Result<impl ExactSizeIterator<Item = [f64; 4]> + use<'a>> {
        let width = 2 + usize::from(header.has_z) + usize::from(header.has_m);
        let size = (count as usize).saturating_mul(8 * width);
        let bytes = self.rest.split_off(..size).ok_or_else(truncated)?;
        Ok(bytes.as_chunks::<8>().0.chunks_exact(width).map(move |words| {
            let read = |i: usize| match header.is_big_endian {
                true => f64::from_be_bytes(words[i]),
                false => f64::from_le_bytes(words[i]),
            };
            let z = if header.has_z { read(2) } else { 0.0 };
            [read(0), read(1), z, if header.has_m { read(width - 1) } else { 0.0 }]
        }))
    }

    /// Adds a curve to the open path. One that continues another leaves out the shared vertex.
    fn curve(&mut self, header: Header, target: &mut Geometry, continues: bool) -> Result<()> {
        let count = self.integer(header.is_big_endian)?;
        if header.kind == COMPOUND_CURVE {
            let start = target.xy.len();
            for _ in 0..count {
                let piece = self.member(&[LINE_STRING, CIRCULAR_STRING], "a compound curve")?;
                self.curve(piece, target, target.xy.len() > start)?;
            }
            return Ok(());
        }
        let is_plain = !(header.is_big_endian || continues || header.kind == CIRCULAR_STRING);
        if is_plain && !(header.has_z || header.has_m) && target.z.is_none() && target.m.is_none() {
            let size = (count as usize).saturating_mul(16);
            let words = self.rest.split_off(..size).ok_or_else(truncated)?.as_chunks().0;
            let (pairs, read) = (words.as_chunks().0, |xy: &[_; 2]| xy.map(f64::from_le_bytes));
            match size {
                ..PARALLEL_BYTES => target.xy.extend(pairs.iter().map(read)),
                _ => target.xy.par_extend(pairs.par_iter().map(read)),
            }
            return Ok(());
        }
        let mut vertices = self.vertices(header, count)?;
        target.xy.reserve(vertices.len());
        let Some(mut start) = vertices.next() else { return Ok(()) };
        if !continues || target.xy.last() != Some(&[start[0], start[1]]) {
            target.push(start);
        }
        if header.kind != CIRCULAR_STRING {
            vertices.for_each(|vertex| target.push(vertex));
            return Ok(());
        }
        while let Some(middle) = vertices.next() {
            let odd = || Error::format("a circular string needs an odd number of vertices");
            let end = vertices.next().ok_or_else(odd)?;
            arc::between_ends(start, middle, end).into_iter().for_each(|v| target.push(v));
            target.push(end);
            check_count(target.xy.len(), MAX_VERTICES, "vertices")?;
            start = end;
        }
        Ok(())
    }

    fn member(&mut self, kinds: &[u32], parent: &str) -> Result<Header> {
        let header = self.header()?;
        if !kinds.contains(&header.kind) {
            return Err(Error::format(format!("WKB type {} cannot be in {parent}", header.kind)));
        }
        Ok(header)
    }

    fn geometry(&mut self, collector: &mut Collector, depth: usize) -> Result<()> {
        const CURVES: [u32; 3] = [LINE_STRING, CIRCULAR_STRING, COMPOUND_CURVE];
        let header = self.header()?;
        let Header { has_z, has_m, .. } = header;
        match header.kind {
            POINT => {
                let target = collector.target(Shape::Points, has_z, has_m);
                // An empty point is written as NaN.
                let is_given = |v: &[f64; 4]| !(v[0].is_nan() && v[1].is_nan());
                self.vertices(header, 1)?.filter(is_given).for_each(|v| target.push(v));
                target.end_part();
            }
            kind if CURVES.contains(&kind) => {
                let target = collector.target(Shape::Lines, has_z, has_m);
                self.curve(header, target, false)?;
                target.end_part();
            }
            POLYGON | TRIANGLE | CURVE_POLYGON => {
                let target = collector.target(Shape::Polygons, has_z, has_m);
                for _ in 0..self.integer(header.is_big_endian)? {
                    let ring = match header.kind {
                        CURVE_POLYGON => self.member(&CURVES, "a curve polygon")?,
                        _ => header,
                    };
                    self.curve(ring, target, false)?;
                    target.end_path();
                }
                target.end_part();
            }
            MULTI_POINT..=COLLECTION | MULTI_CURVE | MULTI_SURFACE | POLYHEDRAL_SURFACE | TIN => {
                if depth >= MAX_NESTING {
                    return Err(Error::format(format!("collections nest over {MAX_NESTING} deep")));
                }
                for _ in 0..self.integer(header.is_big_endian)? {
                    self.geometry(collector, depth + 1)?;
                }
            }
            other => return Err(Error::format(format!("{other} is not a WKB geometry type"))),
        }
        Ok(())
    }
}

impl Geometry {
    /// Reads ISO or extended WKB. No bytes at all give the empty geometry.
    ///
    /// Arcs become segments of at most 1°. Polyhedral surfaces and TINs become their polygons.
    /// Of a mixed collection, the members of the highest dimension are kept.
    ///
    /// # Errors
    ///
    /// [`Error::Format`] unless the bytes are one whole geometry of a known type.
    pub fn from_wkb(bytes: &[u8]) -> Result<Self> {
        let mut collector = Collector::default();
        let mut reader = Reader { rest: bytes };
        if !bytes.is_empty() {
            reader.geometry(&mut collector, 0)?;
        }
        match reader.rest.len() {
            0 => Ok(collector.finish()),
            extra => Err(Error::format(format!("{extra} bytes follow the end of the WKB"))),
        }
    }
}
