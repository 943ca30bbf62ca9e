//! Features of any dimension as prisms: a polygon or a solid, times an interval along each further
//! axis.
//!
//! A feature whose edges are all level or plumb along an axis has one section between any two of
//! its level facets. Holding those against each other therefore misses nothing. Features that
//! slope along a fourth axis are not prisms, and are reported as not checked.

mod base;
mod space;

pub use base::{Base, wall};
pub use space::Space;

use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::model::cutter::cut;
use crate::topology::chain::Signed;
use once_cell::sync::OnceCell;
use smallvec::SmallVec;

/// An interval along each axis beyond the base.
pub type Spans = SmallVec<[[f64; 2]; 2]>;

pub struct Prism {
    pub base: Base,
    pub spans: Spans,
}

/// What both cover, if they meet along each axis.
pub fn common(a: &Spans, b: &Spans) -> Option<Spans> {
    let both = |(a, b): (&[f64; 2], &[f64; 2])| [a[0].max(b[0]), a[1].min(b[1])];
    a.iter().zip(b).map(both).map(|span| (span[0] <= span[1]).then_some(span)).collect()
}

/// Along how many axes they are more than a moment.
pub fn lasting(spans: &Spans) -> usize {
    spans.iter().filter(|[start, end]| start < end).count()
}

pub fn size(spans: &Spans) -> f64 {
    spans.iter().filter(|[start, end]| start < end).map(|[start, end]| end - start).product()
}

/// Whether an edge is level or plumb along an axis.
pub fn is_square([a, b]: [&[f64]; 2], axis: usize) -> bool {
    a[axis] == b[axis] || (0..a.len()).all(|other| other == axis || a[other] == b[other])
}

fn is_stepped(model: &Model, axis: usize) -> bool {
    let ends = |edge: &[_]| [0, 1].map(|end| model.vertex(Signed::cell(edge[end])));
    model.complex.level(1).rows().all(|edge| is_square(ends(edge), axis))
}

/// A set of top cells, ready to be held against others.
pub enum Shape {
    Prisms(Vec<Prism>),
    /// Only the ground that it covers is known.
    Sloping(Box<Base>),
}

/// How two shapes meet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Overlap {
    No,
    Yes,
    NotChecked,
}

/// Sets of top cells of one model, each made a shape when it is first asked for.
pub struct Shapes<'a> {
    model: &'a Model,
    pub space: &'a Space,
    cells: Vec<&'a [u32]>,
    made: Vec<OnceCell<Shape>>,
}

impl<'a> Shapes<'a> {
    pub fn new(model: &'a Model, space: &'a Space, cells: impl Iterator<Item = &'a [u32]>) -> Self {
        let cells: Vec<_> = cells.collect();
        Self { model, space, made: cells.iter().map(|_| OnceCell::new()).collect(), cells }
    }

    pub fn get(&self, number: u32, progress: &Progress) -> Result<&Shape> {
        // Made outside the cell's lock, which a thread helping to make it could also ask for.
        let made = &self.made[number as usize];
        if let Some(shape) = made.get() {
            return Ok(shape);
        }
        let part = self.part(number);
        let shape = match self.prisms(&part, progress)? {
            Some(prisms) => Shape::Prisms(prisms),
            None => Shape::Sloping(Base::shadow(&part, self.space, progress)?.into()),
        };
        Ok(made.get_or_init(|| shape))
    }

    /// One set of cells as a model, with its open ends closed.
    pub fn part(&self, number: u32) -> Model {
        let part = self.model.part(std::iter::once(self.cells[number as usize]));
        part.closed_at(&self.space.horizon)
    }

    fn prisms(&self, part: &Model, progress: &Progress) -> Result<Option<Vec<Prism>>> {
        let (top, cells) = (part.dimension(), part.features.items());
        if top == self.space.base {
            return Ok(Some(vec![Prism {
                base: Base::of(part, self.space, progress),
                spans: Spans::new(),
            }]));
        }
        if !is_stepped(part, top - 1) {
            return Ok(None);
        }
        let ranges = part.cell_ranges(top - 1, top - 1);
        let facets = part.complex.boundary_of_union(top, cells);
        let levels = facets.iter().map(|facet| ranges[facet.index()]).filter(|[a, b]| a == b);
        let mut stops: Vec<f64> = levels.map(|level| level[0]).collect();
        stops.sort_by(f64::total_cmp);
        stops.dedup();
        let mut all = Vec::new();
        for span in stops.windows(2) {
            let section = cut(part, top - 1, span[0], &progress.silent())?;
            if section.feature_count() > 0 {
                let Some(mut prisms) = self.prisms(&section, progress)? else { return Ok(None) };
                prisms.iter_mut().for_each(|prism| prism.spans.push([span[0], span[1]]));
                all.extend(prisms);
            }
        }
        Ok(Some(all))
    }

    /// Calls `judge` with the ground that each of two shapes covers.
    pub fn with_shadows<T>(
        pair: [(&Self, u32); 2],
        progress: &Progress,
        judge: impl FnOnce(&Base, &Base) -> Result<T>,
    ) -> Result<T> {
        let mut made = [None, None];
        let [a, b] = &mut made;
        judge(pair[0].0.shadow(pair[0].1, a, progress)?, pair[1].0.shadow(pair[1].1, b, progress)?)
    }

    fn shadow<'b>(
        &'b self,
        number: u32,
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
    pub fn touch(&self, [a, b]: [u32; 2], progress: &Progress) -> Result<bool> {
        let (Shape::Prisms(own), Shape::Prisms(theirs)) =
            (self.get(a, progress)?, self.get(b, progress)?)
        else {
            return Ok(false);
        };
        Ok(side_by_side(own, theirs).any(|[p, q]| p.contact(q, self.space.tolerance).is_some()))
    }

    /// Whether two of its shapes fill the same space, by more than a film.
    pub fn overlap(&self, [a, b]: [u32; 2], progress: &Progress) -> Result<Overlap> {
        let film = self.space.tolerance;
        let (Shape::Prisms(own), Shape::Prisms(theirs)) =
            (self.get(a, progress)?, self.get(b, progress)?)
        else {
            return Self::with_shadows([(self, a), (self, b)], progress, |a, b| {
                let is_apart = a.overlap(b, film, progress)? == Overlap::No;
                Ok(if is_apart { Overlap::No } else { Overlap::NotChecked })
            });
        };
        let mut found = Overlap::No;
        for [p, q] in side_by_side(own, theirs) {
            match p.overlap(q, film, progress)? {
                Overlap::Yes => return Ok(Overlap::Yes),
                Overlap::NotChecked => found = Overlap::NotChecked,
                Overlap::No => {}
            }
        }
        Ok(found)
    }
}

/// The pairs of bases that last together along each further axis.
fn side_by_side<'a>(own: &'a [Prism], theirs: &'a [Prism]) -> impl Iterator<Item = [&'a Base; 2]> {
    let lasts = |[p, q]: &[&Prism; 2]| {
        common(&p.spans, &q.spans).is_some_and(|both| lasting(&both) == both.len())
    };
    let pairs = own.iter().flat_map(move |p| theirs.iter().map(move |q| [p, q]));
    pairs.filter(lasts).map(|pair| pair.map(|prism| &prism.base))
}
