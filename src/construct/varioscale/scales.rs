//! Places the merges on the scale axis.

use super::Steps;
use super::merges::Merge;
use crate::kernel::vector::interpolate;

/// Importances that differ by less than this part count as equal, so that no step is a hairline.
const ALIKE: f64 = 1e-6;
/// The part of the whole axis for which a gradual merge rests at each end of its step.
const REST: f64 = 1e-12;

/// The scale at which each merge is done. They rise strictly from above 0.
pub fn of_merges(merges: &[Merge], steps: Steps) -> Vec<f64> {
    if steps == Steps::Even || merges.last().is_none_or(|last| last.importance == 0.0) {
        return (1..=merges.len()).map(|done| done as f64).collect();
    }
    // Equally important areas share the stretch that leads up to their importance.
    let (mut scales, mut rest) = (Vec::with_capacity(merges.len()), merges);
    while let Some(first) = rest.iter().find(|merge| merge.importance > 0.0) {
        let count = rest.partition_point(|m| m.importance <= first.importance * (1.0 + ALIKE));
        let (from, to) = (scales.last().copied().unwrap_or(0.0), rest[count - 1].importance);
        for done in 1..=count {
            let least = scales.last().copied().unwrap_or(0.0_f64).next_up();
            scales.push(interpolate(from, to, done as f64 / count as f64).max(least));
        }
        rest = &rest[count..];
    }
    scales
}

/// Where a gradual merge starts and ends. It rests for a moment between steps, so that a slice at
/// 30 × 0.1, which rounds to just above 3, does not meet a front as thin as rounding noise.
pub fn slope_of(scales: &[f64], step: usize) -> [f64; 2] {
    let end = scales[step];
    let start = step.checked_sub(1).map_or(0.0, |before| scales[before]);
    let rest = (REST * scales[scales.len() - 1]).min((end - start) / 1000.0);
    [if step == 0 { 0.0 } else { start + rest }, end - rest]
}
