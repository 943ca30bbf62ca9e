//! Finds features of a model that fill the same space, in any dimension.

use super::contact::{contact, is_wider_than, noise_of, share_ground};
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::model::cutter::cut;
use crate::planar::arrangement::Arrangement;
use crate::planar::overlay::owners_of_face;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Where pair by pair would go over a model this many times, as when large features wrap around
/// many small ones, a few slices of the whole are looked at instead.
const ENTANGLED: usize = 32;
const WHOLE_SLICES: usize = 16;
/// With so few facets, pair by pair is quick anyway.
const SMALL_MODEL: usize = 4096;

/// Two features that fill the same space.
pub fn find_overlap(model: &Model, progress: &Progress) -> Result<Option<[usize; 2]>> {
    if let Some(overlap) = model.each_overlap().next() {
        return Ok(Some(overlap.features));
    }
    let axes = model.axes.len();
    if axes < 2 || model.dimension() < axes {
        return Ok(None);
    }
    if axes == 2 {
        return find_overlap_in_plane(model, progress);
    }
    let (index, horizon) = (model.feature_index(progress)?, model.horizon());
    let features: Vec<u32> = (0..model.feature_count() as u32).collect();
    let rivals = |feature: u32| {
        let own = &index.extents[feature as usize];
        let mut near = index.near(own);
        near.retain(|&other| {
            let theirs = &index.extents[other as usize];
            other > feature
                && (0..axes).all(|i| own.max[i] > theirs.min[i] && theirs.max[i] > own.min[i])
        });
        near
    };
    let facets = |cells: &[u32]| cells.iter().map(|&c| model.complex.boundary(axes, c).len()).sum();
    let sizes: Vec<usize> = model.features.rows().map(facets).collect();
    let (work, most) =
        (AtomicUsize::new(0), ENTANGLED * sizes.iter().sum::<usize>().max(SMALL_MODEL));
    progress.stage(0.0, 0.1).map(&features, |&feature| {
        if work.load(Relaxed) <= most {
            let both = |other: u32| sizes[feature as usize] + sizes[other as usize];
            work.fetch_add(rivals(feature).into_iter().map(both).sum(), Relaxed);
        }
        Ok(())
    })?;
    if work.into_inner() > most {
        return find_overlap_in_slices(model, &progress.stage(0.1, 1.0));
    }
    let found = progress.stage(0.1, 1.0).map(&features, |&feature| {
        let closed = |feature| model.part_of(feature).closed_at(&horizon);
        let mut body = None;
        for other in rivals(feature) {
            let bodies = [&*body.get_or_insert_with(|| closed(feature)), &closed(other)];
            if share_ground(bodies, progress)?
                && contact(bodies, true, progress)?.dimension == Some(axes)
            {
                return Ok(Some([feature as usize, other as usize]));
            }
        }
        Ok(None)
    })?;
    Ok(found.into_iter().flatten().next())
}

fn find_overlap_in_plane(model: &Model, progress: &Progress) -> Result<Option<[usize; 2]>> {
    let faces: Vec<u32> = (0..model.complex.count(2) as u32).collect();
    let draw = |&face: &u32| Ok(model.embedding().draw_union(2, &[face], false));
    let drawn = progress.stage(0.0, 0.2).map(&faces, draw)?;
    let faces = drawn.iter().zip(0..).flat_map(|(own, face)| own.paths().map(move |_| face));
    let (ring_faces, features): (Vec<u32>, _) = (faces.collect(), model.cell_features());
    let rings = drawn.iter().flat_map(|face| face.paths());
    let plane = Arrangement::new(rings, 0.0, &progress.stage(0.2, 1.0))?;
    let noise = noise_of(&plane);
    let rivals = |region: u32| {
        let faces = owners_of_face(&plane, &ring_faces, region);
        let owners = faces.flat_map(|face| &features[face as usize]).map(|&f| f as usize);
        let mut owners: Vec<usize> = owners.collect();
        owners.sort_unstable();
        owners.dedup();
        owners.first_chunk().copied().filter(|_| is_wider_than(&plane, region, noise))
    };
    Ok((1..plane.face_count() as u32).filter_map(rivals).min())
}

fn find_overlap_in_slices(model: &Model, progress: &Progress) -> Result<Option<[usize; 2]>> {
    let (axis, space) = (model.axes.len() - 1, model.embedding());
    let vertices = 0..model.complex.count(0) as u32;
    let mut stops: Vec<f64> = vertices.map(|vertex| space.position(vertex)[axis]).collect();
    stops.sort_unstable_by(f64::total_cmp);
    stops.dedup();
    let stride = stops.len().div_ceil(WHOLE_SLICES);
    for (done, ends) in stops.windows(2).step_by(stride).enumerate() {
        progress.report(done, WHOLE_SLICES)?;
        let slice = cut(model, axis, ends[0].midpoint(ends[1]), &progress.silent())?;
        if let Some(pair) = find_overlap(&slice, &progress.silent())? {
            return Ok(Some(pair.map(|feature| slice.sources[feature] as usize)));
        }
    }
    Ok(None)
}
