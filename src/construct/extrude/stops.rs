//! Passes intervals down from the features to cells of every dimension (thesis §6.2.1).
//!
//! The stops of a cell come from a sweep over those of its cofaces, which counts how many cover it.
//! No stop is dropped where the count stays above 0, so each prism of a coface stands on whole
//! prisms of its facets.

use super::Interval;
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::{MAX_INCIDENCES, check_count, check_memory};
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::topology::CellId;

/// A value at which a cell gets a copy in the result.
#[derive(Clone, Copy, PartialEq)]
pub struct Stop {
    pub at: f64,
    /// Which of the cell's prisms leads to its next stop, or `NONE` where nothing covers that
    /// stretch.
    pub prism: u32,
}

/// The stops of the cells of one dimension. Copies and prisms are numbered cell by cell.
pub struct Stops {
    /// Lists of stops, end to end. Cells that follow each other along a border share one.
    lists: Vec<Stop>,
    /// For each cell, and for one past the last.
    starts: Vec<Start>,
}

/// Where a cell's list starts, and the numbers of its first copy and its first prism.
#[derive(Clone, Copy, Default)]
struct Start {
    list: u32,
    copy: u32,
    prism: u32,
}

/// A cell of the base, and the stretch of the new axis over which it is needed.
#[derive(Clone, Copy)]
pub struct Window {
    pub cell: CellId,
    pub span: Interval,
}

/// An event of the sweep.
struct Event {
    at: f64,
    /// The change in how many intervals cover the cell.
    change: i32,
}

impl Stops {
    /// The stops of each dimension, vertices first.
    pub fn propagate(
        base: &Model,
        spans: &Jagged<Interval>,
        progress: &Progress,
    ) -> Result<Vec<Self>> {
        let top = base.dimension();
        let features = base.features.rows().zip(spans.rows());
        let given = features.map(|(cells, spans)| 2 * cells.len() * spans.len()).sum();
        let mut by_dimension =
            vec![Self::sweep(&base.cell_features(), given, progress, |&feature, events| {
                for span in &spans[feature] {
                    events.push(Event { at: span.start, change: 1 });
                    events.push(Event { at: span.end, change: -1 });
                }
            })?];
        for dimension in (0..top).rev() {
            progress.report(top - dimension, top + 1)?;
            let above = &by_dimension[by_dimension.len() - 1];
            let cofaces = base.complex.cofaces(dimension);
            let passed: usize =
                cofaces.items().iter().map(|cell| above.count_of(cell.cell())).sum();
            by_dimension.push(Self::sweep(&cofaces, passed, progress, |coface, events| {
                let mut was_covered = 0;
                for stop in above.of(coface.cell()) {
                    let is_covered = i32::from(stop.prism != NONE);
                    events.push(Event { at: stop.at, change: is_covered - was_covered });
                    was_covered = is_covered;
                }
            })?);
        }
        by_dimension.reverse();
        Ok(by_dimension)
    }

    /// Sweeps, for each cell, the events of its `parents`: its cofaces, or the features of a top
    /// cell.
    fn sweep<T>(
        parents: &Jagged<T>,
        event_count: usize,
        progress: &Progress,
        add_events: impl Fn(&T, &mut Vec<Event>),
    ) -> Result<Self> {
        check_count(event_count, MAX_INCIDENCES, "links between cells")?;
        check_memory(event_count * size_of::<Stop>(), "the extrusion")?;
        let (mut stops, mut events) = (Self::with_capacity(parents.len()), Vec::new());
        for own in parents.rows() {
            progress.check()?;
            events.clear();
            own.iter().for_each(|parent| add_events(parent, &mut events));
            events.sort_unstable_by(|a, b| a.at.total_cmp(&b.at));
            let mut cover = 0;
            stops.add_cell(events.chunk_by(|a, b| a.at == b.at).map(|together| {
                cover += together.iter().map(|event| event.change).sum::<i32>();
                (together[0].at, cover > 0)
            }));
        }
        Ok(stops)
    }

    /// The stops of some cells, each within a span that starts and ends at stops of that cell.
    pub fn clipped(&self, cells: &[Window]) -> Self {
        let mut stops = Self::with_capacity(cells.len());
        for &Window { cell, span } in cells {
            let own = self.within(cell, span).iter();
            stops.add_cell(own.map(|stop| (stop.at, stop.prism != NONE && stop.at < span.end)));
        }
        stops
    }

    fn with_capacity(cells: usize) -> Self {
        let mut starts = Vec::with_capacity(cells + 1);
        starts.push(Start::default());
        Self { lists: Vec::new(), starts }
    }

    /// Each value comes with whether the stretch after it is covered.
    fn add_cell(&mut self, values: impl Iterator<Item = (f64, bool)>) {
        let (cell, end) = (self.starts.len() - 1, self.lists.len());
        let mut prisms = 0;
        for (at, is_covered) in values {
            self.lists.push(Stop { at, prism: if is_covered { prisms } else { NONE } });
            prisms += u32::from(is_covered);
        }
        let count = self.lists.len() - end;
        let is_repeat = self.lists[..end].ends_with(&self.lists[end..]);
        if is_repeat {
            self.lists.truncate(end);
        }
        let start = &mut self.starts[cell];
        start.list = (self.lists.len() - count) as u32;
        let next = Start { list: 0, copy: start.copy + count as u32, prism: start.prism + prisms };
        self.starts.push(next);
    }

    pub fn cells(&self) -> impl Iterator<Item = CellId> + use<> {
        CellId::range(self.starts.len() - 1)
    }

    pub fn copy_count(&self) -> usize {
        self.starts[self.starts.len() - 1].copy as usize
    }

    pub fn prism_count(&self) -> usize {
        self.starts[self.starts.len() - 1].prism as usize
    }

    #[inline]
    pub fn of(&self, cell: CellId) -> &[Stop] {
        &self.lists[self.starts[cell].list as usize..][..self.count_of(cell)]
    }

    #[inline]
    pub fn count_of(&self, cell: CellId) -> usize {
        (self.starts[cell.index() + 1].copy - self.starts[cell].copy) as usize
    }

    /// A cell's stops in a span, with that at its end.
    pub fn within(&self, cell: CellId, span: Interval) -> &[Stop] {
        let own = self.of(cell);
        &own[own.partition_point(|s| s.at < span.start)..own.partition_point(|s| s.at <= span.end)]
    }

    #[inline]
    pub fn first_copy(&self, cell: CellId) -> u32 {
        self.starts[cell].copy
    }

    /// The number of a cell's copy at one of its stops, counted among the copies alone.
    #[inline]
    pub fn copy_at(&self, cell: CellId, at: f64) -> u32 {
        self.first_copy(cell) + self.of(cell).partition_point(|stop| stop.at < at) as u32
    }

    /// A cell's prisms between two of its stops, with all covered in between.
    #[inline]
    pub fn prisms_within(
        &self,
        cell: CellId,
        start: f64,
        end: f64,
    ) -> impl ExactSizeIterator<Item = CellId> + use<> {
        let own = self.of(cell);
        let first = own.partition_point(|stop| stop.at < start);
        let last = own.partition_point(|stop| stop.at < end);
        let prism = self.starts[cell].prism + own[first].prism;
        (prism..prism + (last - first) as u32).map(CellId)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_along_a_border_share_a_list_but_not_their_prisms() {
        let lives = [(0.0, true), (1.0, false), (2.0, true), (3.0, true), (4.0, false)];
        let mut stops = Stops::with_capacity(1000);
        (0..1000).for_each(|_| stops.add_cell(lives.into_iter()));
        assert_eq!((stops.lists.len(), stops.copy_count(), stops.prism_count()), (5, 5000, 3000));
        assert_eq!(stops.copy_at(CellId(7), 2.0), 37);
        assert!(stops.prisms_within(CellId(7), 2.0, 4.0).eq([22, 23].map(CellId)));
    }
}
