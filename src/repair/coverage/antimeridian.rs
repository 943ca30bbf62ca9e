//! Decides which features to cut at 180° before a coverage is repaired.

use super::options::{CoverageOptions, Split180};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::repair::antimeridian::with_detours;
use crate::repair::polygons::{PolygonOptions, repair_feature};
use crate::validate::antimeridian::{jumps_180, wide_edges};
use crate::validate::coverage::layer_overlay::LayerOverlay;
use rayon::prelude::*;

/// The features to cut, in order, each as valid polygons.
pub(super) fn cut_features(
    features: &[Geometry],
    options: &CoverageOptions,
    progress: &Progress,
) -> Result<Vec<(usize, Geometry)>> {
    if options.split_180 == Split180::Never {
        return Ok(Vec::new());
    }
    let jumping: Vec<usize> =
        (0..features.len()).into_par_iter().filter(|&f| jumps_180(&features[f])).collect();
    let reading = PolygonOptions { rule: options.rule, ..Default::default() };
    let cut = |&feature: &usize| {
        let detoured = with_detours(&features[feature]);
        let valid = repair_feature(&detoured, &reading, progress)?.valid();
        Ok(valid.map(|valid| (feature, valid.geometry.into_owned())))
    };
    let mut cuts: Vec<_> = progress.map(&jumping, cut)?.into_iter().flatten().collect();
    if options.split_180 == Split180::WhereCovering && !cuts.is_empty() {
        let mut covers = covers_others(features, &cuts, progress)?.into_iter();
        cuts.retain(|_| covers.next() == Some(true));
    }
    Ok(cuts)
}

/// For each of `cuts`, whether the uncut feature covers some of another feature that the cut one
/// does not.
fn covers_others(
    features: &[Geometry],
    cuts: &[(usize, Geometry)],
    progress: &Progress,
) -> Result<Vec<bool>> {
    // Only some bands of latitude need an overlay: the cut and uncut readings differ between the
    // jumps of a ring, or else between its jump and the pole.
    let bands = cuts.iter().flat_map(|cut| features[cut.0].paths().map(move |ring| (ring, &cut.1)));
    let bands = BoxIndex::new(bands.map(|(ring, cut)| {
        let ends = wide_edges(ring).flat_map(|i| [ring[i], ring[(i + 1) % ring.len()]]);
        let is_polar = wide_edges(ring).count() % 2 == 1;
        let all = is_polar.then(|| ring.iter().chain(&cut.xy).copied()).into_iter().flatten();
        Bounds::of(ends.chain(all).map(|point| [point[1]]))
    }));
    let in_bands = |polygons: &Geometry| {
        let is_usable = polygons.unusable_as_polygons(2).is_none();
        polygons.with_parts(|part| {
            let (points, mut is_near) = (part.flat_map(|ring| polygons.path(ring)), false);
            bands.query(&Bounds::of(points.map(|point| [point[1]])), |_| is_near = true);
            is_usable && is_near
        })
    };
    let mut once_cut: Vec<&Geometry> = features.iter().collect();
    cuts.iter().for_each(|(feature, cut)| once_cut[*feature] = cut);
    let once_cut: Vec<Geometry> = once_cut.into_par_iter().map(in_bands).collect();
    let uncut: Vec<Geometry> = cuts.iter().map(|cut| in_bands(&features[cut.0])).collect();
    let overlay = LayerOverlay::new(&once_cut, &uncut, progress)?;
    let mut covers = vec![false; cuts.len()];
    for (face, owners) in overlay.faces().map(|face| (face, overlay.owners(face))) {
        for cut in overlay.markers(face) {
            covers[cut] |= !owners.is_empty() && !owners.contains(&(cuts[cut].0 as u32));
        }
    }
    Ok(covers)
}
