//! Streams an XML document as one small tree for each child of its root.
//!
//! No entity is expanded but the five of XML itself, and nothing is fetched.

use super::tree::{Namespace, Tree, declared_prefixes};
use crate::formats::packed::Stream;
use crate::kernel::error::{Error, Result};
use crate::kernel::limits::{check_count, check_memory};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::Event;
use quick_xml::{Reader, errors};
use std::io::{BufRead, BufReader, Read, Take};
use std::path::Path;
use std::sync::Arc;

/// Elements within elements. It bounds the recursion over a tree.
const MAX_DEPTH: usize = 200;
/// Bytes in one tag or text. The parser holds that whole.
const MAX_TOKEN: u64 = 1 << 30;

/// By its byte order mark, or else its declaration.
fn encoding_of(head: &[u8]) -> Result<&'static Encoding> {
    match (Encoding::for_bom(head), head) {
        (Some((marked, _)), _) => return Ok(marked),
        (None, [_, 0, ..]) => return Ok(UTF_16LE),
        (None, [0, ..]) => return Ok(UTF_16BE),
        _ => {}
    }
    let mut reader = Reader::from_reader(head.trim_ascii_start());
    let Ok(Event::Decl(declaration)) = reader.read_event() else { return Ok(UTF_8) };
    let Some(Ok(label)) = declaration.encoding() else { return Ok(UTF_8) };
    // Whatever could be read so far is not UTF-16, even if it says so.
    let known = Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding::output_encoding);
    known.ok_or_else(|| {
        Error::format(format!("its encoding, {label}, is unknown; save it as UTF-8"))
    })
}

pub struct Members<'a> {
    reader: Reader<Take<Box<dyn BufRead + 'a>>>,
    place: &'a Path,
    buffer: Vec<u8>,
    prefixes: Arc<[(String, Namespace)]>,
    has_ended: bool,
    /// The root's name, without its prefix.
    pub root: String,
    /// How many appearances were passed over.
    pub appearances: usize,
    /// How many references to entities were left as they are.
    pub entities: usize,
}

impl<'a> Members<'a> {
    /// Reads up to the end of the root's start tag.
    pub fn open(mut stream: Stream<'a>) -> Result<Self> {
        let encoding = encoding_of(stream.head()?)?;
        let mut bytes = stream.bytes;
        if encoding != UTF_8 {
            let mut decoder = DecodeReaderBytesBuilder::new();
            bytes = Box::new(BufReader::new(
                decoder.encoding(Some(encoding)).strip_bom(true).build(bytes),
            ));
        }
        let mut this = Self {
            reader: Reader::from_reader(bytes.take(MAX_TOKEN)),
            place: stream.place,
            buffer: Vec::new(),
            prefixes: Arc::new([]),
            has_ended: false,
            root: String::new(),
            appearances: 0,
            entities: 0,
        };
        loop {
            this.buffer.clear();
            let event = this.reader.read_event_into(&mut this.buffer);
            this.has_ended = matches!(event, Ok(Event::Empty(_)));
            match event {
                Ok(Event::Start(tag) | Event::Empty(tag)) => {
                    let declared = declared_prefixes(tag.attributes_raw());
                    this.prefixes =
                        declared.map(|(prefix, space)| (prefix.into(), space)).collect();
                    this.root = tag.local_name().as_ref().into();
                    return Ok(this);
                }
                Ok(Event::Eof) => return Err(this.cut_short()),
                Ok(_) => {}
                Err(cause) => return Err(this.explain(cause)),
            }
        }
    }

    fn cut_short(&self) -> Error {
        match self.reader.get_ref().limit() {
            0 => Error::TooLarge(format!(
                "{} has over 1 GB in one tag or text",
                self.place.display()
            )),
            _ => Error::format("it is cut short: its XML does not end"),
        }
    }

    fn explain(&mut self, cause: errors::Error) -> Error {
        let (at, limit) = (self.reader.buffer_position(), self.reader.get_ref().limit());
        let is_at_end = self.reader.get_mut().fill_buf().is_ok_and(<[u8]>::is_empty);
        match cause {
            errors::Error::Io(cause) => {
                Error::io(self.place, std::io::Error::new(cause.kind(), cause.to_string()))
            }
            errors::Error::Syntax(_) if is_at_end || limit == 0 => self.cut_short(),
            errors::Error::Encoding(_) if is_at_end => self.cut_short(),
            errors::Error::Encoding(_) => Error::format(format!(
                "it is not UTF-8 before byte {at}; save it so, or name its encoding in its first line"
            )),
            other => Error::format(format!("its XML is broken before byte {at}: {other}")),
        }
    }

    /// The next child of the root.
    pub fn next(&mut self, like: Option<&Tree>) -> Result<Option<Tree>> {
        let mut tree = Tree::new(&self.prefixes, like);
        let (mut open, mut depth, mut skipped_depth, mut next_check) = (0, 0, 0, 1 << 26);
        loop {
            self.buffer.clear();
            self.reader.get_mut().set_limit(MAX_TOKEN);
            let event = match self.reader.read_event_into(&mut self.buffer) {
                Ok(event) => event,
                Err(cause) => return Err(self.explain(cause)),
            };
            match event {
                Event::Eof if self.has_ended => return Ok(None),
                Event::Eof => return Err(self.cut_short()),
                Event::Start(_) | Event::Empty(_) if self.has_ended => {
                    return Err(Error::format("it has a second XML document after the first"));
                }
                Event::Start(_) if skipped_depth > 0 => skipped_depth += 1,
                Event::End(_) if skipped_depth > 0 => skipped_depth -= 1,
                _ if skipped_depth > 0 => {}
                Event::Start(tag) if tag.name().0.ends_with("Appearance") => {
                    (skipped_depth, self.appearances) = (1, self.appearances + 1);
                }
                Event::Start(_) if depth == MAX_DEPTH => {
                    return Err(Error::format(format!("its elements nest over {MAX_DEPTH} deep")));
                }
                Event::Start(tag) => (open, depth) = (tree.open(&tag, open), depth + 1),
                Event::End(_) if depth == 0 => self.has_ended = true,
                Event::End(_) => {
                    (open, depth) = (tree.close(open), depth - 1);
                    if depth == 0 {
                        return Ok(Some(tree));
                    }
                }
                _ if depth == 0 => {}
                Event::Empty(tag) => _ = tree.open(&tag, open),
                Event::Text(text) => tree.add_text(open, &text),
                Event::CData(text) => tree.add_text(open, &text),
                Event::GeneralRef(name) => {
                    let character = name.resolve_char_ref().ok().flatten().map(String::from);
                    let known = character.or_else(|| resolve_xml_entity(&name).map(String::from));
                    self.entities += usize::from(known.is_none());
                    tree.add_text(open, &known.unwrap_or_else(|| format!("&{};", &*name)));
                }
                _ => {}
            }
            if tree.size() > next_check {
                check_count(tree.size(), 2 << 30, "bytes for one city object")?;
                check_memory(4 * tree.size(), "one city object")?;
                next_check = tree.size() + (1 << 26);
            }
        }
    }
}
