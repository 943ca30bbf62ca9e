//! Numbers points so that equal coordinates get one number.

use hashbrown::HashTable;
use std::hash::Hasher;

/// How many points [`PointSet::prepare_for`] takes.
pub const PREPARED: usize = 32;

#[derive(Debug, Default)]
pub struct PointSet<const N: usize> {
    points: Vec<[f64; N]>,
    table: HashTable<u32>,
}

/// A hash under which 0 and -0 agree.
pub fn hash_point(point: &[f64]) -> u64 {
    // The low bits of round numbers are all zero, so each word is folded before it is mixed.
    let mut hasher = rustc_hash::FxHasher::default();
    for bits in point.iter().map(|c| (c + 0.0).to_bits()) {
        let product = u128::from(bits ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
        hasher.write_u64(product as u64 ^ (product >> 64) as u64);
    }
    hasher.finish()
}

impl<const N: usize> PointSet<N> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { points: Vec::with_capacity(capacity), table: HashTable::with_capacity(capacity) }
    }

    /// The point's number; a new point gets the next one.
    pub fn insert(&mut self, point: [f64; N]) -> u32 {
        let Self { points, table } = self;
        let entry = table.entry(
            hash_point(&point),
            |&id| points[id as usize] == point,
            |&id| hash_point(&points[id as usize]),
        );
        let add = || {
            points.push(point);
            points.len() as u32 - 1
        };
        *entry.or_insert_with(add).get()
    }

    /// Asks for the table's memory for all these points at once, where inserting them would wait
    /// for each in turn.
    pub fn prepare_for(&self, points: &[[f64; N]]) {
        let mut hashes = [0; PREPARED];
        hashes.iter_mut().zip(points).for_each(|(hash, point)| *hash = hash_point(point));
        for &hash in hashes.iter().take(points.len()) {
            std::hint::black_box(self.table.iter_hash(hash));
        }
    }

    pub fn points(&self) -> &[[f64; N]] {
        &self.points
    }

    pub fn into_points(self) -> Vec<[f64; N]> {
        self.points
    }
}
