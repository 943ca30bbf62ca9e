//! All that lies between one level and the next.

use super::Scheme;
use super::attempt::{Attempt, Reason, Swept};
use super::junctions::Junctions;
use super::layer::Layer;
use super::neighbours::find_clashes;
use super::pairing::{Group, Overlaps, match_cells, match_features};
use crate::construct::{Interval, extrude_model};
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::check_memory;
use crate::kernel::progress::Progress;
use crate::model::{Axis, Model};

/// About what a morph takes at its peak, for each facet at either of its ends.
const BYTES_PER_FACET: usize = 3000;

/// What becomes of features that match.
pub struct Link {
    pub cells: Group,
    pub scheme: Scheme,
    pub fallback: Option<Reason>,
    /// The other cells of the lower level stay as they are.
    pub swept: Vec<Swept>,
}

impl Link {
    fn simple(cells: Group, fallback: Option<Reason>) -> Self {
        Self { cells, scheme: Scheme::Simple, fallback, swept: Vec::new() }
    }

    /// Whether one of its lower cells stays as it is.
    pub fn rests(&self, cell: u32) -> bool {
        self.swept.iter().all(|swept| swept.cell != cell)
    }

    pub fn fall_back(&mut self, reason: Reason) {
        *self = Self::simple(std::mem::take(&mut self.cells), Some(reason));
    }
}

pub struct Slab {
    /// Models whose sources are positions in the whole input.
    pub pieces: Vec<Model>,
    /// For each feature of the lower level.
    pub outcomes: Vec<(Scheme, Option<Reason>)>,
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
        let mut is_swept = vec![false; lower.cell_count()];
        if let Some(upper) = upper {
            let layers = [lower, upper];
            let overlaps = Overlaps::find(layers, &progress.stage(0.0, 0.2))?;
            let groups = match_features(layers, &overlaps);
            let links =
                link_all(layers, &groups, &overlaps, axes, scheme, &progress.stage(0.2, 0.9))?;
            for (group, link) in groups.iter().zip(links) {
                let sources =
                    [0, 1].map(|end| group[end].iter().map(move |&f| layers[end].source(f)));
                let sources: Vec<u32> = sources.into_iter().flatten().collect();
                slab.matches.extend(sources.windows(2).map(|pair| [pair[0], pair[1]]));
                group[0]
                    .iter()
                    .for_each(|&f| slab.outcomes[f as usize] = (link.scheme, link.fallback));
                for Swept { cell, model, .. } in link.swept {
                    is_swept[cell as usize] = true;
                    let source = lower.source(lower.owners[cell as usize][0]);
                    slab.pieces.push(model.with_sources(vec![source]));
                }
            }
        }
        let span = Interval::new(lower.at, upper.map_or(f64::INFINITY, |upper| upper.at));
        slab.pieces.push(extrude_rest(lower, &is_swept, span, axes, &progress.stage(0.9, 1.0))?);
        Ok(slab)
    }
}

fn link_all(
    layers: [&Layer; 2],
    groups: &[Group],
    overlaps: &Overlaps,
    axes: &[Axis],
    scheme: Scheme,
    progress: &Progress,
) -> Result<Vec<Link>> {
    let has_junctions = layers[0].dimension() == 2 && scheme != Scheme::Simple;
    let junctions =
        &if has_junctions { Junctions::find(layers, groups) } else { Junctions::default() };
    let schemes = match scheme {
        Scheme::Simple => &[][..],
        Scheme::Automatic => &[Scheme::Modify, Scheme::Match, Scheme::Collapse],
        _ => &[scheme],
    };
    let differs = |cells: &Group| {
        let shared = overlaps.between(cells);
        let is_more =
            |layer: &Layer, own: &[u32]| layer.measure(own) - shared > layer.measure_noise(own);
        (0..2).any(|end| is_more(layers[end], &cells[end]))
    };
    // A junction that slides along a polygon at rest must take that polygon's vertex with it.
    let changes = |cells: &Group| {
        cells.iter().all(|own| !own.is_empty())
            && (differs(cells) || junctions.move_on(layers[0], &cells[0]))
    };
    let plans = progress.silent().map(groups, |group| {
        let cells: Group = [0, 1].map(|end| layers[end].cells_of(&group[end]));
        Ok((!schemes.is_empty() && changes(&cells), cells))
    })?;
    let moving = plans.iter().filter(|(moves, _)| *moves);
    let facets =
        moving.flat_map(|(_, cells)| [0, 1].map(|end| layers[end].facet_count(&cells[end])));
    check_memory(facets.sum::<usize>().saturating_mul(BYTES_PER_FACET), "morphing")?;
    let mut links = progress.stage(0.0, 0.7).map(&plans, |(moves, cells)| {
        let cells = cells.clone();
        if !moves {
            return Ok(Link::simple(cells, None));
        }
        let is_shared =
            |end: usize| cells[end].iter().any(|&c| layers[end].owners[c as usize].len() > 1);
        if is_shared(0) || is_shared(1) {
            return Ok(Link::simple(cells, Some("it overlaps another feature of the same level")));
        }
        let mut parts = match_cells(layers, &cells, overlaps);
        parts.retain(changes);
        let mut link = Link::simple(cells, None);
        for &scheme in schemes.iter().filter(|_| !parts.is_empty()) {
            let attempt = Attempt { layers, axes, junctions, scheme, progress: &progress.silent() };
            if improve(&mut link, &attempt, &parts)? {
                break;
            }
        }
        link.fallback = link.fallback.filter(|_| differs(&link.cells));
        Ok(link)
    })?;
    if links.iter().any(|link| !link.swept.is_empty()) {
        let (span, none) =
            (Interval::new(layers[0].at, layers[1].at), vec![false; layers[0].cell_count()]);
        let extruded = extrude_rest(layers[0], &none, span, axes, &progress.silent())?;
        find_clashes(layers, &extruded, &mut links, &progress.stage(0.7, 1.0))?;
    }
    Ok(links)
}

/// Takes the attempt's result if it is better. Tells whether nothing could be better still.
fn improve(link: &mut Link, attempt: &Attempt, parts: &[Group]) -> Result<bool> {
    let mut swept = Vec::new();
    for part in parts {
        match attempt.link(part)? {
            Ok(own) => swept.extend(own),
            Err(reason) => {
                link.fallback = link.swept.is_empty().then_some(reason);
                return Ok(false);
            }
        }
    }
    let blemishes = |all: &[Swept]| all.iter().map(|one| one.blemishes).sum::<usize>();
    if link.swept.is_empty() || blemishes(&swept) < blemishes(&link.swept) {
        (link.scheme, link.fallback, link.swept) = (attempt.scheme, None, swept);
    }
    Ok(blemishes(&link.swept) == 0)
}

/// The simple scheme.
fn extrude_rest(
    layer: &Layer,
    is_swept: &[bool],
    span: Interval,
    axes: &[Axis],
    progress: &Progress,
) -> Result<Model> {
    let Model { complex, coordinates, features, .. } = layer.model.clone();
    let rest = features.rows().map(|own| own.iter().copied().filter(|&c| !is_swept[c as usize]));
    let (axis, space) = (&axes[axes.len() - 1], axes[..axes.len() - 1].to_vec());
    let base = Model::new(complex, coordinates, space, &rest.collect::<Jagged<u32>>()).pruned();
    let spans = vec![vec![span]; base.feature_count()];
    let model = extrude_model(&base, &spans, axis, progress)?.model;
    Ok(model.with_sources(base.sources.iter().map(|&feature| layer.source(feature)).collect()))
}
