//! Joins the slabs into one model by incremental construction (thesis chapter 7).
//!
//! The pieces are first merged into a draft, in which only identical cells are shared. The caps in
//! each level are then replaced by their common refinement, so that the slabs on both sides share
//! cells there. Where no valid refinement of solids is found, the caps stay as they were.

use super::refinement::{Refinement, refine_polygons, refine_solids};
use super::section::{Strictness, is_valid};
use super::substitution::Substitution;
use super::tolerances::coincidence_tolerance;
use crate::construct::builder::{Cell, CellBuilder};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::model::layer::Layout;
use crate::model::{Axis, FeatureId, Model};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The model of the pieces, and the sources that could not be joined to the slab before them.
pub fn assemble(
    pieces: Vec<Model>,
    axes: &[Axis],
    levels: &[f64],
    progress: &Progress,
) -> Result<(Model, Vec<u32>)> {
    let draft = gather(pieces, axes, &progress.stage(0.0, 0.2))?;
    let top = axes.len();
    if draft.feature_count() == 0 {
        return Ok((draft, Vec::new()));
    }
    let mut jobs = Vec::new();
    let cofaces = draft.complex.cofaces(top - 1);
    for (caps, &level) in caps_by_level(&draft, levels).rows().zip(levels) {
        // Caps that two slabs already share need no cutting, unless their neighbours do.
        let is_unshared = |cap: &CellId| cofaces[*cap].len() < 2;
        let clusters = if top == 3 { vec![caps.to_vec()] } else { clusters(&draft, caps) };
        let wanted =
            clusters.into_iter().filter(|own| own.len() > 1 && own.iter().any(is_unshared));
        jobs.extend(wanted.map(|cluster| (cluster, level)));
    }
    let owners = draft.cell_features();
    // The features of the slab above the level, each with its caps among these.
    let starting_features = |(caps, level): &(Vec<CellId>, f64)| {
        let mut features: FxHashMap<FeatureId, Vec<CellId>> = FxHashMap::default();
        for (&cap, user) in caps.iter().flat_map(|c| cofaces[*c].iter().map(move |u| (c, u))) {
            let vertices = draft.complex.closure(top, vec![user.cell()], 0);
            if vertices.iter().any(|&vertex| draft.vertex(vertex)[top - 1] > *level) {
                owners[user.index()].iter().for_each(|&f| features.entry(f).or_default().push(cap));
            }
        }
        features
    };
    let quiet = &progress.silent();
    let refinements = progress.stage(0.2, 0.7).map(&jobs, |job| match top {
        3 => refine_polygons(&draft, &job.0, quiet).map(Some),
        _ => refine_solids(
            &draft,
            &job.0,
            |cut| keeps_valid(cut, &draft, &starting_features(job), quiet),
            quiet,
        ),
    })?;

    let mut substitution = Substitution::new(axes)?;
    let mut unjoined = Vec::new();
    for (job, refinement) in jobs.iter().zip(refinements) {
        match refinement {
            Some(refinement) => substitution.add(&refinement, job.1, progress)?,
            None if job.1 == levels[0] => {}
            None => unjoined.extend(starting_features(job).keys().map(|&f| draft.sources[f])),
        }
    }
    substitution.split_level_edges(&draft, levels)?;
    Ok((substitution.finish(&draft, &progress.stage(0.7, 1.0))?, unjoined))
}

/// One model of all the pieces, in which identical cells are shared. Pieces with the same source
/// become one feature.
pub fn gather(pieces: Vec<Model>, axes: &[Axis], progress: &Progress) -> Result<Model> {
    let (mut builder, top, total) = (CellBuilder::new(axes)?, axes.len(), pieces.len());
    let mut features = BTreeMap::<u32, Vec<Cell>>::new();
    for (done, piece) in pieces.into_iter().enumerate() {
        progress.report(done, total)?;
        let copies = builder.merge(&piece)?;
        for (feature, cell) in piece.features.entries() {
            let own = features.entry(piece.sources[feature as usize]).or_default();
            own.push(Cell::new(top, copies[top][cell]));
        }
    }
    builder.finish_as(features.into_iter().map(|(source, cells)| (cells, source)), progress)
}

/// For each level, the facets of top cells that lie in it.
fn caps_by_level(model: &Model, levels: &[f64]) -> Jagged<CellId> {
    let last = model.dimension() - 1;
    let find = |vertex: &[f64]| {
        levels.binary_search_by(|level| level.total_cmp(&(vertex[last] + 0.0))).ok()
    };
    let mut lies_in: Vec<Option<usize>> =
        model.coordinates.chunks_exact(last + 1).map(find).collect();
    for dimension in 1..=last {
        let common = |facets: &[Signed]| {
            let first = lies_in[facets[0].index()];
            first.filter(|_| facets.iter().all(|facet| lies_in[facet.index()] == first))
        };
        lies_in = model.complex.boundaries(dimension).rows().map(common).collect();
    }
    let caps =
        lies_in.iter().zip(CellId::all()).filter_map(|(level, cap)| Some(((*level)? as u32, cap)));
    Jagged::group(levels.len(), caps)
}

/// The connected components of `volumes`, where two are connected if their bounding boxes meet.
fn clusters(model: &Model, volumes: &[CellId]) -> Vec<Vec<CellId>> {
    let around = |&volume: &CellId| {
        let vertices = model.complex.closure(3, vec![volume], 0).into_iter();
        let bounds = Bounds::of(vertices.map(|v| [0, 1, 2].map(|axis| model.vertex(v)[axis])));
        bounds.padded(coincidence_tolerance(&bounds))
    };
    let boxes: Vec<_> = volumes.iter().map(around).collect();
    let (index, mut sets) = (BoxIndex::new(boxes.iter().copied()), DisjointSets::new(boxes.len()));
    (0..).zip(&boxes).for_each(|(one, own)| index.query(own, |other| _ = sets.join(one, other)));
    sets.into_groups()
        .rows()
        .map(|own| own.iter().map(|&i| volumes[i as usize]).collect())
        .collect()
}

/// Whether the features that start with these caps are as valid after the cut as before. Nearly
/// equal walls cut each other into slivers, which a slice at the level would show.
fn keeps_valid(
    cut: &Refinement,
    draft: &Model,
    features: &FxHashMap<FeatureId, Vec<CellId>>,
    progress: &Progress,
) -> Result<bool> {
    for caps in features.values() {
        let pieces: Vec<CellId> =
            caps.iter().flat_map(|cap| &cut.images[3][cap]).map(|p| p.cell()).collect();
        if is_valid(
            &cut.embedding().draw_union(3, &pieces, Layout::Xyz),
            Strictness::Strict,
            progress,
        )? {
            continue;
        }
        let space = draft.embedding();
        let outward = |&cap: &CellId| {
            let is_reversed = space.blade(3, cap).best_projection().1 < 0.0;
            draft.complex.signed_boundary(3, Signed::new(cap, is_reversed))
        };
        let faces: Vec<Signed> = caps.iter().flat_map(outward).collect();
        if is_valid(&space.draw(2, &faces, Layout::Xyz), Strictness::Strict, progress)? {
            return Ok(false);
        }
    }
    Ok(true)
}
