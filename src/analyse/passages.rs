//! The ways out of a cell for a route: through a facet that it shares, to a facet within the
//! tolerance, into a cell that it overlaps, and into a part of the same feature that it touches.

use super::adjacency::faces_up;
use super::near_contacts::near_contacts;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::model::{FeatureId, Model};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::validate::overlap::suspect_pairs;
use crate::validate::prisms::{Overlap, Shapes, Space};

const ALWAYS: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

#[derive(Clone, Copy, Default)]
pub struct Passage {
    /// A top cell; also the same one, which other features may have too.
    pub to: CellId,
    /// From when to when it is there.
    pub span: [f64; 2],
}

impl Passage {
    /// Whether one who is in the cell at this time can take it, now or after waiting.
    pub fn is_open_at(&self, time: f64) -> bool {
        time < self.span[1] || (time == self.span[1] && self.span[0] == time)
    }
}

pub struct Passages<'a> {
    model: &'a Model,
    is_passable: &'a dyn Fn(CellId) -> bool,
    /// The ranges of the top cells along the axis of travel.
    lifespans: Option<Vec<[f64; 2]>>,
    through_facets: Jagged<Passage>,
    owners: Jagged<FeatureId>,
    shapes: Option<Shapes<'a, CellId>>,
    /// False if no two features can overlap without sharing a cell, as in most models.
    may_overlap: bool,
}

impl<'a> Passages<'a> {
    /// The passages between the top cells that are passable. `cells` lists all top cells, in order.
    pub fn new(
        model: &'a Model,
        space: Option<&'a Space>,
        cells: &'a [CellId],
        is_passable: &'a dyn Fn(CellId) -> bool,
        axis: Option<usize>,
        progress: &Progress,
    ) -> Result<Self> {
        let (top, drawn) = (model.dimension(), model.embedding());
        let cofaces = model.complex.cofaces(top - 1);
        let owners_by_facet: Jagged<Signed> = cofaces
            .rows()
            .map(|all| all.iter().copied().filter(|one| is_passable(one.cell())))
            .collect();
        // Through a level facet, the way leads only onward.
        let leads_on = |facet: Signed, [start, end]: [f64; 2]| {
            start < end
                || top < model.axes.len()
                || axis.is_none_or(|axis| faces_up(model, &drawn, facet, axis))
        };
        let (ranges, mut all) = (axis.map(|axis| model.cell_ranges(top - 1, axis)), Vec::new());
        for (facet, own) in owners_by_facet.entries_by::<CellId>() {
            progress.check()?;
            let span = ranges.as_ref().map_or(ALWAYS, |ranges| ranges[facet]);
            let beyond = owners_by_facet[facet].iter().filter(|other| other.cell() != own.cell());
            let beyond = beyond.filter(|_| leads_on(own.with_cell(facet), span));
            all.extend(beyond.map(|other| (own.cell(), Passage { to: other.cell(), span })));
        }
        if let Some(space) = space {
            for contact in near_contacts(model, space, &owners_by_facet, progress)?.contacts {
                let span = axis.map_or(ALWAYS, |axis| contact.range(axis, space));
                let sides = (0..2).filter(|&side| leads_on(contact.facets[side], span));
                all.extend(sides.map(|side| {
                    (contact.owners[side], Passage { to: contact.owners[1 - side], span })
                }));
            }
        }
        Ok(Self {
            model,
            is_passable,
            lifespans: axis.map(|axis| model.cell_ranges(top, axis)),
            through_facets: Jagged::group(cells.len(), all.into_iter()),
            owners: model.cell_features(),
            may_overlap: match space.filter(|_| top == 3) {
                Some(space) => !suspect_pairs(model, space, &progress.silent())?.is_empty(),
                None => true,
            },
            shapes: space.map(|space| Shapes::new(model, space, cells.chunks(1))),
        })
    }

    pub fn lifespan(&self, cell: CellId) -> [f64; 2] {
        self.lifespans.as_ref().map_or(ALWAYS, |lifespans| lifespans[cell])
    }

    /// The passages out of a cell. Overlaps are looked for only now, since a search visits few
    /// cells and each costs much.
    pub fn out_of(&self, cell: CellId, progress: &Progress) -> Result<Vec<Passage>> {
        let mut all = self.through_facets[cell].to_vec();
        all.push(Passage { to: cell, span: ALWAYS });
        let Some(shapes) = &self.shapes else { return Ok(all) };
        let (index, feature) = (self.model.feature_index(progress)?, self.owners[cell][0]);
        let is_own = |other: CellId| self.owners[other].contains(&feature);
        let near = index.near(&index.extents[feature]);
        for &other in near.into_iter().flat_map(|other| &self.model.features[other]) {
            let ([a, b], [c, d]) = (self.lifespan(cell), self.lifespan(other));
            let span = [a.max(c), b.min(d)];
            let is_known = all
                .iter()
                .any(|one| one.to == other && one.span[0] <= span[0] && span[1] <= one.span[1]);
            if is_known || span[0] >= span[1] || !(self.is_passable)(other) {
                continue;
            }
            // The parts of one feature, such as the leaf and frame of a door, need only touch.
            let is_way = match is_own(other) {
                true => shapes.touch([cell, other], progress)?,
                false => {
                    self.may_overlap && shapes.overlap([cell, other], progress)? == Overlap::Yes
                }
            };
            all.extend(is_way.then_some(Passage { to: other, span }));
        }
        Ok(all)
    }
}
