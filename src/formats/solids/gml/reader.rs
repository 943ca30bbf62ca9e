//! Reading CityGML 1.0, 2.0 and 3.0.
//!
//! One thread parses the members of the file, while the others turn the last batch into objects. So
//! only what passes the filters takes memory. An xlink into another member is rare, except to
//! templates. If one is met, the file is read again, with the members that were linked to at hand.

use super::crs::Crs;
use super::geometry::{Library, Walker, dimension_of};
use super::members::Members;
use super::objects::Converter;
use super::tree::{Node, Tree};
use crate::formats::packed::{Packed, Stream};
use crate::formats::solids::object::{APPEARANCES, ImportOptions, Imported};
use crate::kernel::error::{Error, Result};
use crate::kernel::limits::Tally;
use crate::kernel::progress::Progress;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Bytes of members that are parsed at once. More would fall out of the processor's cache.
const BATCH: usize = 1 << 20;
/// Each pass follows links one member further.
const MAX_PASSES: usize = 8;

/// Whether the document is XML.
pub fn is_xml(head: &[u8]) -> bool {
    let is_mark = |byte: &&u8| {
        matches!(byte, 0 | 0xef | 0xbb | 0xbf | 0xfe | 0xff) || byte.is_ascii_whitespace()
    };
    head.iter().find(|byte| !is_mark(byte)) == Some(&b'<')
}

fn is_model(members: &Members) -> bool {
    matches!(&*members.root, "CityModel" | "FeatureCollection")
}

/// Whether an XML document is one to read, and not a code list or the like.
pub fn is_city_model(stream: Stream) -> Result<bool> {
    Ok(is_model(&Members::open(stream)?))
}

fn open(stream: Stream) -> Result<Members> {
    let members = Members::open(stream)?;
    match is_model(&members) {
        true => Ok(members),
        false => {
            Err(Error::format(format!("it is XML, but no CityGML: its root is {}", members.root)))
        }
    }
}

/// What the file says beside its members.
#[derive(Clone)]
struct Header {
    crs: Crs,
    dimension: usize,
    /// How many versions of the city the file lists.
    versions: usize,
}

impl Header {
    const NONE: Self =
        Self { crs: Crs { name: String::new(), has_epsg_order: false }, dimension: 3, versions: 0 };

    /// Tells whether a child of the root holds features, and takes note of it if it is the header.
    fn is_member(&mut self, tree: &Tree) -> bool {
        let root = tree.root();
        if root.name() == "boundedBy" {
            self.crs = Crs::of_member(tree, &Crs::default());
            self.dimension = root.subtree().find_map(dimension_of).unwrap_or(3);
        }
        self.versions += usize::from(root.name() == "versionMember");
        matches!(root.name(), "cityObjectMember" | "featureMember" | "featureMembers" | "member")
    }
}

/// That of the first member that has one.
pub fn read_crs(stream: Stream) -> Result<Imported> {
    let (mut members, mut header) = (open(stream)?, Header::NONE);
    while let Some(tree) = members.next(None)? {
        if header.is_member(&tree) {
            header.crs = Crs::of_member(&tree, &header.crs);
            if !header.crs.name.is_empty() {
                break;
            }
        }
    }
    Ok(Imported {
        crs: header.crs.name,
        has_epsg_order: header.crs.has_epsg_order,
        ..Imported::default()
    })
}

struct Reader<'a> {
    options: &'a ImportOptions,
    library: Library,
    /// The ids that links have asked for, and that their own members do not have.
    wanted: FxHashSet<String>,
    progress: Progress,
}

/// One reading of the file.
struct Pass {
    found: Imported,
    crs: Crs,
    missing: FxHashSet<String>,
    vertices: Tally,
    /// How many members have been converted.
    count: usize,
}

pub fn read(
    file: &mut Packed,
    document: usize,
    options: &ImportOptions,
    progress: &Progress,
) -> Result<Imported> {
    let mut reader = Reader {
        options,
        library: Library::default(),
        wanted: FxHashSet::default(),
        progress: progress.silent(),
    };
    for _ in 0..MAX_PASSES {
        let Pass { found, missing, .. } =
            file.read(document, progress, |stream| reader.pass(stream))?;
        let is_settled =
            |id: &String| reader.wanted.contains(id) && !reader.library.contains_key(id);
        if missing.iter().all(is_settled) {
            return Ok(found);
        }
        reader.wanted.extend(missing);
    }
    file.read(document, progress, |_| {
        Err(Error::format("its xlinks lead from member to member without end"))
    })
}

impl Reader<'_> {
    fn pass(&mut self, stream: Stream) -> Result<Pass> {
        let (mut members, mut header) = (open(stream)?, Header::NONE);
        let mut pass = Pass {
            found: Imported::default(),
            crs: Crs::default(),
            missing: FxHashSet::default(),
            vertices: Imported::vertex_tally(),
            count: 0,
        };
        let mut batch = Vec::new();
        loop {
            let (mut converted, before) = (Ok(()), header.clone());
            let last = std::mem::take(&mut batch);
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| converted = self.convert(last, &before, &mut pass));
                fill(&mut batch, &mut members, &mut header)
            })?;
            converted?;
            if batch.is_empty() {
                break;
            }
        }
        let crs = if pass.crs.name.is_empty() { &header.crs } else { &pass.crs };
        (pass.found.crs, pass.found.has_epsg_order) = (crs.name.clone(), crs.has_epsg_order);
        pass.found.leave_out(APPEARANCES, members.appearances);
        pass.found.leave_out("entities, which stay as they are written", members.entities);
        if header.versions > 1 {
            pass.found
                .warn("CityModel", "it has several versions of the city, and all are imported");
        }
        Ok(pass)
    }

    /// The ids for which a member is kept: those of its templates, and those that links want.
    fn linked_ids(&self, tree: &Tree) -> Vec<String> {
        if self.wanted.is_empty() && !tree.mentions("relativeG") {
            return Vec::new();
        }
        let is_template = |node: &Node| node.name().starts_with("relativeG");
        let templates =
            tree.root().subtree().filter(is_template).flat_map(Node::children).filter_map(Node::id);
        let all =
            tree.root().subtree().take_while(|_| !self.wanted.is_empty()).filter_map(Node::id);
        // A file with a template of its own in every member would otherwise be held whole.
        let templates = templates.filter(|_| self.library.len() < 1 << 10);
        templates.chain(all.filter(|id| self.wanted.contains(&**id))).map(String::from).collect()
    }

    fn convert(&mut self, batch: Vec<Tree>, header: &Header, pass: &mut Pass) -> Result<()> {
        let mut members = Vec::new();
        for tree in batch.into_iter().map(Arc::new) {
            for id in self.linked_ids(&tree) {
                self.library.entry(id).or_insert_with(|| Arc::clone(&tree));
            }
            let crs = Crs::of_member(&tree, &header.crs);
            if pass.crs.name.is_empty() {
                pass.crs = crs.clone();
            }
            pass.count += 1;
            members.push((tree, crs, pass.count));
        }
        let converted = self.progress.map(&members, |(tree, crs, number)| {
            let walker = Walker::new(tree, &self.library, header.dimension);
            let mut converter =
                Converter { walker, options: self.options, found: Imported::default() };
            for (position, feature) in tree.root().children().enumerate() {
                let name = if position == 0 {
                    format!("object-{number}")
                } else {
                    format!("object-{number}.{position}")
                };
                converter.convert(feature, name, &mut Vec::new());
            }
            let Converter { walker, mut found, .. } = converter;
            if !crs.name.is_empty() && crs.plan() != pass.crs.plan() {
                let cause = format!("it is in {}, and the file in {}", crs.name, pass.crs.name);
                found
                    .rejected
                    .extend(found.objects.drain(..).map(|object| (object.id, cause.clone())));
            }
            pass.vertices.add(found.objects.iter().map(|object| object.geometry.xy.len()).sum())?;
            Ok((found, walker.missing))
        })?;
        for (found, missing) in converted {
            pass.found.append(found);
            pass.missing.extend(missing);
        }
        Ok(())
    }
}

/// Reads the next batch, which is empty at the end of the file.
fn fill(batch: &mut Vec<Tree>, members: &mut Members, header: &mut Header) -> Result<()> {
    let mut size = 0;
    while size < BATCH {
        let Some(tree) = members.next(batch.last())? else { break };
        if header.is_member(&tree) {
            size += tree.size();
            batch.push(tree);
        }
    }
    Ok(())
}
