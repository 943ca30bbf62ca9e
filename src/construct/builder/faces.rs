//! Faces from rings of vertices (thesis §7.2.3).

use super::{Cell, CellBuilder};
use crate::kernel::error::{Error, Result};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use smallvec::SmallVec;

type Ring = SmallVec<[CellId; 8]>;

fn edges_of(ring: &[CellId]) -> impl Iterator<Item = [CellId; 2]> {
    (0..ring.len()).map(|i| [ring[i], *ring.get(i + 1).unwrap_or(&ring[0])])
}

fn first_repeat<T: Ord + Copy>(items: &mut [T]) -> Option<T> {
    items.sort_unstable();
    items.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0])
}

impl CellBuilder {
    /// The face within the first ring and outside the others, turning as the first does. A ring
    /// may repeat its first vertex at the end, and holes may run either way.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if there is no ring, a ring has fewer than three distinct vertices
    /// or passes one twice, two rings share an edge, a vertex is not of this builder, or there are
    /// fewer than two axes.
    pub fn face(&mut self, rings: &[impl AsRef<[Cell]>]) -> Result<Cell> {
        self.check_dimension(2)?;
        let mut cleaned = SmallVec::<[Ring; 1]>::new();
        for ring in rings {
            cleaned.push(self.simple_ring(ring.as_ref())?);
        }
        match cleaned.len() {
            0 => return Err(Error::invalid("a face needs a ring")),
            1 => {}
            _ => self.orient_holes(&mut cleaned)?,
        }
        let mut edges = SmallVec::<[Signed; 8]>::new();
        for ring in &cleaned {
            edges.extend(edges_of(ring).map(|[from, to]| self.cells.edge(from, to)));
        }
        Ok(Cell::new(2, self.cells.cell(2, &edges)))
    }

    fn simple_ring(&self, vertices: &[Cell]) -> Result<Ring> {
        self.check(vertices, 0)?;
        let mut ring: Ring = vertices.iter().map(|vertex| vertex.signed.cell()).collect();
        ring.dedup();
        if ring.len() > 1 && ring.first() == ring.last() {
            ring.pop();
        }
        if ring.len() < 3 {
            return Err(Error::invalid("a ring needs three distinct vertices"));
        }
        match first_repeat(&mut ring.clone()) {
            Some(vertex) => {
                Err(self.fault("a ring is not a manifold: it passes twice by", 0, vertex))
            }
            None => Ok(ring),
        }
    }

    fn orient_holes(&self, rings: &mut [Ring]) -> Result<()> {
        let all = rings.iter().flat_map(|ring| edges_of(ring)).map(|[a, b]| [a.min(b), a.max(b)]);
        if let Some([vertex, _]) = first_repeat(&mut all.collect::<Vec<_>>()) {
            return Err(self.fault("two rings share an edge at", 0, vertex));
        }
        let space = self.embedding();
        let area = |ring: &Ring| space.ring_blade(ring);
        let outer = area(&rings[0]);
        rings[1..].iter_mut().filter(|hole| area(hole).dot(&outer) > 0.0).for_each(|h| h.reverse());
        Ok(())
    }
}
