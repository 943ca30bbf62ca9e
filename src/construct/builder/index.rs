//! A complex in which each cell is found by its coordinates or its facets.

use crate::kernel::NONE;
use crate::kernel::point_set::hash_point;
use crate::model::Model;
use crate::model::embedding::Embedding;
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::topology::complex::Complex;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use smallvec::SmallVec;

/// So many cells are listed under one facet; any more go to the hash table.
const MAX_LIST_LENGTH: usize = 8;

pub struct CellIndex {
    complex: Complex,
    coordinates: Vec<f64>,
    /// By dimension.
    levels: Vec<Level>,
}

/// A cell is listed under its highest facet. That was usually made just before, so it is at hand
/// in memory, where a hash table's entry would be anywhere.
#[derive(Clone, Default)]
struct Level {
    /// For each facet, the first cell in its list.
    first: Vec<u32>,
    /// For each cell, its hash and the next in its list.
    next: Vec<(u32, u32)>,
    /// The hash and number of each vertex, and of each cell that found its list full.
    table: HashTable<(u32, u32)>,
}

impl Level {
    /// Finds the cell with these facets for which `is_there` holds. If there is none, the next
    /// number is entered for it, and the caller must add that cell.
    #[inline]
    fn find_or_insert(
        &mut self,
        facets: &[Signed],
        mut is_there: impl FnMut(CellId) -> bool,
    ) -> Option<CellId> {
        let (hash, new) = (hash_facets(facets), self.next.len() as u32);
        let highest = facets.iter().map(|facet| facet.index()).max().unwrap_or(0);
        if highest >= self.first.len() {
            self.first.resize(2 * highest + 1, NONE);
        }
        let (mut cell, mut length) = (self.first[highest], 0);
        while let Some(&(other, next)) = self.next.get(cell as usize) {
            if other == hash && is_there(CellId(cell)) {
                return Some(CellId(cell));
            }
            (cell, length) = (next, length + 1);
        }
        if length < MAX_LIST_LENGTH {
            self.next.push((hash, std::mem::replace(&mut self.first[highest], new)));
            return None;
        }
        let is_same = |&(other, cell): &(u32, u32)| other == hash && is_there(CellId(cell));
        match self.table.entry(fibonacci_hash(hash), is_same, |entry| fibonacci_hash(entry.0)) {
            Entry::Occupied(entry) => return Some(CellId(entry.get().1)),
            Entry::Vacant(place) => place.insert((hash, new)),
        };
        self.next.push((hash, NONE));
        None
    }
}

fn fibonacci_hash(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The same for any order and orientation.
fn hash_facets(facets: &[Signed]) -> u32 {
    let mix = |facet: &Signed| {
        let once = fibonacci_hash(facet.cell().0 + 1);
        (once ^ once >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
    };
    (facets.iter().map(mix).fold(0, u64::wrapping_add) >> 32) as u32
}

/// Whether one boundary is the other reversed; `None` if it is neither that nor the same.
fn relative_orientation(a: &[Signed], b: &[Signed]) -> Option<bool> {
    if let (&[p, q], &[r, s]) = (a, b) {
        let is_reversed = [p, q] == [s.reversed(), r.reversed()];
        if is_reversed || [p, q] == [r, s] {
            return Some(is_reversed);
        }
    }
    let [mut a, mut b] = [a, b].map(SmallVec::<[Signed; 16]>::from);
    a.sort_unstable();
    b.sort_unstable();
    let is_reversed = a[0] != b[0];
    a.iter().copied().eq(b.iter().map(|f| f.reversed_if(is_reversed))).then_some(is_reversed)
}

impl CellIndex {
    pub fn new(axes: usize) -> Self {
        let levels = vec![Level::default(); axes + 1];
        Self { complex: Complex::new(axes), coordinates: Vec::new(), levels }
    }

    pub fn of(model: &Model) -> Self {
        let mut index = Self::new(model.axes.len());
        index.complex = model.complex.clone().truncated(model.axes.len());
        index.coordinates.clone_from(&model.coordinates);
        for vertex in model.complex.cells(0) {
            let hash = hash_point(model.vertex(vertex)) as u32;
            index.levels[0]
                .table
                .insert_unique(fibonacci_hash(hash), (hash, vertex.0), |e| fibonacci_hash(e.0));
        }
        for dimension in 1..=model.dimension() {
            for facets in model.complex.boundaries(dimension).rows() {
                index.levels[dimension].find_or_insert(facets, |_| false);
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

    pub fn vertex(&mut self, point: &[f64]) -> CellId {
        let Self { complex, coordinates, levels } = self;
        let hash = hash_point(point) as u32;
        let is_there = |&(other, vertex): &(u32, u32)| {
            other == hash && coordinates[vertex as usize * point.len()..].starts_with(point)
        };
        let entry =
            levels[0].table.entry(fibonacci_hash(hash), is_there, |entry| fibonacci_hash(entry.0));
        let add = || {
            coordinates.extend(point);
            (hash, complex.add_vertex().0)
        };
        CellId(entry.or_insert_with(add).get().1)
    }

    pub fn edge(&mut self, from: CellId, to: CellId) -> Signed {
        let ends = [Signed::negative(from.min(to)), Signed::positive(from.max(to))];
        self.cell(1, &ends).reversed_if(to < from)
    }

    /// Finds or adds the cell with this boundary, oriented as given. Nothing is checked.
    pub fn cell(&mut self, dimension: usize, facets: &[Signed]) -> Signed {
        let mut is_reversed = None;
        let found = self.levels[dimension].find_or_insert(facets, |cell| {
            is_reversed = relative_orientation(self.complex.boundary(dimension, cell), facets);
            is_reversed.is_some()
        });
        let cell =
            found.unwrap_or_else(|| self.complex.add_cell(dimension, facets.iter().copied()));
        Signed::new(cell, is_reversed == Some(true))
    }
}
