//! Decides how each group of matched features gets to the next level.
//!
//! A morph that fails falls back to the simple scheme. For polygons under the automatic scheme it
//! is swept instead, with its whole *cluster*: the connected component of all that touch at either
//! level. So a morph and a sweep never share a border.

use super::attempt::{Attempt, AttemptError, AttemptResult, Lofted};
use super::fallback::{Cause, Fallback};
use super::feature_matching::{MatchGroup, Overlaps, match_cells};
use super::junctions::Junctions;
use super::layer::Layer;
use super::scheme::Scheme;
use super::shapes::bounds_of;
use crate::kernel::NONE;
use crate::kernel::box_index::Bounds;
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::check_memory;
use crate::kernel::progress::Progress;
use crate::kernel::vector::area_vector;
use crate::model::layer::Layout;
use crate::model::{Axis, FeatureId};
use crate::planar::overlay::Overlay;
use crate::topology::CellId;

/// About what a morph takes at its peak, for each facet at either of its ends.
const BYTES_PER_FACET: usize = 3000;
/// A cluster in which more facets would morph is swept, in a quarter of the memory.
const MAX_CLUSTER_FACETS: usize = 100_000;
/// So many morphs are tried at once, before the clusters that have failed are given up.
const BATCH: usize = 64;

/// What becomes of features that match.
pub struct Link {
    pub cells: MatchGroup<CellId>,
    pub scheme: Scheme,
    pub fallback: Option<Fallback>,
    /// The cells that morph. The other cells of the lower level stay as they are, or are swept.
    pub lofted: Vec<Lofted>,
}

impl Link {
    pub fn moves(&self) -> bool {
        !self.lofted.is_empty()
    }

    /// The cells of a level that a morph must keep clear of, all the way, each after its position
    /// in `cells`.
    pub fn obstacles(&self, end: usize) -> impl Iterator<Item = (usize, CellId)> {
        let is_obstacle = move |&(_, cell): &(usize, CellId)| match end {
            0 => self.lofted.iter().all(|lofted| lofted.cell != cell),
            _ => self.scheme == Scheme::Sweep,
        };
        self.cells[end].iter().copied().enumerate().filter(is_obstacle)
    }
}

pub struct Links {
    /// By group.
    pub all: Vec<Link>,
    /// `Some` if a morph that fails is swept.
    clusters: Option<Clusters>,
}

/// The connected components of the links.
struct Clusters {
    /// The cluster of each link.
    labels: Vec<u32>,
    /// The links of each cluster.
    members: Jagged<u32>,
}

/// The two levels, and what is known of them.
pub struct Linker<'a> {
    pub layers: [&'a Layer; 2],
    pub groups: &'a [MatchGroup<FeatureId>],
    pub overlaps: &'a Overlaps,
    pub axes: &'a [Axis],
    pub scheme: Scheme,
}

impl Links {
    /// Makes a link simple, or sweeps its cluster. Returns the links that were changed.
    pub fn fall_back(&mut self, link: u32, fallback: Option<Fallback>) -> Vec<u32> {
        let (fallen, scheme, fallback) = match &self.clusters {
            _ if self.all[link as usize].scheme == Scheme::Sweep => return Vec::new(),
            Some(Clusters { labels, members }) => {
                (members[labels[link as usize] as usize].to_vec(), Scheme::Sweep, None)
            }
            None => (vec![link], Scheme::Simple, fallback),
        };
        for &one in &fallen {
            let link = &mut self.all[one as usize];
            (link.scheme, link.fallback, link.lofted) = (scheme, fallback, Vec::new());
        }
        fallen
    }

    fn is_unswept(&self, link: u32) -> bool {
        self.all[link as usize].scheme != Scheme::Sweep
    }
}

impl Linker<'_> {
    /// Each morph is valid by itself, but may yet clash with another.
    pub fn link(&self, progress: &Progress) -> Result<Links> {
        let Self { layers, groups, scheme, .. } = *self;
        let link = |group: &MatchGroup<FeatureId>| Link {
            cells: [0, 1].map(|end| layers[end].cells_of(&group[end])),
            scheme: if scheme == Scheme::Sweep { scheme } else { Scheme::Simple },
            fallback: None,
            lofted: Vec::new(),
        };
        let mut links = Links { all: groups.iter().map(link).collect(), clusters: None };
        if matches!(scheme, Scheme::Simple | Scheme::Sweep) {
            return Ok(links);
        }
        let overlay = self.overlaps.overlay.as_ref();
        let junctions = &overlay.map(|_| Junctions::find(layers, groups)).unwrap_or_default();
        if let Some(overlay) = overlay.filter(|_| scheme == Scheme::Automatic) {
            links.clusters = Some(self.clusters(overlay, &links.all));
            let jumps =
                progress.silent().map(&links.all, |link| Ok(self.would_jump(&link.cells)))?;
            (0..)
                .zip(jumps)
                .filter(|(_, jumps)| *jumps)
                .for_each(|(l, _)| _ = links.fall_back(l, None));
        }
        let moves =
            |link: &Link| Ok(link.scheme != Scheme::Sweep && self.moves(&link.cells, junctions));
        let moving = (0..).zip(progress.silent().map(&links.all, moves)?);
        let mut moving: Vec<u32> =
            moving.filter_map(|(link, moves)| moves.then_some(link)).collect();
        let facets = |links: &Links, link: u32| -> usize {
            (0..2).map(|end| layers[end].facet_count(&links.all[link as usize].cells[end])).sum()
        };
        if let Some(Clusters { labels, members: clusters }) = &links.clusters {
            let mut sizes = vec![0; clusters.len()];
            moving
                .iter()
                .for_each(|&one| sizes[labels[one as usize] as usize] += facets(&links, one));
            let large = clusters.rows().zip(sizes).filter(|(_, size)| *size > MAX_CLUSTER_FACETS);
            for one in large.map(|(members, _)| members[0]).collect::<Vec<_>>() {
                links.fall_back(one, None);
            }
            moving.retain(|&one| links.is_unswept(one));
        }
        let total: usize = moving.iter().map(|&one| facets(&links, one)).sum();
        check_memory(total.saturating_mul(BYTES_PER_FACET), "morphing")?;

        let size = if links.clusters.is_some() { BATCH } else { moving.len().max(1) };
        for (number, batch) in moving.chunks(size).enumerate() {
            let share = |done: usize| (done * size).min(moving.len()) as f64 / moving.len() as f64;
            let open: Vec<u32> =
                batch.iter().copied().filter(|&one| links.is_unswept(one)).collect();
            let morph =
                |&one: &u32| self.morph(&links.all[one as usize].cells, junctions, progress);
            let morphs = progress.stage(share(number), share(number + 1)).map(&open, morph)?;
            for (one, link) in open.into_iter().zip(morphs) {
                if link.fallback.is_some() {
                    // A neighbour that was only to follow a junction loses nothing.
                    let fallback = link.fallback.filter(|_| self.differs(&link.cells));
                    links.fall_back(one, fallback);
                } else if links.is_unswept(one) {
                    links.all[one as usize] = link;
                }
            }
        }
        Ok(links)
    }

    /// Links are of one cluster if their cells share a vertex of the overlay, or a face.
    fn clusters(&self, overlay: &Overlay, links: &[Link]) -> Clusters {
        let lower = self.layers[0].cell_count();
        let mut link_of = vec![NONE; lower + self.layers[1].cell_count()];
        let mut sets = DisjointSets::new(links.len());
        let mut meet = |known: &mut u32, link: u32| match *known {
            NONE => *known = link,
            other => _ = sets.join(other, link),
        };
        for (link, number) in links.iter().zip(0..) {
            for (cells, first) in link.cells.iter().zip([0, lower]) {
                cells.iter().for_each(|&cell| meet(&mut link_of[first + cell.index()], number));
            }
        }
        let mut link_at = vec![NONE; overlay.arrangement.points().len()];
        for face in 0..overlay.regions.len() {
            let mut link = NONE;
            overlay.owners(face).iter().for_each(|&cell| meet(&mut link, link_of[cell as usize]));
            let vertices =
                overlay.regions.rings(face).flatten().map(|&e| overlay.arrangement.origin(e));
            vertices.for_each(|vertex| meet(&mut link_at[vertex], link));
        }
        let (labels, count) = sets.into_labels();
        let members = Jagged::group(count, labels.iter().copied().zip(0..));
        Clusters { labels, members }
    }

    /// For each level, whether its cells cover anything that those of the other do not.
    fn excess(&self, cells: &MatchGroup<CellId>) -> [bool; 2] {
        let shared = self.overlaps.between(cells);
        let is_more =
            |layer: &Layer, own: &[CellId]| layer.measure(own) - shared > layer.measure_noise(own);
        [0, 1].map(|end| is_more(self.layers[end], &cells[end]))
    }

    fn differs(&self, cells: &MatchGroup<CellId>) -> bool {
        self.excess(cells).contains(&true)
    }

    /// A junction that slides along a polygon at rest must take that polygon's vertex with it.
    fn moves(&self, cells: &MatchGroup<CellId>, junctions: &Junctions) -> bool {
        cells.iter().all(|own| !own.is_empty())
            && (self.differs(cells) || junctions.any_moves(self.layers[0], &cells[0]))
    }

    /// Whether the match is only a split or a merger, which the automatic scheme leaves to the
    /// level.
    pub fn changes_at_once(
        &self,
        group: &MatchGroup<FeatureId>,
        cells: &MatchGroup<CellId>,
    ) -> bool {
        self.scheme == Scheme::Automatic
            && group.iter().any(|own| own.len() == 1)
            && !self.differs(cells)
    }

    /// Whether a part appears or vanishes, or several pass area among them: no morph shows that.
    fn would_jump(&self, cells: &MatchGroup<CellId>) -> bool {
        let jumps = |part: &MatchGroup<CellId>| match part.each_ref().map(Vec::len) {
            [1, 1] => false,
            [1, _] | [_, 1] => !self.overlaps.all_overlap(part),
            _ => true,
        };
        cells.iter().any(Vec::is_empty)
            || match_cells(self.layers, cells, self.overlaps).iter().any(jumps)
    }

    /// The best morph, or else the simple scheme with the cause.
    fn morph(
        &self,
        cells: &MatchGroup<CellId>,
        junctions: &Junctions,
        progress: &Progress,
    ) -> Result<Link> {
        let Self { layers, axes, .. } = *self;
        let fallback = self.find_overlap(cells);
        let mut link =
            Link { cells: cells.clone(), scheme: Scheme::Simple, fallback, lofted: vec![] };
        let mut parts = match_cells(layers, cells, self.overlaps);
        parts.retain(|part| fallback.is_none() && self.moves(part, junctions));
        let schemes = match self.scheme {
            Scheme::Automatic => &[Scheme::Modify, Scheme::Match, Scheme::Collapse][..],
            _ => &[self.scheme],
        };
        for &scheme in schemes.iter().filter(|_| !parts.is_empty()) {
            let attempt = Attempt { layers, axes, junctions, scheme, progress: &progress.silent() };
            if self.improve(&mut link, &attempt, &parts)? {
                break;
            }
        }
        Ok(link)
    }

    /// Where a sweep could be used instead, a polygon that only grows may lose no area on the way,
    /// nor the reverse. That shows as a side of the loft that faces up, or down.
    fn check_monotone(
        &self,
        all: Vec<Lofted>,
        cells: &MatchGroup<CellId>,
    ) -> AttemptResult<Vec<Lofted>> {
        let [loses, gains] = self.excess(cells);
        if self.scheme != Scheme::Automatic || self.overlaps.overlay.is_none() || loses == gains {
            return Ok(all);
        }
        let layer = self.layers[0];
        let fault = all.iter().find_map(|Lofted { cell, model, .. }| {
            let noise = layer.measure_noise(&[*cell]);
            let sides =
                model.embedding().draw(2, model.complex.boundary(3, CellId(0)), Layout::Xyz);
            let at = (0..sides.path_count()).find_map(|ring| {
                let corners = || sides.vertices(ring).map(|vertex| sides.xyz(vertex));
                let (bounds, upward) = (Bounds::of(corners()), area_vector(corners())[2]);
                let wrong_way = if gains { upward } else { -upward };
                (bounds.min[2] < bounds.max[2] && wrong_way > noise).then(|| bounds.centre())
            })?;
            Some(Fallback { cause: Cause::CutsItself, feature: layer.owner_of(*cell), at })
        });
        fault.map_or(Ok(all), |fault| Err(AttemptError::Unfit(fault)))
    }

    /// A cell that several features of one level have cannot follow them all.
    fn find_overlap(&self, cells: &MatchGroup<CellId>) -> Option<Fallback> {
        self.layers.iter().zip(cells).find_map(|(layer, own)| {
            let &cell = own.iter().find(|&&cell| layer.owners[cell].len() > 1)?;
            let has_all = |&feature: &FeatureId| {
                own.iter().all(|&other| layer.owners[other].contains(&feature))
            };
            let other = layer.owners[cell].iter().min_by_key(|feature| has_all(feature))?;
            let at = bounds_of(&layer.draw(cell)).centre();
            Some(Fallback { cause: Cause::OverlapsNeighbour, feature: layer.source(*other), at })
        })
    }

    /// Takes the attempt's result if it is better. Returns whether the link now has no strict
    /// failures, so that no other scheme need be tried.
    fn improve(
        &self,
        link: &mut Link,
        attempt: &Attempt,
        parts: &[MatchGroup<CellId>],
    ) -> Result<bool> {
        let mut lofted = Vec::new();
        for part in parts {
            match attempt.link(part).and_then(|own| self.check_monotone(own, part)) {
                Ok(own) => lofted.extend(own),
                Err(AttemptError::Fatal(error)) => return Err(error),
                Err(AttemptError::Unfit(fallback)) => {
                    link.fallback = link.fallback.or(Some(fallback)).filter(|_| !link.moves());
                    return Ok(false);
                }
            }
        }
        let strict_failures =
            |all: &[Lofted]| all.iter().map(|one| one.strict_failures).sum::<usize>();
        if !link.moves() || strict_failures(&lofted) < strict_failures(&link.lofted) {
            (link.scheme, link.fallback, link.lofted) = (attempt.scheme, None, lofted);
        }
        Ok(strict_failures(&link.lofted) == 0)
    }
}
