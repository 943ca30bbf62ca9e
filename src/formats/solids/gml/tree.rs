//! A small XML tree, in two flat arrays.

use quick_xml::escape::unescape;
use quick_xml::events::BytesStart;
use rustc_hash::FxBuildHasher;
use std::borrow::Cow;
use std::hash::BuildHasher;
use std::sync::{Arc, OnceLock};

/// Whose element it is.
#[derive(Clone, Copy, PartialEq)]
pub enum Namespace {
    Gml,
    CityGml,
    Extension,
}

/// An element. Its tag, and then its text, lie in [`Tree::text`].
struct Element {
    tag: u32,
    local_name: u32,
    attributes: u32,
    content: u32,
    content_end: u32,
    parent: u32,
    /// The first element after its last descendant.
    end: u32,
}

/// Elements in the order of the document.
pub struct Tree {
    elements: Vec<Element>,
    text: String,
    /// The prefixes that the document's root declares.
    prefixes: Arc<[(String, Namespace)]>,
    /// The hash of each id, with its element, sorted.
    ids: OnceLock<Vec<(u64, u32)>>,
    has_own_prefixes: OnceLock<bool>,
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree,
    index: u32,
}

/// Each name with its value as it is written. The parser's own iterator would take a tenth of the
/// time of an import, for checks that a reader has no use for.
fn attributes_of(mut text: &str) -> impl Iterator<Item = (&str, &str)> {
    std::iter::from_fn(move || {
        let open = text.bytes().position(|byte| matches!(byte, b'"' | b'\''))?;
        let (name, quote, rest) = (&text[..open], text.as_bytes()[open], &text[open + 1..]);
        let close = memchr::memchr(quote, rest.as_bytes())?;
        text = &rest[close + 1..];
        Some((name.trim_ascii_end().strip_suffix('=')?.trim_ascii(), &rest[..close]))
    })
}

pub fn declared_prefixes(attributes: &str) -> impl Iterator<Item = (&str, Namespace)> {
    attributes_of(attributes).filter_map(|(key, uri)| {
        let prefix = key.strip_prefix("xmlns")?.trim_start_matches(':');
        let has = |part: &str| uri.contains(part);
        Some(match () {
            () if has("opengis.net/gml") => (prefix, Namespace::Gml),
            () if has("opengis.net/citygml") || has("citygml.org/citygml") => {
                (prefix, Namespace::CityGml)
            }
            () => (prefix, Namespace::Extension),
        })
    })
}

impl Tree {
    /// `like` is an earlier one, whose size it may have.
    pub fn new(prefixes: &Arc<[(String, Namespace)]>, like: Option<&Self>) -> Self {
        Self {
            elements: Vec::with_capacity(
                like.map_or(0, |one| (2 * one.elements.len()).min(1 << 11)),
            ),
            text: String::with_capacity(like.map_or(0, |one| (2 * one.text.len()).min(1 << 16))),
            prefixes: Arc::clone(prefixes),
            ids: OnceLock::new(),
            has_own_prefixes: OnceLock::new(),
        }
    }

    pub fn root(&self) -> Node<'_> {
        Node { tree: self, index: 0 }
    }

    pub fn size(&self) -> usize {
        self.text.len() + self.elements.len() * size_of::<Element>()
    }

    /// Whether this is anywhere in a tag or a text, which is far quicker to tell than where.
    pub fn mentions(&self, word: &str) -> bool {
        memchr::memmem::find(self.text.as_bytes(), word.as_bytes()).is_some()
    }

    fn slice(&self, from: u32, to: u32) -> &str {
        &self.text[from as usize..to as usize]
    }

    /// The first element with this `gml:id`.
    pub fn find(&self, id: &str) -> Option<Node<'_>> {
        let ids = self.ids.get_or_init(|| {
            let hashed = |node: Node| Some((FxBuildHasher.hash_one(&*node.id()?), node.index));
            let mut ids = Vec::with_capacity(self.elements.len() / 4);
            ids.extend(self.root().subtree().filter_map(hashed));
            ids.sort_unstable();
            ids
        });
        let hash = FxBuildHasher.hash_one(id);
        let alike =
            ids[ids.partition_point(|one| one.0 < hash)..].iter().take_while(|one| one.0 == hash);
        alike
            .map(|&(_, index)| Node { tree: self, index })
            .find(|node| node.id().as_deref() == Some(id))
    }

    /// Starts an element, and tells its position.
    pub fn open(&mut self, tag: &BytesStart, parent: u32) -> u32 {
        let (start, name) = (self.text.len() as u32, tag.name().0);
        self.text.push_str(tag);
        let (content, index) = (self.text.len() as u32, self.elements.len() as u32);
        self.elements.push(Element {
            tag: start,
            local_name: start
                + name.bytes().position(|c| c == b':').map_or(0, |colon| colon as u32 + 1),
            attributes: start + name.len() as u32,
            content,
            content_end: content,
            parent,
            end: index + 1,
        });
        index
    }

    /// Ends an element, and tells its parent.
    pub fn close(&mut self, open: u32) -> u32 {
        self.elements[open as usize].end = self.elements.len() as u32;
        self.elements[open as usize].parent
    }

    /// Only the text before an element's first child is kept.
    pub fn add_text(&mut self, open: u32, text: &str) {
        if open as usize + 1 == self.elements.len() {
            self.text.push_str(text);
            self.elements[open as usize].content_end = self.text.len() as u32;
        }
    }
}

impl<'a> Node<'a> {
    fn element(self) -> &'a Element {
        &self.tree.elements[self.index as usize]
    }

    pub fn tree(self) -> &'a Tree {
        self.tree
    }

    /// Tells it from every other node that is in memory.
    pub fn key(self) -> usize {
        std::ptr::from_ref(self.element()).addr()
    }

    /// Without its prefix.
    pub fn name(self) -> &'a str {
        self.tree.slice(self.element().local_name, self.element().attributes)
    }

    pub fn full_name(self) -> &'a str {
        self.tree.slice(self.element().tag, self.element().attributes)
    }

    pub fn text(self) -> &'a str {
        self.tree.slice(self.element().content, self.element().content_end).trim_ascii()
    }

    fn attribute_text(self) -> &'a str {
        self.tree.slice(self.element().attributes, self.element().content)
    }

    /// By its name without a prefix.
    pub fn attribute(self, name: &str) -> Option<Cow<'a, str>> {
        let text = Some(self.attribute_text()).filter(|text| text.len() > name.len())?;
        let is_it = |key: &str| {
            key.strip_suffix(name)
                .is_some_and(|p| p.is_empty() || (p.ends_with(':') && p != "xmlns:"))
        };
        let (_, value) = attributes_of(text).find(|(key, _)| is_it(key))?;
        Some(unescape(value).unwrap_or(value.into()))
    }

    pub fn id(self) -> Option<Cow<'a, str>> {
        self.attribute("id")
    }

    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        let within = move |index| (index < self.element().end).then_some(Self { index, ..self });
        std::iter::successors(within(self.index + 1), move |child| within(child.element().end))
    }

    pub fn child(self, name: &str) -> Option<Self> {
        self.children().find(|child| child.name() == name)
    }

    /// Itself, and all below it.
    pub fn subtree(self) -> impl ExactSizeIterator<Item = Self> + Clone {
        (self.index..self.element().end).map(move |index| Self { index, ..self })
    }

    /// Itself, and all above it.
    pub fn ancestry(self) -> impl Iterator<Item = Self> {
        let parent =
            |node: &Self| (node.index > 0).then(|| Self { index: node.element().parent, ..*node });
        std::iter::successors(Some(self), parent)
    }

    /// A prefix that is not declared is taken for what it usually is.
    pub fn namespace(self) -> Namespace {
        let prefix =
            self.tree.slice(self.element().tag, self.element().local_name).trim_end_matches(':');
        let has_own = *self.tree.has_own_prefixes.get_or_init(|| self.tree.mentions("xmlns"));
        let own = self.ancestry().take_while(|_| has_own).map(Self::attribute_text);
        let outer = self.tree.prefixes.iter().map(|(prefix, space)| (prefix.as_str(), *space));
        let declared = own.flat_map(declared_prefixes).chain(outer).find(|one| one.0 == prefix);
        declared
            .map_or(if prefix == "gml" { Namespace::Gml } else { Namespace::CityGml }, |one| one.1)
    }
}
