//! Passes intervals down from the features to cells of every dimension (thesis §6.2.1).

use super::Interval;
use crate::kernel::NONE;
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::{MAX_INCIDENCES, check_count, check_memory};
use crate::kernel::progress::Progress;
use crate::model::Model;

/// A value at which a cell gets a copy in the result.
#[derive(Clone, Copy, Default)]
pub struct Stop {
    pub at: f64,
    /// The prism from here to the cell's next stop, or `NONE` where nothing covers that stretch.
    pub prism: u32,
}

/// The stops of the cells of one dimension. A stop's position among them all is the number of
/// its copy; prisms are numbered among themselves.
pub struct Stops {
    pub by_cell: Jagged<Stop>,
    pub prism_count: usize,
}

/// A value, and the change there in how many intervals cover the cell.
type Event = (f64, i32);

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
        let mut levels =
            vec![Self::gather(&base.cell_features(), given, progress, |&feature, events| {
                for span in &spans[feature as usize] {
                    events.extend([(span.start, 1), (span.end, -1)]);
                }
            })?];
        for dimension in (0..top).rev() {
            progress.report(top - dimension, top + 1)?;
            let above = &levels[levels.len() - 1].by_cell;
            let cofaces = base.complex.cofaces(dimension);
            let passed: usize = cofaces.items().iter().map(|cell| above[cell.index()].len()).sum();
            levels.push(Self::gather(&cofaces, passed, progress, |coface, events| {
                let mut was_covered = 0;
                for stop in &above[coface.index()] {
                    let is_covered = i32::from(stop.prism != NONE);
                    events.push((stop.at, is_covered - was_covered));
                    was_covered = is_covered;
                }
            })?);
        }
        levels.reverse();
        Ok(levels)
    }

    /// Sweeps, for each cell, the events of all that passes intervals to it.
    fn gather<T>(
        givers: &Jagged<T>,
        event_count: usize,
        progress: &Progress,
        add_events: impl Fn(&T, &mut Vec<Event>),
    ) -> Result<Self> {
        check_count(event_count, MAX_INCIDENCES, "links between cells")?;
        check_memory(event_count * size_of::<Stop>(), "the extrusion")?;
        let mut by_cell = Jagged::with_capacity(givers.len(), event_count);
        let (mut events, mut prism_count) = (Vec::new(), 0);
        for own in givers.rows() {
            progress.check()?;
            events.clear();
            own.iter().for_each(|giver| add_events(giver, &mut events));
            events.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let mut cover = 0;
            for together in events.chunk_by(|a, b| a.0 == b.0) {
                cover += together.iter().map(|event| event.1).sum::<i32>();
                by_cell.push(Stop {
                    at: together[0].0,
                    prism: if cover > 0 { prism_count } else { NONE },
                });
                prism_count += u32::from(cover > 0);
            }
            by_cell.end_row();
        }
        Ok(Self { by_cell, prism_count: prism_count as usize })
    }

    /// The number of a cell's copy at one of its stops.
    #[inline]
    pub fn copy_at(&self, cell: u32, at: f64) -> u32 {
        let before = self.by_cell[cell as usize].partition_point(|stop| stop.at < at);
        self.by_cell.offsets()[cell as usize] + before as u32
    }

    /// A cell's prisms between two of its stops, with all covered in between.
    #[inline]
    pub fn prisms_within(&self, cell: u32, start: f64, end: f64) -> std::ops::Range<u32> {
        let (first, last) = (self.copy_at(cell, start), self.copy_at(cell, end));
        let prism = self.by_cell.items()[first as usize].prism;
        prism..prism + (last - first)
    }
}
