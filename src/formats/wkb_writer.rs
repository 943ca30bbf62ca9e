//! Writes ISO well-known binary of multi-geometries.

use super::wkb_reader::{MULTI_POINT, PARALLEL_BYTES, POINT};
use crate::kernel::geometry::{Geometry, Shape};
use rayon::prelude::*;

impl Geometry {
    /// Little-endian ISO WKB of a MultiPolygon, MultiLineString or MultiPoint.
    pub fn to_wkb(&self) -> Vec<u8> {
        let mut bytes = vec![0; self.wkb_size()];
        self.write_wkb(&mut bytes);
        bytes
    }

    pub(crate) fn wkb_size(&self) -> usize {
        let width = 2 + usize::from(self.z.is_some()) + usize::from(self.m.is_some());
        let counts = match self.shape {
            Shape::Points => 0,
            Shape::Lines => self.path_count(),
            Shape::Polygons => self.part_count() + self.path_count(),
        };
        9 + 5 * self.part_count() + 4 * counts + 8 * width * self.xy.len()
    }

    /// Fills [`Self::wkb_size`] bytes.
    pub(crate) fn write_wkb(&self, bytes: &mut [u8]) {
        let (has_z, has_m, mut out) = (self.z.is_some(), self.m.is_some(), Cursor(bytes));
        let member = POINT + self.shape as u32 + 1000 * u32::from(has_z) + 2000 * u32::from(has_m);
        out.header(member + MULTI_POINT - POINT);
        out.count(self.part_count());
        for part in self.parts() {
            out.header(member);
            if self.shape == Shape::Polygons {
                out.count(part.len());
            }
            for vertices in part.map(|path| self.vertices(path)) {
                if self.shape != Shape::Points {
                    out.count(vertices.len());
                }
                if !has_z && !has_m {
                    out.path(self.xy[vertices].as_flattened());
                    continue;
                }
                for vertex in vertices {
                    out.numbers(&self.xy[vertex]);
                    for values in [&self.z, &self.m].into_iter().flatten() {
                        out.numbers(&[values[vertex]]);
                    }
                }
            }
        }
    }
}

/// The bytes that are still to be written.
struct Cursor<'a>(&'a mut [u8]);

impl<'a> Cursor<'a> {
    #[inline]
    fn take(&mut self, size: usize) -> &'a mut [u8] {
        self.0.split_off_mut(..size).expect("the size was worked out first")
    }

    fn header(&mut self, kind: u32) {
        self.take(1)[0] = 1;
        self.count(kind as usize);
    }

    fn count(&mut self, count: usize) {
        self.take(4).copy_from_slice(&(count as u32).to_le_bytes());
    }

    #[inline]
    fn path(&mut self, numbers: &[f64]) {
        if size_of_val(numbers) < PARALLEL_BYTES {
            return self.numbers(numbers);
        }
        let blocks = self.take(size_of_val(numbers)).par_chunks_mut(PARALLEL_BYTES);
        (blocks.zip(numbers.par_chunks(PARALLEL_BYTES / 8)))
            .for_each(|(bytes, numbers)| Cursor(bytes).numbers(numbers));
    }

    #[inline]
    fn numbers(&mut self, numbers: &[f64]) {
        let words = self.take(8 * numbers.len()).as_chunks_mut().0;
        words.iter_mut().zip(numbers).for_each(|(word, number)| *word = number.to_le_bytes());
    }
}
