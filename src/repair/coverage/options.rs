//! What a caller can ask of coverage repair, and what that means for each feature.

use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::point_set::hash_point;
use crate::kernel::predicates::Point;
use crate::kernel::units::Units;
use crate::repair::polygons::FillRule;
use crate::validate::coverage::region::BOUNDARY;
use crate::validate::coverage::{check_distance, check_keep};

/// Who gets a gap or an overlap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The neighbour with the longest border along it (thesis figure 10.8c).
    #[default]
    LongestBorder,
    /// The neighbours share it, up to its middle.
    Middle,
    /// The largest neighbour.
    LargestArea,
    /// The smallest neighbour.
    SmallestArea,
    /// Each triangle of it goes to the neighbour with the longest border (figure 10.8b).
    TriangleByBorder,
    /// Each triangle of it goes to the neighbour on most of its sides.
    TriangleByMajority,
    /// A neighbour drawn by the seed (figure 10.8d).
    RandomNeighbour,
}

/// Which rings that [jump across 180°](crate::validate::jumps_180) are cut there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Split180 {
    /// None, which is right unless the coordinates are degrees.
    #[default]
    Never,
    /// Those of a feature that would otherwise cover some of another.
    WhereCovering,
    /// All.
    Always,
}

/// Settings for [`repair_coverage`](super::repair_coverage). Start from the default.
///
/// Each list is empty, or has an item for each feature.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct CoverageOptions<'a> {
    /// Narrower gaps are closed. With `None`, each gap is judged by what lies around it.
    pub gap_width: Option<f64>,
    /// Closes every enclosed gap, however wide.
    pub fill_all: bool,
    /// Leaves the gaps that are open to the outside or to a lake.
    pub keep_open_gaps: bool,
    /// Who gets a gap or an overlap.
    pub method: Method,
    /// For [`Method::RandomNeighbour`].
    pub seed: u64,
    /// First moves unshared vertices onto a neighbour within this distance. The gap width is at
    /// least this.
    pub snap: f64,
    /// An overlap goes to the highest. NaN is lowest.
    pub priorities: &'a [f64],
    /// Features that neither gain nor lose.
    pub locked: &'a [bool],
    /// For edge matching, each feature's data set, 0 being the most trusted. An overlap goes to
    /// the more trusted side and a gap to the less trusted one. Set 0 gains nothing. Gaps and
    /// overlaps within one set stay.
    pub data_sets: &'a [u32],
    /// The numbers by which errors name features, in place of their positions.
    pub ids: &'a [i64],
    /// Polygons whose union the result covers exactly.
    pub boundary: Option<&'a [Geometry]>,
    /// Lists and measures the pieces that change hands.
    pub record_changes: bool,
    /// A gap that shares area with one of these polygons is left alone.
    pub keep: &'a [Geometry],
    /// How to read invalid polygons.
    pub rule: FillRule,
    /// Narrower features, parts and spikes go to a neighbour, and narrower cuts are filled.
    pub min_width: f64,
    /// Smaller features and parts go to a neighbour.
    pub min_area: f64,
    /// If not 0, the result is valid with all its vertices on a grid of this size.
    pub grid: f64,
    /// For coordinates in degrees.
    pub split_180: Split180,
    /// Only for the areas in the result: over degrees, they are square metres on the ellipsoid.
    pub units: Units,
    /// The length of a unit along x over that of one along y, such as the cosine of the latitude.
    /// `gap_width` then counts in units of y, in every direction. 0 means 1.
    pub x_scale: f64,
}

impl CoverageOptions<'_> {
    pub(super) fn check(&self, count: usize) -> Result<()> {
        check_distance(self.gap_width.unwrap_or(0.0), "gap width")?;
        check_distance(self.snap, "snapping distance")?;
        check_distance(self.x_scale, "scale of x")?;
        check_keep(self.keep)?;
        let sizes = [
            (self.min_width, "minimum width"),
            (self.min_area, "minimum area"),
            (self.grid, "grid size"),
        ];
        for (size, name) in sizes {
            check_distance(size, name)?;
            if size > 0.0 && !self.data_sets.is_empty() {
                return Err(Error::invalid(format!(
                    "edge matching changes only seams, and takes no {name}"
                )));
            }
        }
        let lists = [
            ("priorities", self.priorities.len()),
            ("locks", self.locked.len()),
            ("data sets", self.data_sets.len()),
            ("ids", self.ids.len()),
        ];
        match lists.into_iter().find(|list| list.1 != 0 && list.1 != count) {
            Some((name, length)) => {
                Err(Error::invalid(format!("there are {length} {name} for {count} features")))
            }
            None => Ok(()),
        }
    }

    pub(super) fn id(&self, feature: u32) -> i64 {
        self.ids.get(feature as usize).copied().unwrap_or(feature.into())
    }

    pub(super) fn is_locked(&self, feature: u32) -> bool {
        self.locked.get(feature as usize) == Some(&true)
    }

    pub(super) fn data_set(&self, feature: u32) -> Option<u32> {
        self.data_sets.get(feature as usize).copied()
    }

    pub(super) fn are_of_one_set(&self, a: u32, b: u32) -> bool {
        self.data_set(a).is_some() && self.data_set(a) == self.data_set(b)
    }

    /// Whether the pieces that change hands must be drawn, and not just measured.
    pub(super) fn needs_pieces(&self) -> bool {
        self.record_changes || !self.data_sets.is_empty() || self.units.ellipsoid.is_some()
    }

    pub(super) fn priority(&self, feature: u32) -> f64 {
        let given = self.priorities.get(feature as usize).copied();
        given.filter(|priority| !priority.is_nan()).unwrap_or(f64::NEG_INFINITY)
    }

    /// Locked features rank highest, and then those of more trusted data sets. A feature never
    /// loses area to one that ranks lower.
    pub(super) fn precedence(&self, feature: u32) -> (bool, i64) {
        (self.is_locked(feature), -i64::from(self.data_set(feature).unwrap_or(0)))
    }

    /// Whether this is a feature that may be given a gap.
    pub(super) fn may_grow(&self, feature: u32) -> bool {
        feature < BOUNDARY && !self.is_locked(feature) && self.data_set(feature) != Some(0)
    }
}

/// The options, with what they need to know about the data.
#[derive(Clone)]
pub(super) struct Rules<'a> {
    pub options: CoverageOptions<'a>,
    /// The area of each feature before the repair.
    pub areas: Vec<f64>,
}

impl Rules<'_> {
    /// How strongly the method favours `feature` for a piece, with which it shares a border of
    /// length `border`. `place` is a vertex of the piece, and varies the random choice.
    pub fn claim(&self, feature: u32, border: f64, place: Point) -> f64 {
        match self.options.method {
            Method::LargestArea => self.areas[feature as usize],
            Method::SmallestArea => -self.areas[feature as usize],
            Method::RandomNeighbour => {
                let seed = self.options.seed;
                let [high, low] = [seed >> 32, seed & 0xffff_ffff].map(|half| half as f64);
                hash_point(&[high, low, feature.into(), place[0], place[1]]) as f64
            }
            _ => border,
        }
    }
}

/// The first of the items with the highest key.
pub(super) fn best_by<T: Copy, K: PartialOrd>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(T) -> K,
) -> Option<T> {
    let keyed = items.into_iter().map(|item| (key(item), item));
    keyed.reduce(|best, one| if one.0 > best.0 { one } else { best }).map(|best| best.1)
}
