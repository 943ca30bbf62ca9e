//! A model from a file may be nonsense, but using it must give an answer or an error.

use crate::quiet;
use ndgis::construct::{Interval, extrude_model};
use ndgis::extract::{slice, to_layer};
use ndgis::validate::validate_model;
use ndgis::{Axis, Model};

fn inspect(model: &Model) {
    _ = model.measure(&quiet());
    _ = model.feature_measures(&quiet());
    _ = model.boundary_measures(&quiet());
    _ = validate_model(model, &quiet());
    _ = to_layer(model, &quiet());
}

pub fn exercise(model: &Model) {
    inspect(model);
    _ = model.map_counts(&quiet());
    let intervals = vec![vec![Interval::new(0.0, 1.0)]; model.feature_count()];
    _ = extrude_model(model, &intervals, &Axis::new("added", ""), &quiet());
    for share in [0.0, 0.4] {
        let mut rest = model.clone();
        while let Some(last) = rest.axes().len().checked_sub(1) {
            let [low, high] = rest.range(last).unwrap_or_default();
            let at = [(&*rest.axes()[last].name, low + share * (high - low))];
            let Ok(lower) = slice(&rest, &at, &quiet()) else { break };
            inspect(&lower);
            rest = lower;
        }
    }
}
