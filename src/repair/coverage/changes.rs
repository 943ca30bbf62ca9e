//! The record of what a coverage repair did.

use super::options::CoverageOptions;
use super::patches::Patch;
use crate::kernel::NONE;
use crate::kernel::geometry::Geometry;

/// Why a piece changed hands, or why it is listed although it did not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChangeKind {
    /// Nobody had it.
    Gap,
    /// Several features had it.
    Overlap,
    /// It lay outside the boundary.
    Outside,
    /// A border was snapped across it.
    Snap,
    /// The other changes cut it off from its feature.
    Crumb,
    /// A gap that may be an error or may be real, and was left.
    DoubtfulGap,
    /// A gap that is an error, but could not be closed.
    UnclosedGap,
    /// A whole feature that was invalid, as it was made valid. It goes from and to itself.
    InvalidPolygon,
    /// A feature, part or spike below the minimum width or area.
    Sliver,
    /// A cut or hole within one feature, below the minimum width.
    Cut,
}

/// A piece that changed hands. One that several features lost is listed for each.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Change {
    /// Why.
    pub kind: ChangeKind,
    /// The piece, without Z or M.
    pub geometry: Geometry,
    /// The diameter of the largest circle in it, or 0 for an invalid polygon.
    pub width: f64,
    /// The feature that lost it, by position.
    pub from: Option<usize>,
    /// The feature that has it now.
    pub to: Option<usize>,
    /// Of an invalid polygon, what was wrong.
    pub detail: Option<&'static str>,
}

impl Change {
    /// Not yet measured. `NONE` stands for no feature.
    pub(super) fn new(kind: ChangeKind, geometry: Geometry, from: u32, to: u32) -> Self {
        let [from, to] = [from, to].map(|feature| (feature != NONE).then_some(feature as usize));
        Self { kind, geometry, width: 0.0, from, to, detail: None }
    }
}

/// All that has changed so far.
#[derive(Clone, Default)]
pub(super) struct ChangeLog {
    /// Only if they were asked for.
    pub changes: Vec<Change>,
    /// The feature and the area of each gain and each loss.
    pub transfers: Vec<(u32, f64)>,
    pub moved_area: f64,
    pub widest_gap: f64,
    pub faults: Vec<(usize, &'static str)>,
    pub cut_at_180: Vec<usize>,
    /// In edge matching, the overlaps within one data set, as the patches that give them back to
    /// their losers in the end.
    pub same_set_overlaps: Vec<Patch>,
}

impl ChangeLog {
    /// Notes that a piece of `owners` goes to one feature or to `NONE`.
    pub fn record(
        &mut self,
        options: &CoverageOptions,
        kind: ChangeKind,
        piece: &Geometry,
        owners: &[u32],
        to: u32,
    ) {
        self.record_area(options, kind, (piece, piece.area()), owners, to);
    }

    /// Notes each patch, as a piece of the feature that it comes from.
    pub fn record_patches(
        &mut self,
        options: &CoverageOptions,
        kind: ChangeKind,
        patches: &[Patch],
    ) {
        for Patch { polygon, from, to } in patches {
            let owner = (*from != NONE).then_some(*from);
            self.record(options, kind, polygon, owner.as_slice(), *to);
        }
    }

    /// As `record`, with the planar area given. The piece may be empty unless the options [need
    /// it](CoverageOptions::needs_pieces).
    pub fn record_area(
        &mut self,
        options: &CoverageOptions,
        kind: ChangeKind,
        (piece, area): (&Geometry, f64),
        owners: &[u32],
        to: u32,
    ) {
        let area = if options.units.ellipsoid.is_some() { options.units.area(piece) } else { area };
        let before = self.transfers.len();
        let losers = owners.iter().copied().filter(|&owner| owner != to);
        for from in losers.chain(owners.is_empty().then_some(NONE)) {
            if kind == ChangeKind::Overlap && options.are_of_one_set(from, to) {
                self.same_set_overlaps.push(Patch { polygon: piece.clone(), from: to, to: from });
                continue;
            }
            self.transfers.extend((from != NONE).then_some((from, area)));
            if options.record_changes {
                self.changes.push(Change::new(kind, piece.clone(), from, to));
            }
        }
        self.transfers.extend((to != NONE && !owners.contains(&to)).then_some((to, area)));
        if self.transfers.len() > before {
            self.moved_area += area;
        }
    }

    pub fn append(&mut self, other: Self) {
        self.changes.extend(other.changes);
        self.transfers.extend(other.transfers);
        self.same_set_overlaps.extend(other.same_set_overlaps);
        self.faults.extend(other.faults);
        self.cut_at_180.extend(other.cut_at_180);
        self.moved_area += other.moved_area;
        self.widest_gap = self.widest_gap.max(other.widest_gap);
    }
}
