//! The dual graph of a model's features (thesis §5.4).

use crate::kernel::blade::Vector;
use crate::kernel::error::{Error, Result};
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::{MAX_PAIRS, Tally};
use crate::kernel::progress::Progress;
use crate::model::Model;
use crate::model::embedding::Embedding;
use crate::model::feature_index::united;
use crate::model::measures::Ruler;
use crate::topology::chain::Signed;
use std::collections::BTreeMap;

/// A feature.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// The centroid of its largest cell or, if that lies outside the cell, another point inside.
    pub position: Vec<f64>,
    /// The measure of the part of its boundary that faces no other feature.
    pub exposed: Option<f64>,
}

/// Two features that share facets.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// Their positions. Where one succeeds the other along the axis, the earlier is first;
    /// otherwise the lower is.
    pub features: [usize; 2],
    /// The measure of those facets, such as the area of a party wall.
    pub shared: Option<f64>,
    /// Where the contact begins and ends along the axis. They are equal for a succession.
    pub span: Option<[f64; 2]>,
    /// What a slice along the axis shares, on average over the span.
    pub mean_shared: Option<f64>,
}

/// A node for each feature, and the links between them. Measures are `None` as for
/// [`Model::measure`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Adjacency {
    /// In the order of the features.
    pub nodes: Vec<Node>,
    /// One for each pair.
    pub links: Vec<Link>,
}

/// Which features share facets, and how much. `axis`, usually time, is the one that spans are on.
pub fn adjacency(model: &Model, axis: Option<&str>, progress: &Progress) -> Result<Adjacency> {
    let axis = axis.map(|name| model.axis_named(name)).transpose()?;
    let below = facet_dimension(model)?;
    let features: Vec<_> = model.features.rows().collect();
    let outline = |cells: &&[u32]| Ok(model.complex.boundary_of_union(below + 1, cells));
    let outlines = progress.stage(0.0, 0.1).map(&features, outline)?;
    let uses = outlines.iter().zip(0..).flat_map(|(facets, feature)| {
        facets.iter().map(move |facet| (facet.cell(), facet.with_cell(feature)))
    });
    let users = Jagged::group(model.complex.count(below), uses);
    // Cells of fewer dimensions than their space have no agreed orientation.
    let is_solid = below + 1 == model.axes.len();
    // Features that overlap each meet all of those across a facet.
    let pairs_across = |users: &[Signed]| users.len() * users.len().saturating_sub(1) / 2;
    Tally::new(MAX_PAIRS, 100, "contacts between features")
        .add(users.rows().map(pairs_across).sum())?;
    let mut shared = BTreeMap::<[u32; 2], Vec<Signed>>::new();
    let mut exposed = vec![Vec::new(); features.len()];
    for (facet, one) in users.entries() {
        progress.check()?;
        let faces = |other: &&Signed| {
            other.cell() != one.cell() && (!is_solid || other.is_reversed() != one.is_reversed())
        };
        let mut others = users[facet as usize].iter().filter(faces).peekable();
        if others.peek().is_none() {
            exposed[one.index()].push(one.with_cell(facet));
        }
        for other in others.filter(|other| other.cell() > one.cell()) {
            shared.entry([one.cell(), other.cell()]).or_default().push(one.with_cell(facet));
        }
    }

    let size = |ruler: &Ruler, facets: &Vec<Signed>| -> f64 {
        facets.iter().map(|facet| ruler.measure(below, facet.cell())).sum::<f64>() + 0.0
    };
    let exposed = model.measure_each(&exposed, &progress.stage(0.1, 0.4), size)?;
    let positions = node_positions(model, &progress.stage(0.4, 0.8))?;
    let node = |(position, exposed): (Vector, _)| Node {
        position: position[..model.axes.len()].to_vec(),
        exposed,
    };
    let (pairs, facets): (Vec<_>, Vec<_>) = shared.into_iter().unzip();
    let measures = model.measure_each(&facets, &progress.stage(0.8, 0.9), size)?;
    let ranges = axis.map(|axis| (axis, model.cell_ranges(below, axis)));
    let (space, horizon) = (model.embedding(), model.horizon());
    let ruler = model.ruler(model.embedding());
    let mut links = Vec::with_capacity(pairs.len());
    for ((pair, facets), shared) in pairs.iter().zip(&facets).zip(measures) {
        progress.check()?;
        let features = pair.map(|feature| feature as usize);
        let mut link = Link { features, shared, span: None, mean_shared: None };
        if let Some((axis, ranges)) = &ranges {
            let [start, end] = united(facets.iter().map(|facet| ranges[facet.index()]));
            link.span = Some([start, end]);
            if start < end {
                let duration = end.min(horizon.max[*axis]) - start.max(horizon.min[*axis]);
                let lasts = |facet: &&Signed| ranges[facet.index()][0] < ranges[facet.index()][1];
                let lasting = facets.iter().filter(lasts).copied().collect();
                let has_duration = !model.axes[*axis].is_in_degrees();
                let mean = size(&ruler, &lasting) / duration;
                link.mean_shared = (has_duration && mean.is_finite()).then_some(mean);
            } else if start == end && is_solid && !faces_up(model, &space, facets[0], *axis) {
                link.features.reverse();
            }
        }
        links.push(link);
    }
    Ok(Adjacency { nodes: positions.into_iter().zip(exposed).map(node).collect(), links })
}

pub(super) fn facet_dimension(model: &Model) -> Result<usize> {
    let refuse = || Error::invalid("points share no facets; this needs lines or higher cells");
    model.dimension().checked_sub(1).ok_or_else(refuse)
}

/// Whether a facet of a cell with the dimension of the space faces higher values of `axis`.
pub(super) fn faces_up(model: &Model, space: &Embedding, facet: Signed, axis: usize) -> bool {
    let normal = space.blade(model.dimension() - 1, facet.cell()).normal();
    normal[axis] * f64::from(facet.sign()) > 0.0
}

pub(super) fn node_positions(model: &Model, progress: &Progress) -> Result<Vec<Vector>> {
    progress.map(&model.features.rows().collect::<Vec<_>>(), |cells| {
        let (space, top) = (model.embedding(), model.dimension());
        let sized = cells.iter().map(|&cell| (space.blade(top, cell).norm(), cell));
        let (_, largest) = sized.max_by(|a, b| a.0.total_cmp(&b.0)).expect("a feature has cells");
        Ok(space.central_point(top, largest))
    })
}
