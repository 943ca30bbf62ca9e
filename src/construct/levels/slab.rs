//! All that lies between one level and the next: each cell is lofted, swept or extruded.

use super::attempt::Lofted;
use super::collisions::resolve_collisions;
use super::fallback::Fallback;
use super::feature_matching::{Overlaps, match_features};
use super::layer::Layer;
use super::linker::{Link, Linker};
use super::scheme::Scheme;
use super::succession::Succession;
use super::sweep::Sweep;
use crate::construct::Interval;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::model::{Axis, FeatureId, Model};

/// How a feature of the lower level gets to the upper.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub scheme: Scheme,
    pub fallback: Option<Fallback>,
}

pub struct Slab {
    /// Models whose sources are positions in the whole input.
    pub pieces: Vec<Model>,
    /// For each feature of the lower level.
    pub outcomes: Vec<Outcome>,
    /// Pairs of sources that have the same lineage.
    pub matches: Vec<[u32; 2]>,
}

impl Slab {
    /// Without an upper level, the slab has no end.
    pub fn between(
        lower: &Layer,
        upper: Option<&Layer>,
        axes: &[Axis],
        scheme: Scheme,
        progress: &Progress,
    ) -> Result<Self> {
        let outcomes =
            vec![Outcome { scheme: Scheme::Simple, fallback: None }; lower.model.feature_count()];
        let mut slab = Self { pieces: Vec::new(), outcomes, matches: Vec::new() };
        let mut is_extruded = vec![true; lower.cell_count()];
        if let Some(upper) = upper {
            slab.link([lower, upper], axes, scheme, &mut is_extruded, &progress.stage(0.0, 0.9))?;
        }
        let span = Interval::new(lower.at, upper.map_or(f64::INFINITY, |upper| upper.at));
        let stage = progress.stage(0.9, 1.0);
        slab.pieces.push(lower.extruded(|cell| is_extruded[cell], span, axes, &stage)?);
        Ok(slab)
    }

    /// Adds the cells that change, and takes them out of `is_extruded`.
    fn link(
        &mut self,
        layers: [&Layer; 2],
        axes: &[Axis],
        scheme: Scheme,
        is_extruded: &mut [bool],
        progress: &Progress,
    ) -> Result<()> {
        let overlaps = &Overlaps::find(layers, &progress.stage(0.0, 0.2))?;
        let groups = &match_features(layers, overlaps);
        let linker = Linker { layers, groups, overlaps, axes, scheme };
        let mut links = linker.link(&progress.stage(0.2, 0.6))?;
        resolve_collisions(layers, axes, &mut links, &progress.stage(0.6, 0.8))?;

        let mut at_once: Vec<FeatureId> = Vec::new();
        let mut is_swept = layers.map(|layer| vec![false; layer.cell_count()]);
        for (group, Link { cells, scheme, fallback, lofted }) in groups.iter().zip(links.all) {
            let sources = [0, 1].map(|end| group[end].iter().map(move |&f| layers[end].source(f)));
            let sources: Vec<u32> = sources.into_iter().flatten().collect();
            self.matches.extend(sources.windows(2).map(|pair| [pair[0], pair[1]]));
            if scheme == Scheme::Sweep {
                for (flags, own) in is_swept.iter_mut().zip(&cells) {
                    own.iter().for_each(|&cell| flags[cell] = true);
                }
                at_once.extend(
                    linker
                        .changes_at_once(group, &cells)
                        .then_some(&group[1])
                        .into_iter()
                        .flatten(),
                );
                cells[0].iter().for_each(|&cell| is_extruded[cell] = false);
                continue;
            }
            group[0].iter().for_each(|&f| self.outcomes[f] = Outcome { scheme, fallback });
            for Lofted { cell, model, .. } in lofted {
                is_extruded[cell] = false;
                self.pieces.push(model.with_sources(vec![layers[0].owner_of(cell)]));
            }
        }
        let is_swept = is_swept.concat();
        if let Some(overlay) = overlaps.overlay.as_ref().filter(|_| is_swept.contains(&true)) {
            let mut succession = Succession::new(layers, groups, overlaps);
            succession.change_at_once(&at_once);
            let sweep = Sweep::new(layers, overlay, &succession, &is_swept);
            sweep.changing_features().for_each(|f| self.outcomes[f].scheme = Scheme::Sweep);
            self.pieces.push(sweep.build(axes, &progress.stage(0.8, 1.0))?);
        }
        Ok(())
    }
}
