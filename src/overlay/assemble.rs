//! One model of many regions: their bases are sewn together, and extruded along the further axes.

use super::frame::CommonFrame;
use super::region::{Base, Region};
use crate::construct::{Interval, extrude_model};
use crate::kernel::error::Result;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::model::slabs::Spans;

/// A feature for each region that is not empty, with its position as its source. It has the CRS of
/// the first operand, and no attributes.
pub fn assemble<B: Base>(
    regions: &[&Region<B>],
    frame: &CommonFrame,
    progress: &Progress,
) -> Result<Model> {
    let prisms =
        regions.iter().zip(0..).flat_map(|(own, n)| own.prisms.iter().map(move |p| (p, n)));
    let prisms: Vec<_> = prisms.collect();
    let bases: Vec<&B> = prisms.iter().map(|(prism, _)| &*prism.base).collect();
    let mut sewn = frame.unscaled(B::model_of(&bases, frame, &progress.stage(0.0, 0.5))?);
    if frame.base_axes > 3 {
        // Welding the slivers that splitting leaves can part a cell.
        sewn = sewn.in_connected_cells(progress)?;
    }
    let axes = (0..frame.base_axes).cycle();
    sewn.coordinates
        .iter_mut()
        .zip(axes)
        .for_each(|(c, axis)| *c = frame.restore_infinity(axis, *c));

    // Each box is extruded as a feature of its own, and they are regrouped afterwards.
    let (mut cells, mut boxes): (_, Vec<(&Spans, u32)>) = (Jagged::default(), Vec::new());
    for (own, &source) in sewn.features.rows().zip(&sewn.sources) {
        let (prism, region) = prisms[source as usize];
        for spans in &prism.boxes {
            cells.push_row(own.iter().copied());
            boxes.push((spans, region));
        }
    }
    let mut model = Model::new(sewn.complex, sewn.coordinates, sewn.axes, &cells);
    for (further, axis) in frame.axes()[frame.base_axes..].iter().enumerate() {
        let interval =
            |(spans, _): &(&Spans, _)| vec![Interval::new(spans[further][0], spans[further][1])];
        let intervals: Vec<_> = boxes.iter().map(interval).collect();
        model = extrude_model(&model, &intervals, axis, &progress.stage(0.5, 1.0))?.model;
    }
    let mut owned: Vec<_> =
        model.features.entries().map(|(one, cell)| (boxes[one as usize].1, cell)).collect();
    owned.sort_unstable();
    owned.dedup();
    let features = Jagged::group(regions.len(), owned.into_iter());
    let mut whole = Model::new(model.complex, model.coordinates, model.axes, &features);
    whole.is_extrusion = model.is_extrusion;
    whole.crs = frame
        .models
        .iter()
        .map(|own| own.crs.clone())
        .find(|crs| !crs.is_empty())
        .unwrap_or_default();
    Ok(whole)
}
