//! A complex in which each cell is found by its coordinates or its facets.

use crate::kernel::point_set::hash_point;
use crate::model::Model;
use crate::model::embedding::Embedding;
use crate::topology::chain::Signed;
use crate::topology::complex::Complex;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use smallvec::SmallVec;

pub struct CellIndex {
    complex: Complex,
    coordinates: Vec<f64>,
    /// By dimension, each cell with its hash, so that growing never reads the complex.
    tables: Vec<HashTable<(u32, u32)>>,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The same for any order and orientation.
fn hash_facets(facets: &[Signed]) -> u32 {
    let mix = |facet: &Signed| {
        let once = spread(facet.cell() + 1);
        (once ^ once >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
    };
    (facets.iter().map(mix).fold(0, u64::wrapping_add) >> 32) as u32
}

/// Whether one boundary is the other reversed; `None` if it is neither that nor the same.
fn compare(a: &[Signed], b: &[Signed]) -> Option<bool> {
    if let (&[p, q], &[r, s]) = (a, b)
        && [p, q] == [r, s]
    {
        return Some(false);
    }
    let [mut a, mut b] = [a, b].map(SmallVec::<[Signed; 16]>::from);
    a.sort_unstable();
    b.sort_unstable();
    let is_reversed = a[0] != b[0];
    a.iter().copied().eq(b.iter().map(|f| f.reversed_if(is_reversed))).then_some(is_reversed)
}

impl CellIndex {
    pub fn new(axes: usize) -> Self {
        let tables = vec![HashTable::new(); axes + 1];
        Self { complex: Complex::new(axes), coordinates: Vec::new(), tables }
    }

    pub fn of(model: &Model) -> Self {
        let mut index = Self::new(model.axes.len());
        index.complex = model.complex.clone().truncated(model.axes.len());
        index.coordinates.clone_from(&model.coordinates);
        for (dimension, table) in index.tables.iter_mut().enumerate() {
            for cell in 0..index.complex.count(dimension) as u32 {
                let hash = match dimension {
                    0 => hash_point(model.vertex(cell)) as u32,
                    _ => hash_facets(index.complex.boundary(dimension, cell)),
                };
                table.insert_unique(spread(hash), (hash, cell), |entry| spread(entry.0));
            }
        }
        index
    }

    pub fn complex(&self) -> &Complex {
        &self.complex
    }

    pub fn embedding(&self) -> Embedding<'_> {
        Embedding::new(&self.complex, &self.coordinates, self.complex.dimension())
    }

    pub fn into_parts(self) -> (Complex, Vec<f64>) {
        (self.complex, self.coordinates)
    }

    pub fn vertex(&mut self, point: &[f64]) -> u32 {
        let Self { complex, coordinates, tables } = self;
        let hash = hash_point(point) as u32;
        let is_there = |&(other, vertex): &(u32, u32)| {
            other == hash && coordinates[vertex as usize * point.len()..].starts_with(point)
        };
        let entry = tables[0].entry(spread(hash), is_there, |entry| spread(entry.0));
        let add = || {
            coordinates.extend(point);
            (hash, complex.add_vertex())
        };
        entry.or_insert_with(add).get().1
    }

    pub fn edge(&mut self, from: u32, to: u32) -> Signed {
        let ends = [Signed::new(from.min(to), true), Signed::new(from.max(to), false)];
        self.cell(1, &ends).reversed_if(to < from)
    }

    /// Nothing is checked.
    pub fn cell(&mut self, dimension: usize, facets: &[Signed]) -> Signed {
        let hash = hash_facets(facets);
        let mut found = None;
        let is_there = |&(other, cell): &(u32, u32)| {
            if other == hash {
                let is_reversed = compare(self.complex.boundary(dimension, cell), facets);
                found = is_reversed.map(|is_reversed| Signed::new(cell, is_reversed));
            }
            found.is_some()
        };
        let entry = self.tables[dimension].entry(spread(hash), is_there, |entry| spread(entry.0));
        if let Entry::Vacant(place) = entry {
            let cell = self.complex.add_cell(dimension, facets.iter().copied());
            place.insert((hash, cell));
            return Signed::new(cell, false);
        }
        found.expect("an occupied entry was compared")
    }
}
