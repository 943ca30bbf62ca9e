//! A feature as prisms: each a base, times boxes along the further axes.

use super::boxes::Boxes;
use super::frame::CommonFrame;
use super::operand::Operand;
use crate::kernel::blade::Vector;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::{Error, Result};
use crate::kernel::progress::Progress;
use crate::model::feature_index::Extent;
use crate::model::{FeatureId, Model};
use std::sync::Arc;

/// Up to this many prisms, looking at all is quicker than an index.
const MAX_UNINDEXED_PRISMS: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Operation {
    /// Of two operands.
    Intersection,
    /// The first operand without the others.
    Difference,
    Union,
}

/// Which part of a base is kept when it is cut by others.
#[derive(Clone, Copy, PartialEq)]
pub enum Keep {
    Inside,
    Outside,
}

impl Keep {
    pub fn admits(self, is_inside: bool) -> bool {
        is_inside == (self == Self::Inside)
    }
}

pub enum BooleanError {
    /// A solid is not closed, so mesh Booleans cannot take it. Only the results that need it are
    /// lost.
    Unusable,
    Fatal(Error),
}

impl From<Error> for BooleanError {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

pub type BooleanResult<T> = std::result::Result<T, BooleanError>;

/// `None` for an unusable solid.
pub fn unless_unusable<T>(attempt: BooleanResult<T>) -> Result<Option<T>> {
    match attempt {
        Ok(value) => Ok(Some(value)),
        Err(BooleanError::Unusable) => Ok(None),
        Err(BooleanError::Fatal(error)) => Err(error),
    }
}

/// What became of the films in a result. They are ordered, so that `max` gives the worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Films {
    #[default]
    None,
    Dropped,
    /// One could not be taken out without spoiling the solid.
    Kept,
}

/// A polygon, a solid or a polytope, at the scale of its frame.
pub trait Base: Sized + Send + Sync {
    /// One feature of an operand.
    fn prisms(
        operand: &Operand<Self>,
        feature: FeatureId,
        progress: &Progress,
    ) -> Result<Vec<Prism<Self>>>;

    fn bounds(&self) -> &Extent;

    /// Its measure at the scale of the frame.
    fn size(&self) -> f64;

    /// A point on the boundary is inside if the points just beyond it are, so it is never in two
    /// neighbours.
    fn contains(&self, point: &Vector) -> bool;

    /// Adds the parameters at which a segment may cross the boundary. Extra ones do no harm.
    fn crossings(&self, segment: [Vector; 2], found: &mut Vec<f64>);

    /// As the one feature of a model.
    fn cells(&self, frame: &CommonFrame) -> Model;

    /// One model of many, in which neighbours share their cells. Its sources are positions in
    /// `bases`.
    fn model_of(bases: &[&Self], frame: &CommonFrame, progress: &Progress) -> Result<Model>;

    /// What is no thicker than the tolerance of the frame is left out; in a union, such gaps are
    /// closed.
    fn combine(
        operation: Operation,
        operands: &[&Region<Self>],
        frame: &CommonFrame,
        progress: &Progress,
    ) -> BooleanResult<(Region<Self>, Films)>;
}

pub struct Prism<B> {
    pub base: Arc<B>,
    pub boxes: Boxes,
}

impl<B> Clone for Prism<B> {
    fn clone(&self) -> Self {
        Self { base: Arc::clone(&self.base), boxes: self.boxes.clone() }
    }
}

/// Prisms that do not overlap.
pub struct Region<B> {
    pub prisms: Vec<Prism<B>>,
    /// Around the bases, seen from above.
    pub plan: Bounds<2>,
    index: Option<BoxIndex<2>>,
}

/// Where between 0 and 1 a linear function is zero, if its values there have opposite signs.
pub fn zero_crossing([before, after]: [f64; 2]) -> Option<f64> {
    (before * after < 0.0).then(|| before / (before - after))
}

pub fn in_plan(bounds: &Extent) -> Bounds<2> {
    Bounds { min: [bounds.min[0], bounds.min[1]], max: [bounds.max[0], bounds.max[1]] }
}

impl<B: Base> Region<B> {
    pub fn new(prisms: Vec<Prism<B>>) -> Self {
        let plans = prisms.iter().map(|prism| in_plan(prism.base.bounds()));
        Self {
            plan: plans.clone().fold(Bounds::EMPTY, |all, one| all.union(&one)),
            index: (prisms.len() > MAX_UNINDEXED_PRISMS).then(|| BoxIndex::new(plans)),
            prisms,
        }
    }

    pub fn copied(&self) -> Self {
        Self::new(self.prisms.clone())
    }

    /// Visits the prisms whose bases may meet an area.
    pub fn visit_near<'a>(&'a self, area: &Bounds<2>, mut visit: impl FnMut(&'a Prism<B>)) {
        match &self.index {
            Some(index) => index.query(area, |prism| visit(&self.prisms[prism as usize])),
            None => {
                self.prisms.iter().filter(|p| in_plan(p.base.bounds()).meets(area)).for_each(visit);
            }
        }
    }

    pub fn near(&self, area: &Bounds<2>) -> Vec<&Prism<B>> {
        let mut found = Vec::new();
        self.visit_near(area, |prism| found.push(prism));
        found
    }

    /// Its measure at the scale of the frame, with open ends on the horizon.
    pub fn size(&self, frame: &CommonFrame) -> f64 {
        self.prisms.iter().map(|prism| prism.base.size() * size_of(&prism.boxes, frame)).sum()
    }
}

/// With open ends on the horizon.
pub fn size_of(boxes: &Boxes, frame: &CommonFrame) -> f64 {
    boxes.iter().map(|spans| frame.size_within(spans, &frame.space.horizon)).sum()
}

/// Calls a function that is generic over [`Base`] with the kind that a frame needs.
macro_rules! with_base {
    ($frame:expr, $function:ident($($argument:expr),*)) => {
        match $frame.base_axes {
            2 => $function::<$crate::overlay::polygon::Polygon>($($argument),*),
            3 => $function::<$crate::overlay::polyhedron::Polyhedron>($($argument),*),
            _ => $function::<$crate::overlay::polytope::BoundedPolytope>($($argument),*),
        }
    };
}
pub(super) use with_base;
