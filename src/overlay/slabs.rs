//! Boolean operations on prisms over solids and polytopes, by slab decomposition.
//!
//! The further axes are cut wherever a prism starts or ends. Within each slab the same bases are
//! present throughout, and those are combined once. No two prisms of one region touch within a
//! slab.

use super::boxes::{self, Boxes};
use super::frame::CommonFrame;
use super::operand::Operand;
use super::region::{Base, BooleanResult, Films, Operation, Prism, Region, in_plan};
use crate::construct::CellBuilder;
use crate::kernel::box_index::BoxIndex;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::model::slabs::Spans;
use crate::model::{FeatureId, Model};
use crate::topology::CellId;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The base that an operation leaves, if any, and what became of its films.
pub type BaseResult<B> = (Option<Arc<B>>, Films);

/// A base that is the cells of a model.
pub trait CellBase: Base {
    fn of_cells(cells: Model, progress: &Progress) -> Self;

    fn model(&self) -> &Model;

    /// As [`Base::combine`].
    fn combine_bases(
        operation: Operation,
        bases: &[&Arc<Self>],
        frame: &CommonFrame,
        progress: &Progress,
    ) -> BooleanResult<BaseResult<Self>>;
}

/// The sections of each connected part of a feature.
pub fn prisms<B: CellBase>(
    operand: &Operand<B>,
    feature: FeatureId,
    progress: &Progress,
) -> Result<Vec<Prism<B>>> {
    let (model, frame) = (operand.model, operand.frame);
    let cells = &model.features[feature];
    let mut parts = DisjointSets::new(cells.len());
    let uses = cells.iter().zip(0..).flat_map(|(&cell, position)| {
        model.complex.boundary(model.dimension(), cell).iter().map(move |f| (f.cell(), position))
    });
    if cells.len() > 1 {
        let mut uses: Vec<(CellId, u32)> = uses.collect();
        uses.sort_unstable();
        uses.windows(2)
            .filter(|two| two[0].0 == two[1].0)
            .for_each(|two| _ = parts.join(two[0].1, two[1].1));
    }
    let mut prisms = Vec::new();
    for part in parts.into_groups().rows() {
        let own: Vec<_> = part.iter().map(|&position| cells[position as usize]).collect();
        let part = model.part(std::iter::once(&own[..])).closed_at(&frame.space.horizon);
        for (section, mut spans) in part.slabs(frame.base_axes, progress)? {
            for (span, axis) in spans.iter_mut().zip(frame.base_axes..) {
                *span = span.map(|end| frame.restore_infinity(axis, end));
            }
            let base = Arc::new(B::of_cells(frame.space.scaled(&section), progress));
            prisms.push(Prism { base, boxes: vec![spans] });
        }
    }
    Ok(prisms)
}

pub fn model_of<B: CellBase>(
    bases: &[&B],
    frame: &CommonFrame,
    progress: &Progress,
) -> Result<Model> {
    let mut builder = CellBuilder::new(&frame.axes()[..frame.base_axes])?;
    let mut features = Vec::new();
    for (base, source) in bases.iter().zip(0..) {
        progress.report(features.len(), bases.len())?;
        features.push((builder.weld_in(base.model())?, source));
    }
    builder.finish_as(features.into_iter(), progress)
}

/// Sweeps the further axes. In each slab, `sets` groups the prisms that are present. Returns each
/// such set with all the boxes in which it occurs.
fn slabs_by_set<B>(
    prisms: &[&Prism<B>],
    sets: impl Fn(Vec<u32>) -> Vec<Vec<u32>>,
) -> BTreeMap<Vec<u32>, Boxes> {
    let all = prisms.iter().zip(0..).flat_map(|(own, n)| own.boxes.iter().map(move |b| (b, n)));
    let (boxes, owners): (Vec<&Spans>, Vec<u32>) = all.unzip();
    let owners_of = |over: &[u32]| Some(over.iter().map(|&one| owners[one as usize]).collect());
    let mut found = BTreeMap::<_, Boxes>::new();
    for (spans, present) in boxes::sweep(&boxes, &owners_of) {
        sets(present).into_iter().for_each(|set| found.entry(set).or_default().push(spans.clone()));
    }
    for own in found.values_mut() {
        *own = boxes::select(&own.iter().collect::<Vec<_>>(), |_| true);
    }
    found
}

/// The connected components of the `chosen` prisms, where two are connected if their bounding boxes
/// meet once each is padded by `distance`.
fn clusters<B: Base>(prisms: &[&Prism<B>], chosen: &[u32], distance: f64) -> Vec<Vec<u32>> {
    let bounds = |&one: &u32| prisms[one as usize].base.bounds().padded(distance);
    let index = BoxIndex::new(chosen.iter().map(|one| in_plan(&bounds(one))));
    let mut joined = DisjointSets::new(chosen.len());
    for (one, position) in chosen.iter().zip(0..) {
        index.query(&in_plan(&bounds(one)), |other| {
            if bounds(one).meets(&bounds(&chosen[other as usize])) {
                joined.join(position, other);
            }
        });
    }
    let members = |group: &[u32]| group.iter().map(|&one| chosen[one as usize]).collect();
    joined.into_groups().rows().map(members).collect()
}

pub fn combine<B: CellBase>(
    operation: Operation,
    operands: &[&Region<B>],
    frame: &CommonFrame,
    progress: &Progress,
) -> BooleanResult<(Region<B>, Films)> {
    let film = frame.space.tolerance;
    let (mut prisms, mut films) = (Vec::new(), Films::None);
    let mut add = |among: &[&Prism<B>], sets: BTreeMap<Vec<u32>, Boxes>| -> BooleanResult<()> {
        for (set, boxes) in sets {
            progress.check()?;
            let bases: Vec<_> = set.iter().map(|&one| &among[one as usize].base).collect();
            let (base, own) = match bases[..] {
                [alone] => (Some(Arc::clone(alone)), Films::None),
                _ => B::combine_bases(operation, &bases, frame, progress)?,
            };
            prisms.extend(base.map(|base| Prism { base, boxes }));
            films = films.max(own);
        }
        Ok(())
    };
    if operation == Operation::Union {
        let all: Vec<_> = operands.iter().flat_map(|part| &part.prisms).collect();
        for cluster in clusters(&all, &(0..all.len() as u32).collect::<Vec<_>>(), film) {
            let own: Vec<_> = cluster.into_iter().map(|one| all[one as usize]).collect();
            add(&own, slabs_by_set(&own, |present| clusters(&own, &present, film)))?;
        }
    }
    for own in operands[0].prisms.iter().filter(|_| operation != Operation::Union) {
        let bounds = own.base.bounds();
        let near = operands[1..].iter().flat_map(|other| other.near(&in_plan(bounds)));
        let near = near.filter(|other| other.base.bounds().meets(bounds));
        if operation == Operation::Intersection {
            for other in near {
                let both = boxes::intersection(&own.boxes, &other.boxes);
                add(
                    &[own, other],
                    (!both.is_empty()).then(|| (vec![0, 1], both)).into_iter().collect(),
                )?;
            }
        } else {
            let among: Vec<_> = std::iter::once(own).chain(near).collect();
            let with_own =
                |present: Vec<u32>| if present[0] == 0 { vec![present] } else { Vec::new() };
            add(&among, slabs_by_set(&among, with_own))?;
        }
    }
    Ok((Region::new(prisms), films))
}

/// The methods of [`Base`] that are the same for every [`CellBase`].
macro_rules! base_by_slabs {
    () => {
        fn prisms(
            operand: &$crate::overlay::operand::Operand<Self>,
            feature: $crate::model::FeatureId,
            progress: &Progress,
        ) -> Result<Vec<$crate::overlay::region::Prism<Self>>> {
            slabs::prisms(operand, feature, progress)
        }

        fn cells(&self, _: &CommonFrame) -> Model {
            self.model().clone()
        }

        fn model_of(bases: &[&Self], frame: &CommonFrame, progress: &Progress) -> Result<Model> {
            slabs::model_of(bases, frame, progress)
        }

        fn combine(
            operation: Operation,
            operands: &[&Region<Self>],
            frame: &CommonFrame,
            progress: &Progress,
        ) -> BooleanResult<(Region<Self>, Films)> {
            slabs::combine(operation, operands, frame, progress)
        }
    };
}
pub(super) use base_by_slabs;
