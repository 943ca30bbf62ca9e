//! The dual graph of a model's features (thesis §5.4).
//!
//! Two features are linked by the facets that both have, and by those that face each other within
//! the tolerance. The rest of a feature's boundary is exposed.

use super::contact_union::covered;
use super::near_contacts::{Contact, Near, near_contacts};
use crate::kernel::blade::Vector;
use crate::kernel::error::{Error, Result};
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::{MAX_PAIRS, Tally};
use crate::kernel::progress::Progress;
use crate::mesh::tolerances::{CONTACT, check_tolerance};
use crate::model::embedding::Embedding;
use crate::model::measures::Ruler;
use crate::model::ranges::united;
use crate::model::{FeatureId, Model};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::validate::prisms::Space;
use std::collections::BTreeMap;

/// A feature.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// The centroid of its largest cell or, if that lies outside the cell, another point inside.
    pub position: Vec<f64>,
    /// The measure of the part of its boundary that faces no other feature.
    pub exposed: Option<f64>,
    /// False if it has facets that slope along a further axis such as time. Those count only where
    /// a neighbour has the very same facet.
    pub is_checked: bool,
}

/// Two features that share facets, or have facets that face each other within the tolerance.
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

/// [`adjacency_within`] 0.005 m.
///
/// # Errors
///
/// As for [`adjacency_within`].
pub fn adjacency(model: &Model, axis: Option<&str>, progress: &Progress) -> Result<Adjacency> {
    adjacency_within(model, axis, CONTACT, progress)
}

/// Which features share facets, and how much. `axis`, usually time, is the one that spans are on.
///
/// Facets also count where they face each other within `tolerance` metres along x, y and z.
///
/// # Errors
///
/// [`Error::InvalidInput`] for an unusable tolerance, an axis that the model lacks, or a model of
/// points. [`Error::TooLarge`] for too many contacts, and [`Error::Cancelled`].
pub fn adjacency_within(
    model: &Model,
    axis: Option<&str>,
    tolerance: f64,
    progress: &Progress,
) -> Result<Adjacency> {
    check_tolerance(tolerance)?;
    let axis = axis.map(|name| model.axis_named(name)).transpose()?;
    let below = facet_dimension(model)?;
    let features: Vec<_> = model.features.rows().collect();
    let outline = |cells: &&[CellId]| Ok(model.complex.boundary_of_union(below + 1, cells));
    let outlines = progress.stage(0.0, 0.1).map(&features, outline)?;
    let uses = outlines.iter().zip(model.feature_ids()).flat_map(|(facets, feature)| {
        facets.iter().map(move |facet| (facet.cell(), facet.with_id(feature)))
    });
    let owners_by_facet = Jagged::group(model.complex.count(below), uses);
    let (mut borders, exposed) = shared_facets(model, &owners_by_facet, progress)?;
    let space = Space::of(&[model], tolerance);
    let near = match &space {
        Some(space) => near_contacts(model, space, &owners_by_facet, &progress.stage(0.1, 0.6))?,
        None => Near::default(),
    };
    near.contacts.iter().for_each(|one| borders.entry(one.owners).or_default().near.push(one));
    let graph = Graph { model, space: space.as_ref() };
    let nodes = graph.nodes(&exposed, &near, &owners_by_facet, &progress.stage(0.6, 0.9))?;
    Ok(Adjacency { nodes, links: graph.links(borders, axis, &progress.stage(0.9, 1.0))? })
}

/// All that is between two features.
#[derive(Default)]
struct Border<'a> {
    /// Signed as they are in the first feature.
    shared: Vec<Signed>,
    near: Vec<&'a Contact>,
}

type Borders<'a> = BTreeMap<[FeatureId; 2], Border<'a>>;

/// The facets that each pair of features shares and, for each feature, those that it shares with
/// none, in order.
fn shared_facets<'a>(
    model: &Model,
    owners_by_facet: &Jagged<Signed<FeatureId>>,
    progress: &Progress,
) -> Result<(Borders<'a>, Vec<Vec<Signed>>)> {
    // Cells of fewer dimensions than their space have no agreed orientation.
    let is_solid = model.dimension() == model.axes.len();
    // Features that overlap each meet all of those across a facet.
    let pairs_across = |owners: &[_]| owners.len() * owners.len().saturating_sub(1) / 2;
    Tally::new(MAX_PAIRS, 100, "contacts between features")
        .add(owners_by_facet.rows().map(pairs_across).sum())?;
    let (mut borders, mut exposed) = (Borders::new(), vec![Vec::new(); model.feature_count()]);
    for (facet, one) in owners_by_facet.entries_by::<CellId>() {
        progress.check()?;
        let faces = |other: &&Signed<FeatureId>| {
            other.id() != one.id() && (!is_solid || other.is_reversed() != one.is_reversed())
        };
        let mut others = owners_by_facet[facet].iter().filter(faces).peekable();
        if others.peek().is_none() {
            exposed[one.index()].push(one.with_cell(facet));
        }
        for other in others.filter(|other| other.id() > one.id()) {
            borders.entry([one.id(), other.id()]).or_default().shared.push(one.with_cell(facet));
        }
    }
    Ok((borders, exposed))
}

struct Graph<'a> {
    model: &'a Model,
    /// `None` if the model has no space in which near contacts can be measured.
    space: Option<&'a Space>,
}

impl Graph<'_> {
    fn size<'a>(&self, ruler: &Ruler, facets: impl IntoIterator<Item = &'a Signed>) -> f64 {
        let measure = |facet: &Signed| ruler.measure(self.model.dimension() - 1, facet.cell());
        facets.into_iter().map(measure).sum::<f64>() + 0.0
    }

    fn nodes(
        &self,
        unshared: &[Vec<Signed>],
        near: &Near,
        owners_by_facet: &Jagged<Signed<FeatureId>>,
        progress: &Progress,
    ) -> Result<Vec<Node>> {
        let model = self.model;
        let mut exposed =
            model.measure_each(unshared, &progress.stage(0.0, 0.4), |r, own| self.size(r, own))?;
        let sides = near
            .contacts
            .iter()
            .flat_map(|one| [0, 1].map(|i| ((one.owners[i], one.facets[i]), one)));
        let mut by_facet = BTreeMap::<_, Vec<&Contact>>::new();
        for (key, contact) in
            sides.filter(|((owner, facet), _)| unshared[*owner].binary_search(facet).is_ok())
        {
            by_facet.entry(key).or_default().push(contact);
        }
        let (keys, contacts): (Vec<_>, Vec<_>) = by_facet.into_iter().unzip();
        let cover =
            |own: &Vec<&Contact>| self.space.map_or(Ok(0.0), |space| covered(own, space, progress));
        for ((feature, _), cover) in keys.into_iter().zip(progress.silent().map(&contacts, cover)?)
        {
            exposed[feature] = exposed[feature].map(|all| (all - cover).max(0.0));
        }
        let node = |(position, exposed): (Vector, _)| Node {
            position: position[..model.axes.len()].to_vec(),
            exposed,
            is_checked: true,
        };
        let positions = node_positions(model, &progress.stage(0.4, 1.0))?;
        let mut nodes: Vec<_> = positions.into_iter().zip(exposed).map(node).collect();
        // An unchecked facet that two features have is accounted for. One that only one has may be
        // near a neighbour, and that was not checked.
        let alone = near
            .unchecked
            .iter()
            .map(|&facet| &owners_by_facet[facet])
            .filter(|own| own.len() == 1);
        alone.for_each(|own| nodes[own[0].index()].is_checked = false);
        Ok(nodes)
    }

    fn links(
        &self,
        borders: Borders,
        axis: Option<usize>,
        progress: &Progress,
    ) -> Result<Vec<Link>> {
        let (model, borders) = (self.model, Vec::from_iter(borders));
        let measures = model.measure_each(&borders, progress, |ruler, (_, border)| {
            let near = self.near(border).map(|(contact, space)| contact.measure(space));
            self.size(ruler, &border.shared) + near.sum::<f64>()
        })?;
        let ranges = axis.map(|axis| (axis, model.cell_ranges(model.dimension() - 1, axis)));
        let (cells, horizon, ruler) =
            (model.embedding(), model.horizon(), model.ruler(model.embedding()));
        let mut links = Vec::with_capacity(borders.len());
        for ((pair, border), shared) in borders.iter().zip(measures) {
            progress.check()?;
            let features = pair.map(|feature| feature.index());
            let mut link = Link { features, shared, span: None, mean_shared: None };
            if let &Some((axis, ref ranges)) = &ranges {
                let exact = border.shared.iter().map(|facet| (facet, ranges[facet.index()]));
                let near = self
                    .near(border)
                    .map(|(one, space)| (one.closed_measure(space), one.range(axis, space)));
                let near: Vec<_> = near.collect();
                let [start, end] =
                    united(exact.clone().map(|one| one.1).chain(near.iter().map(|one| one.1)));
                link.span = Some([start, end]);
                let mut facets = border
                    .shared
                    .iter()
                    .copied()
                    .chain(border.near.iter().map(|one| one.facets[0]));
                if start < end {
                    let duration = end.min(horizon.max[axis]) - start.max(horizon.min[axis]);
                    let lasting = exact.filter(|(_, [from, to])| from < to).map(|one| one.0);
                    let more = near.iter().filter(|(_, [from, to])| from < to).map(|one| one.0);
                    let mean = (self.size(&ruler, lasting) + more.sum::<f64>()) / duration;
                    let has_duration = !model.axes[axis].is_in_degrees();
                    link.mean_shared = (has_duration && mean.is_finite()).then_some(mean);
                } else if model.dimension() == model.axes.len()
                    && facets.next().is_some_and(|facet| !faces_up(model, &cells, facet, axis))
                {
                    link.features.reverse();
                }
            }
            links.push(link);
        }
        Ok(links)
    }

    fn near<'a>(&'a self, border: &'a Border) -> impl Iterator<Item = (&'a Contact, &'a Space)> {
        border.near.iter().filter_map(|&contact| Some((contact, self.space?)))
    }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::construct::{Cell, CellBuilder};
    use crate::model::feature_index::Extent;

    /// Two houses in space and time. The second is built as the first goes, over one of its corners.
    fn succession() -> Model {
        let axes = Model::unit_cube(4).axes;
        let mut builder = CellBuilder::new(&axes).unwrap();
        for [low, start] in [[0.0, 0.0], [0.5, 1.0]] {
            let mut extent = Extent::of([[low; _], [low + 1.0; _]]);
            (extent.min[3], extent.max[3]) = (start, start + 1.0);
            let cells = builder.merge(&Model::of_box(&extent, &axes)).unwrap();
            builder.add_feature(&[Cell::new(4, cells[4][0])]).unwrap();
        }
        builder.finish()
    }

    #[test]
    fn contact_with_a_solid_that_does_not_close_is_unchecked_and_not_absent() {
        let graph = |model: &Model| adjacency(model, None, &Progress::default()).unwrap();
        let mut model = succession();
        let closed = graph(&model);
        assert_eq!(closed.links.iter().map(|link| link.shared).collect::<Vec<_>>(), [Some(0.125)]);
        assert!(closed.nodes.iter().all(|node| node.is_checked));

        // The first house loses a face at the moment when it goes.
        let last = model.cell_ranges(3, 3).iter().position(|&range| range == [1.0; 2]).unwrap();
        let volumes = model.complex.boundaries(3).rows().enumerate();
        let opened = volumes.map(|(cell, faces)| faces[..6 - usize::from(cell == last)].to_vec());
        model.complex.set_boundaries(3, opened.collect());
        let open = graph(&model);
        assert_eq!(open.links, []);
        assert!(open.nodes.iter().all(|node| !node.is_checked));
    }
}
