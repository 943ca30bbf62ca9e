//! The polygons below a GML geometry, wherever its xlinks lead.

use super::tree::{Node, Tree};
use crate::formats::solids::assembly::{Faces, Placement};
use crate::formats::solids::object_fault::{ObjectFault, Parsed};
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::predicates::Point3;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

/// Through xlinks, a geometry can be deeper than its XML, or hold itself.
const MAX_DEPTH: usize = 64;
/// Links that each fan out multiply, as in a "billion laughs" file. So a member may visit only this
/// many elements and vertices, and [`STEPS_PER_BYTE`] more for each byte of its own.
const BASE_STEPS: usize = 1 << 24;
const STEPS_PER_BYTE: usize = 2;

/// The members that other members refer to, by the ids that they are referred to by.
pub type Library = FxHashMap<String, Arc<Tree>>;

/// Polygons of a [`Walker`], each as one geometry has it.
#[derive(Default)]
pub struct Uses {
    all: Vec<Use>,
    is_solid: bool,
}

struct Use {
    paths: Range<usize>,
    label: u32,
    is_flipped: bool,
}

impl Uses {
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// If it has all the polygons of `typed`, as a solid that links to them does, it takes their
    /// labels and leaves `typed` empty. That spares comparing them. Tells whether it does.
    pub fn take_labels_from(&mut self, typed: &mut Self) -> bool {
        let labels: FxHashMap<usize, u32> =
            typed.all.iter().map(|one| (one.paths.start, one.label)).collect();
        let mut own: Vec<usize> = self.all.iter().map(|one| one.paths.start).collect();
        own.sort_unstable();
        if self.is_empty() || labels.keys().any(|first| own.binary_search(first).is_err()) {
            return false;
        }
        for one in &mut self.all {
            one.label = labels.get(&one.paths.start).copied().unwrap_or(one.label);
        }
        typed.all.clear();
        true
    }
}

/// Reads the geometries of one member of the file.
pub struct Walker<'a> {
    library: &'a Library,
    /// Each polygon is parsed once, though a solid and a boundary surface both have it.
    polygons: Geometry,
    known: FxHashMap<usize, Range<usize>>,
    numbers: Vec<f64>,
    ring: Vec<Point3>,
    steps_left: usize,
    /// What a `posList` has for each point if nothing around it says.
    dimension: usize,
    /// The links that led nowhere.
    pub missing: Vec<String>,
}

/// How the polygons below an element are to be added.
#[derive(Clone, Copy)]
struct Context<'a> {
    label: u32,
    is_flipped: bool,
    placement: Option<&'a Placement>,
    depth: usize,
}

pub fn dimension_of(node: Node) -> Option<usize> {
    node.attribute("srsDimension")?.trim().parse().ok()
}

impl<'a> Walker<'a> {
    pub fn new(tree: &Tree, library: &'a Library, dimension: usize) -> Self {
        // Guesses from the size of the XML, which spare most members any growing.
        let (mut polygons, count) =
            (Geometry::new(Shape::Polygons, true, false), (tree.size() / 600).min(1 << 10));
        polygons.reserve(8 * count, count);
        Self {
            library,
            polygons,
            known: FxHashMap::with_capacity_and_hasher(count, Default::default()),
            numbers: Vec::with_capacity(64),
            ring: Vec::with_capacity(20),
            steps_left: BASE_STEPS + STEPS_PER_BYTE * tree.size(),
            dimension,
            missing: Vec::new(),
        }
    }

    pub fn spend(&mut self, steps: usize) -> Parsed<()> {
        let left = self.steps_left.checked_sub(steps);
        self.steps_left = left.ok_or(ObjectFault::ExcessiveLinks)?;
        Ok(())
    }

    /// What a property holds, or else what it links to.
    pub fn targets(&mut self, property: Node<'a>) -> impl Iterator<Item = Node<'a>> + use<'a> {
        let link =
            property.children().next().is_none().then(|| property.attribute("href")).flatten();
        let linked = link.and_then(|link| {
            let id = link.trim().trim_start_matches('#');
            let found = property.tree().find(id).or_else(|| self.library.get(id)?.find(id));
            self.missing.extend(found.is_none().then(|| id.to_owned()));
            found
        });
        property.children().chain(linked)
    }

    /// Adds all polygons of a geometry property.
    pub fn add(&mut self, property: Node<'a>, label: u32, faces: &mut Uses) -> Parsed<()> {
        self.walk(property, Context { label, is_flipped: false, placement: None, depth: 0 }, faces)
    }

    fn walk(&mut self, node: Node<'a>, context: Context, faces: &mut Uses) -> Parsed<()> {
        self.spend(1)?;
        if context.depth > MAX_DEPTH {
            return Err(ObjectFault::CircularLinks);
        }
        let mut context = Context { depth: context.depth + 1, ..context };
        match node.name() {
            "Polygon" | "PolygonPatch" | "Triangle" | "Rectangle" => {
                let mut paths = self.polygon(node)?;
                self.spend(paths.clone().map(|path| self.polygons.vertices(path).len()).sum())?;
                if let Some(placement) = context.placement {
                    paths = self.placed(paths, placement);
                    context.is_flipped ^= placement.is_mirrored();
                }
                let Context { label, is_flipped, .. } = context;
                faces.all.extend((!paths.is_empty()).then_some(Use { paths, label, is_flipped }));
                return Ok(());
            }
            "OrientableSurface" => {
                context.is_flipped ^=
                    node.attribute("orientation").is_some_and(|sign| sign.trim() == "-");
            }
            "Solid" => faces.is_solid = true,
            "ImplicitGeometry" => return self.instance(node, context, faces),
            _ => {}
        }
        self.targets(node).try_for_each(|child| self.walk(child, context, faces))
    }

    fn placed(&mut self, paths: Range<usize>, placement: &Placement) -> Range<usize> {
        let first = self.polygons.path_count();
        for path in paths {
            for vertex in self.polygons.vertices(path) {
                let [x, y, z] = placement.apply(self.polygons.xyz(vertex));
                self.polygons.push([x, y, z, 0.0]);
            }
            self.polygons.end_path();
        }
        first..self.polygons.path_count()
    }

    fn paths_of(uses: &Uses) -> impl Iterator<Item = usize> {
        uses.all.iter().flat_map(|one| one.paths.clone())
    }

    /// The x and y of their vertices.
    pub fn plan_of(&self, uses: &Uses) -> impl Iterator<Item = [f64; 2]> {
        Self::paths_of(uses).flat_map(|path| self.polygons.path(path)).copied()
    }

    pub fn faces_of(&self, uses: Uses) -> Faces {
        let mut faces = Faces { is_solid: uses.is_solid, ..Faces::default() };
        let vertices = Self::paths_of(&uses).map(|path| self.polygons.vertices(path).len()).sum();
        faces.geometry.reserve(vertices, Self::paths_of(&uses).count());
        faces.semantics.labels.reserve(uses.all.len());
        uses.all
            .into_iter()
            .for_each(|one| faces.add(&self.polygons, one.paths, one.label, one.is_flipped));
        faces
    }

    fn instance(&mut self, node: Node<'a>, context: Context, faces: &mut Uses) -> Parsed<()> {
        let template = node.children().find(|child| child.name().starts_with("relativeG"));
        let template = template.ok_or(ObjectFault::ExternalTemplate)?;
        let mut matrix = std::array::from_fn(|i| f64::from(i % 5 == 0));
        if let Some(given) = node.child("transformationMatrix") {
            self.read_numbers(given.text())?;
            matrix = self.numbers[..].try_into().map_err(|_| ObjectFault::MatrixSize)?;
        }
        let mut anchor = Vec::new();
        if let Some(point) = node.child("referencePoint") {
            self.points(point, 0, &mut anchor)?;
        }
        let anchor = anchor.first().ok_or(ObjectFault::NoReferencePoint)?;
        let placement = Placement::new(&matrix, *anchor);
        self.walk(template, Context { placement: Some(&placement), ..context }, faces)
    }

    /// Its rings among [`Self::polygons`], the shell first.
    fn polygon(&mut self, node: Node<'a>) -> Parsed<Range<usize>> {
        if let Some(paths) = self.known.get(&node.key()) {
            return Ok(paths.clone());
        }
        let (first, mut ring) = (self.polygons.path_count(), std::mem::take(&mut self.ring));
        for names in [["exterior", "outerBoundaryIs"], ["interior", "innerBoundaryIs"]] {
            for boundary in node.children().filter(|child| names.contains(&child.name())) {
                ring.clear();
                self.points(boundary, 0, &mut ring)?;
                ring.iter().for_each(|&[x, y, z]| self.polygons.push([x, y, z, 0.0]));
                if let Some(&[x, y, z]) = ring.first().filter(|&first| Some(first) != ring.last()) {
                    self.polygons.push([x, y, z, 0.0]);
                }
                self.polygons.end_path();
            }
            if self.polygons.path_count() == first {
                break;
            }
        }
        self.ring = ring;
        self.known.insert(node.key(), first..self.polygons.path_count());
        Ok(first..self.polygons.path_count())
    }

    fn read_numbers(&mut self, text: &str) -> Parsed<()> {
        self.numbers.clear();
        for word in text.split_ascii_whitespace() {
            let number = word.parse().ok().filter(|number: &f64| number.is_finite());
            self.numbers
                .push(number.ok_or_else(|| ObjectFault::NotANumber(format!("{word:.40}")))?);
        }
        Ok(())
    }

    /// The points below a ring, a curve or a point.
    fn points(&mut self, node: Node<'a>, depth: usize, found: &mut Vec<Point3>) -> Parsed<()> {
        self.spend(1)?;
        let point = |numbers: &[f64]| match *numbers {
            [x, y] => Ok([x, y, 0.0]),
            [x, y, z] => Ok([x, y, z]),
            _ => Err(ObjectFault::PointSize(numbers.len())),
        };
        let first = found.len();
        match node.name() {
            "posList" => {
                self.read_numbers(node.text())?;
                let size = self.point_size(node);
                for numbers in self.numbers.chunks(size) {
                    if numbers.len() < size {
                        return Err(ObjectFault::RingSize { count: self.numbers.len(), size });
                    }
                    found.push(point(numbers)?);
                }
            }
            "pos" => {
                self.read_numbers(node.text())?;
                found.push(point(&self.numbers)?);
            }
            "coordinates" => {
                for tuple in node.text().split_ascii_whitespace() {
                    self.read_numbers(&tuple.replace(',', " "))?;
                    found.push(point(&self.numbers)?);
                }
            }
            name if name.starts_with("Arc") || name.starts_with("Circle") => {
                return Err(ObjectFault::Curve(name.into()));
            }
            _ if depth > MAX_DEPTH => return Err(ObjectFault::CircularLinks),
            name => {
                self.targets(node).try_for_each(|child| self.points(child, depth + 1, found))?;
                if name == "OrientableCurve"
                    && node.attribute("orientation").as_deref() == Some("-")
                {
                    found[first..].reverse();
                }
                // The curves of a ring each repeat the end of the one before.
                if name == "curveMember" && first > 0 && found.get(first) == found.get(first - 1) {
                    found.remove(first);
                }
                return Ok(());
            }
        }
        self.spend(found.len() - first)
    }

    /// How many coordinates each point has in the `posList` that was just read. If the list does
    /// not say, a ring that closes only in threes or only in twos shows it. That comes before an
    /// `srsDimension` further up, which many files have wrong.
    fn point_size(&self, list: Node) -> usize {
        let count = self.numbers.len();
        let closes = |size: usize| {
            count >= 2 * size
                && count.is_multiple_of(size)
                && self.numbers[..size] == self.numbers[count - size..]
        };
        let size = match (dimension_of(list), closes(2), closes(3)) {
            (Some(size), ..) => size,
            (None, true, false) => 2,
            (None, false, true) => 3,
            _ => list.ancestry().find_map(dimension_of).unwrap_or(self.dimension),
        };
        size.max(1)
    }
}
