//! Tests features of any dimension against each other, as prisms: a polygon or a solid, times an
//! interval along each further axis.
//!
//! Two prisms overlap exactly when their bases do and all their intervals do, so nothing is
//! sampled. A feature that slopes along a further axis is no prism. It is taken as a polytope,
//! which is slower, once its *shadow*, or projection onto the first two axes, has failed to rule
//! out the overlap.

mod base;
mod space;

pub use base::{Base, is_wider_than, wall};
pub use space::Space;

use crate::kernel::error::Result;
use crate::kernel::handle::Handle;
use crate::kernel::once::made_once;
use crate::kernel::progress::Progress;
use crate::model::polytope::Polytope;
use crate::model::slabs::{Spans, overlapping_spans};
use crate::model::{FeatureId, Model};
use crate::topology::CellId;
use once_cell::sync::OnceCell;
use std::marker::PhantomData;

pub struct Prism {
    pub base: Base,
    pub spans: Spans,
}

/// How many of the intervals have a length.
pub fn lasting(spans: &Spans) -> usize {
    spans.iter().filter(|[start, end]| start < end).count()
}

/// The product of the lengths of those intervals that have one.
pub fn size(spans: &Spans) -> f64 {
    spans.iter().filter(|[start, end]| start < end).map(|[start, end]| end - start).product()
}

/// A set of top cells, prepared for tests against others.
pub enum Shape {
    Prisms(Vec<Prism>),
    /// No set of prisms. It has its shadow, which rules out most overlaps.
    Sloping(Box<Base>),
}

/// How two shapes meet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Overlap {
    No,
    Yes,
    /// A solid cannot be intersected.
    NotChecked,
}

/// Sets of top cells of one model, each made a shape when it is first asked for. `H` numbers the
/// sets: they are features, or single cells.
pub struct Shapes<'a, H = FeatureId> {
    model: &'a Model,
    pub space: &'a Space,
    cells: Vec<&'a [CellId]>,
    made: Vec<OnceCell<Shape>>,
    polytopes: Vec<OnceCell<Box<Polytope>>>,
    handle: PhantomData<H>,
}

impl<'a, H: Handle> Shapes<'a, H> {
    pub fn new(
        model: &'a Model,
        space: &'a Space,
        cells: impl Iterator<Item = &'a [CellId]>,
    ) -> Self {
        let cells: Vec<_> = cells.collect();
        let made = cells.iter().map(|_| OnceCell::new()).collect();
        let polytopes = cells.iter().map(|_| OnceCell::new()).collect();
        Self { model, space, made, polytopes, cells, handle: PhantomData }
    }

    pub fn get(&self, number: H, progress: &Progress) -> Result<&Shape> {
        made_once(&self.made[number.index()], || {
            let (part, space) = (self.part(number), self.space);
            if !(space.base..part.dimension()).all(|axis| part.is_prismatic_along(axis)) {
                return Ok(Shape::Sloping(Base::shadow(&part, space, progress)?.into()));
            }
            let prism = |(base, spans)| Prism { base: Base::of(&base, space, progress), spans };
            Ok(Shape::Prisms(part.slabs(space.base, progress)?.into_iter().map(prism).collect()))
        })
    }

    pub fn polytope(&self, number: H) -> Result<&Polytope> {
        let make = || Ok(Polytope::new(self.space.scaled(&self.part(number))).into());
        made_once(&self.polytopes[number.index()], make).map(|made| &**made)
    }

    /// One set of cells as a model, with its open ends closed.
    pub fn part(&self, number: H) -> Model {
        let part = self.model.part(std::iter::once(self.cells[number.index()]));
        part.closed_at(&self.space.horizon)
    }

    /// Calls `judge` with the ground that each of two shapes covers.
    pub fn with_shadows<T>(
        pair: [(&Self, H); 2],
        progress: &Progress,
        judge: impl FnOnce(&Base, &Base) -> Result<T>,
    ) -> Result<T> {
        let mut made = [None, None];
        let [a, b] = &mut made;
        judge(pair[0].0.shadow(pair[0].1, a, progress)?, pair[1].0.shadow(pair[1].1, b, progress)?)
    }

    fn shadow<'b>(
        &'b self,
        number: H,
        slot: &'b mut Option<Base>,
        progress: &Progress,
    ) -> Result<&'b Base> {
        Ok(match self.get(number, progress)? {
            Shape::Sloping(shadow) => shadow,
            Shape::Prisms(_) => {
                slot.insert(Base::shadow(&self.part(number), self.space, progress)?)
            }
        })
    }

    /// Whether two of its shapes touch, within the tolerance, for more than a moment.
    pub fn touch(&self, [a, b]: [H; 2], progress: &Progress) -> Result<bool> {
        let (Shape::Prisms(own), Shape::Prisms(theirs)) =
            (self.get(a, progress)?, self.get(b, progress)?)
        else {
            return Ok(false);
        };
        Ok(coexisting_bases(own, theirs).any(|[p, q]| p.contact(q, self.space.tolerance).is_some()))
    }

    /// Whether two of its shapes fill the same space, by more than a film.
    pub fn overlap(&self, [a, b]: [H; 2], progress: &Progress) -> Result<Overlap> {
        let film = self.space.tolerance;
        let (Shape::Prisms(own), Shape::Prisms(theirs)) =
            (self.get(a, progress)?, self.get(b, progress)?)
        else {
            let on_ground = |a: &Base, b: &Base| a.overlap(b, film, progress);
            let is_overlap = Self::with_shadows([(self, a), (self, b)], progress, on_ground)?
                != Overlap::No
                && self.polytope(a)?.overlaps(self.polytope(b)?, film, progress)?;
            return Ok(if is_overlap { Overlap::Yes } else { Overlap::No });
        };
        let mut found = Overlap::No;
        for [p, q] in coexisting_bases(own, theirs) {
            match p.overlap(q, film, progress)? {
                Overlap::Yes => return Ok(Overlap::Yes),
                Overlap::NotChecked => found = Overlap::NotChecked,
                Overlap::No => {}
            }
        }
        Ok(found)
    }
}

/// The pairs of bases whose intervals share a length along each further axis.
fn coexisting_bases<'a>(
    own: &'a [Prism],
    theirs: &'a [Prism],
) -> impl Iterator<Item = [&'a Base; 2]> {
    let lasts = |[p, q]: &[&Prism; 2]| overlapping_spans(&p.spans, &q.spans).is_some();
    let pairs = own.iter().flat_map(move |p| theirs.iter().map(move |q| [p, q]));
    pairs.filter(lasts).map(|pair| pair.map(|prism| &prism.base))
}
