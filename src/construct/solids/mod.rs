//! Solids from loose 3D faces (thesis chapter 7).

use super::Built;
use crate::kernel::NONE;
use crate::kernel::error::{Error, Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::jagged::Jagged;
use crate::kernel::progress::Progress;
use crate::model::embedding::Embedding;
use crate::model::{Axis, Model};
use crate::repair::solids::regions::{Enclosure, Loose, Overlaps, enclose};
use crate::repair::solids::soup::Soup;
use crate::repair::solids::{imprint, objection};
use crate::topology::chain::Signed;
use rustc_hash::FxHashMap;

/// How often all is sewn anew, without the groups that sewing has opened.
const MOST_ROUNDS: usize = 5;

/// Settings for [`build_solids`]. Start from the default.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SolidOptions {
    /// Vertices this close to a vertex, an edge or a face's plane are taken to lie on it.
    /// Rounding noise is always allowed for.
    pub tolerance: f64,
    /// A number for each input feature. The faces of a group are sewn only to each other and give
    /// one feature. Without groups, all faces are sewn together and each solid is a feature.
    pub groups: Option<Vec<u32>>,
}

/// Sews faces, in any order and orientation, into a 3D model of the solids that they enclose.
///
/// Faces are turned outward, and a shell inside another becomes its cavity. A face between two
/// solids is shared, whether it is given once, twice, or as walls that overlap in part. Features
/// with faces that close nothing are rejected, with the open edge named.
///
/// A solid's source is the first feature of its group, or else the one that gave most of its faces.
///
/// ```
/// use ndgis::construct::{SolidOptions, build_solids};
/// use ndgis::{Geometry, Progress};
///
/// let faces = Geometry::from_wkt(
///     "MULTIPOLYGON Z(((0 0 0, 3 0 0, 0 2 0, 0 0 0)), ((0 0 0, 3 0 0, 0 0 1, 0 0 0)),
///                     ((0 0 0, 0 2 0, 0 0 1, 0 0 0)), ((3 0 0, 0 2 0, 0 0 1, 3 0 0)))",
/// )?;
/// let progress = Progress::default();
/// let built = build_solids(&[faces], &SolidOptions::default(), &progress)?;
/// assert_eq!(built.model.measure(&progress)?, Some(1.0));
/// # Ok::<(), ndgis::Error>(())
/// ```
pub fn build_solids(
    faces: &[Geometry],
    options: &SolidOptions,
    progress: &Progress,
) -> Result<Built> {
    if !(options.tolerance >= 0.0 && options.tolerance.is_finite()) {
        return Err(Error::invalid("the tolerance must be a number, 0 or more"));
    }
    let leaders = group_leaders(options.groups.as_deref(), faces.len())?;
    let mut is_apart = vec![false; faces.len()];
    let mut round = 0;
    loop {
        round += 1;
        let (built, open) = sew(faces, options, &leaders, &is_apart, progress)?;
        // Fitting to a neighbour that is off by about the tolerance can open a closed surface.
        // Better that it shares no faces than that it is lost.
        let members = Jagged::group(faces.len(), leaders.iter().copied().zip(0..));
        let was_closed = |&leader: &u32| {
            let own = members[leader as usize].iter().map(|&one| (&faces[one as usize], one));
            let mut soup = Soup::new(own.filter(|one| objection(one.0).is_none()), 0.0);
            soup.weld(&progress.silent()).is_ok() && soup.open_length() == 0.0
        };
        let open = open.into_iter().filter(|&leader| !is_apart[leader as usize]);
        let spoilt: Vec<u32> = open.filter(was_closed).collect();
        if spoilt.is_empty() || options.groups.is_none() || round == MOST_ROUNDS {
            return Ok(built);
        }
        spoilt.into_iter().for_each(|leader| is_apart[leader as usize] = true);
    }
}

/// The faces, made to meet edge to edge. Groups that are apart keep vertices of their own.
fn fit_together(
    faces: &[Geometry],
    tolerance: f64,
    leaders: &[u32],
    is_apart: &[bool],
    progress: &Progress,
) -> Result<Soup> {
    let usable = faces.iter().zip(0..).filter(|(faces, _)| objection(faces).is_none());
    let leader = |one: &(&Geometry, u32)| leaders[one.1 as usize] as usize;
    let (mut apart, together): (Vec<_>, Vec<_>) = usable.partition(|one| is_apart[leader(one)]);
    let mut soup = Soup::new(together.into_iter(), tolerance);
    soup.weld(&progress.stage(0.0, 0.1))?;
    imprint::split_overlapping_faces(&mut soup, &progress.stage(0.1, 0.5))?;
    soup.split_at_t_junctions(&progress.stage(0.5, 0.7))?;
    apart.sort_by_key(leader);
    for group in apart.chunk_by(|a, b| leader(a) == leader(b)) {
        let mut own = Soup::new(group.iter().copied(), 0.0);
        own.weld(&progress.silent())?;
        let vertices = own.faces.iter_mut().flat_map(|face| &mut face.rings).flatten();
        vertices.for_each(|vertex| *vertex += soup.points.len() as u32);
        soup.points.extend(own.points);
        soup.faces.extend(own.faces);
    }
    Ok(soup)
}

/// The model, and the leaders of the groups that have an open edge.
fn sew(
    faces: &[Geometry],
    options: &SolidOptions,
    leaders: &[u32],
    is_apart: &[bool],
    progress: &Progress,
) -> Result<(Built, Vec<u32>)> {
    let mut reasons: Vec<Option<String>> = faces.iter().map(objection).collect();
    let (soup, mut open) =
        (fit_together(faces, options.tolerance, leaders, is_apart, progress)?, Vec::new());
    let mut complex = soup.to_complex();
    let coordinates = soup.points.as_flattened().to_vec();

    let uses = soup
        .faces
        .iter()
        .zip(0..)
        .flat_map(|(face, number)| face.sources.iter().map(move |&source| (source, number)));
    let groups = Jagged::group(faces.len(), uses.map(|(source, n)| (leaders[source as usize], n)));
    let enclosures = progress.stage(0.7, 1.0).map(&groups.rows().collect::<Vec<_>>(), |faces| {
        enclose(&Embedding::new(&complex, &coordinates, 3), faces, Overlaps::Alternate, progress)
    })?;

    let mut known_cells = FxHashMap::default();
    let (mut features, mut sources) = (Jagged::default(), Vec::new());
    for (Enclosure { solids, loose }, leader) in enclosures.into_iter().zip(0..) {
        if loose.iter().any(|(_, cause)| matches!(cause, Loose::OpenAt(_))) {
            open.push(leader);
        }
        for (face, cause) in loose {
            let own = soup.faces[face as usize].sources.iter().map(|&source| source as usize);
            for source in own.filter(|&source| leaders[source] == leader) {
                reasons[source].get_or_insert_with(|| describe(cause, &soup));
            }
        }
        let mut cell_of = |boundary: Vec<Signed>| {
            let add = |boundary: &Vec<Signed>| complex.add_cell(3, boundary.iter().copied());
            *known_cells.entry(boundary).or_insert_with_key(add)
        };
        if options.groups.is_none() {
            for boundary in solids {
                sources.push(main_source(&soup, &boundary));
                features.push_row([cell_of(boundary)]);
            }
        } else if !solids.is_empty() {
            sources.push(leader);
            features.push_row(solids.into_iter().map(cell_of));
        }
    }
    let mut has_face = vec![false; faces.len()];
    soup.faces.iter().flat_map(|face| &face.sources).for_each(|&s| has_face[s as usize] = true);
    let rejected = reasons.into_iter().enumerate().filter_map(|(source, reason)| {
        let vanished = || (!has_face[source]).then(|| "no face has any area".into());
        Some(Rejection::new(source, reason.or_else(vanished)?))
    });
    let model = Model::new(complex, coordinates, Axis::spatial(3), &features).pruned();
    Ok((Built { model: model.with_sources(sources), rejected: rejected.collect() }, open))
}

/// For each feature, the first feature of its group.
fn group_leaders(groups: Option<&[u32]>, count: usize) -> Result<Vec<u32>> {
    let Some(groups) = groups else { return Ok(vec![0; count]) };
    if groups.len() != count {
        return Err(Error::invalid(format!("{} group numbers for {count} features", groups.len())));
    }
    let mut leaders = FxHashMap::default();
    Ok(groups
        .iter()
        .zip(0..)
        .map(|(group, first)| *leaders.entry(group).or_insert(first))
        .collect())
}

/// The feature that gave most faces. On a tie, one whose face no other feature gave too.
fn main_source(soup: &Soup, boundary: &[Signed]) -> u32 {
    let mut votes: FxHashMap<u32, (usize, bool)> = FxHashMap::default();
    for sources in boundary.iter().map(|face| &soup.faces[face.index()].sources) {
        for &source in sources {
            let (faces, is_shared) = votes.entry(source).or_default();
            (*faces, *is_shared) = (*faces + 1, *is_shared || sources.len() > 1);
        }
    }
    let rank = |&(source, (faces, is_shared)): &(u32, (usize, bool))| {
        (if is_shared { faces - 1 } else { faces }, !is_shared, NONE - source)
    };
    votes.into_iter().max_by_key(rank).map_or(0, |(source, _)| source)
}

fn describe(cause: Loose, soup: &Soup) -> String {
    match cause {
        Loose::OpenAt(ends) => {
            let [from, to] = ends.map(|vertex| {
                let [x, y, z] = soup.points[vertex as usize];
                format!("({x} {y} {z})")
            });
            format!("a face closes nothing: its surface has an open edge from {from} to {to}")
        }
        Loose::SameOnBothSides => {
            "a face closes nothing: it has the same space on both sides".into()
        }
    }
}
