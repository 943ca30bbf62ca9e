//! All that lies between one level and the next: each cell is lofted, swept or extruded.

use super::Scheme;
use super::attempt::Lofted;
use super::fallback::Fallback;
use super::layer::Layer;
use super::links::{Link, Linker};
use super::neighbours::find_clashes;
use super::pairing::{Overlaps, match_features};
use super::succession::Succession;
use super::sweep::Sweep;
use crate::construct::Interval;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::model::{Axis, Model};

pub struct Slab {
    /// Models whose sources are positions in the whole input.
    pub pieces: Vec<Model>,
    /// For each feature of the lower level.
    pub outcomes: Vec<(Scheme, Option<Fallback>)>,
    /// Pairs of positions in the whole input.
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
        let outcomes = vec![(Scheme::Simple, None); lower.model.feature_count()];
        let mut slab = Self { pieces: Vec::new(), outcomes, matches: Vec::new() };
        let mut rests = vec![true; lower.cell_count()];
        if let Some(upper) = upper {
            slab.link([lower, upper], axes, scheme, &mut rests, &progress.stage(0.0, 0.9))?;
        }
        let span = Interval::new(lower.at, upper.map_or(f64::INFINITY, |upper| upper.at));
        let stage = progress.stage(0.9, 1.0);
        slab.pieces.push(lower.extruded(|cell| rests[cell as usize], span, axes, &stage)?);
        Ok(slab)
    }

    /// Adds the cells that change, and takes them out of `rests`.
    fn link(
        &mut self,
        layers: [&Layer; 2],
        axes: &[Axis],
        scheme: Scheme,
        rests: &mut [bool],
        progress: &Progress,
    ) -> Result<()> {
        let overlaps = &Overlaps::find(layers, &progress.stage(0.0, 0.2))?;
        let groups = &match_features(layers, overlaps);
        let linker = Linker { layers, groups, overlaps, axes, scheme };
        let mut links = linker.link(&progress.stage(0.2, 0.6))?;
        find_clashes(layers, axes, &mut links, &progress.stage(0.6, 0.8))?;

        let mut at_once: Vec<u32> = Vec::new();
        let mut is_swept = layers.map(|layer| vec![false; layer.cell_count()]);
        for (group, Link { cells, scheme, fallback, lofted }) in groups.iter().zip(links.all) {
            let sources = [0, 1].map(|end| group[end].iter().map(move |&f| layers[end].source(f)));
            let sources: Vec<u32> = sources.into_iter().flatten().collect();
            self.matches.extend(sources.windows(2).map(|pair| [pair[0], pair[1]]));
            if scheme == Scheme::Sweep {
                for (flags, own) in is_swept.iter_mut().zip(&cells) {
                    own.iter().for_each(|&cell| flags[cell as usize] = true);
                }
                at_once.extend(
                    linker.is_at_once(group, &cells).then_some(&group[1]).into_iter().flatten(),
                );
                cells[0].iter().for_each(|&cell| rests[cell as usize] = false);
                continue;
            }
            group[0].iter().for_each(|&f| self.outcomes[f as usize] = (scheme, fallback));
            for Lofted { cell, model, .. } in lofted {
                rests[cell as usize] = false;
                self.pieces.push(model.with_sources(vec![layers[0].owner_of(cell)]));
            }
        }
        let is_swept = is_swept.concat();
        if let Some(overlay) = overlaps.overlay.as_ref().filter(|_| is_swept.contains(&true)) {
            let mut succession = Succession::new(layers, groups, overlaps);
            succession.put_off(&at_once);
            let sweep = Sweep::new(layers, overlay, &succession, &is_swept);
            sweep.changing_features().for_each(|f| self.outcomes[f as usize].0 = Scheme::Sweep);
            self.pieces.push(sweep.build(axes, &progress.stage(0.8, 1.0))?);
        }
        Ok(())
    }
}
