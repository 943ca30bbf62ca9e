//! A text file of any size, line by line, as UTF-8.

use super::packed::Stream;
use crate::kernel::error::{Error, Result};
use crate::kernel::limits::check_memory;
use crate::kernel::progress::Progress;
use std::io::{BufRead, Read};
use std::path::Path;

/// A line longer than this is a whole document, which takes a few times its size to read.
const LONG_LINE: u64 = 64 << 20;

pub struct Lines<'a> {
    stream: Stream<'a>,
    /// Reads a code unit, if the file is UTF-16.
    unit_of: Option<fn([u8; 2]) -> u16>,
    /// A carriage return, in a file that starts with no line feeds, as old Macs wrote them.
    ending: u8,
    done: usize,
    /// Up to where a file that is held whole is known to fit.
    granted: Option<usize>,
    progress: Progress,
    /// How many lines have been read.
    pub count: usize,
}

impl<'a> Lines<'a> {
    pub fn new(mut stream: Stream<'a>, progress: &Progress) -> Result<Self> {
        let head = stream.head()?;
        let (mark, unit_of): (_, Option<fn(_) -> _>) = match head {
            [0xef, 0xbb, 0xbf, ..] => (3, None),
            [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] => {
                let cause =
                    "it is not text in UTF-8 or UTF-16; if it is compressed, unpack it first";
                return Err(Error::format(cause));
            }
            [0xff, 0xfe, ..] => (2, Some(u16::from_le_bytes)),
            [0xfe, 0xff, ..] => (2, Some(u16::from_be_bytes)),
            [_, 0, ..] => (0, Some(u16::from_le_bytes)),
            [0, ..] => (0, Some(u16::from_be_bytes)),
            _ => (0, None),
        };
        let ending = if head.contains(&b'\r') && !head.contains(&b'\n') { b'\r' } else { b'\n' };
        stream.bytes.consume(mark);
        Ok(Self {
            stream,
            unit_of,
            ending,
            done: 0,
            granted: None,
            progress: progress.clone(),
            count: 0,
        })
    }

    /// The file's name up to its last dot.
    pub fn stem(&self) -> String {
        Path::new(self.stream.name).file_stem().unwrap_or_default().to_string_lossy().into()
    }

    /// Fails if the file is too large to be held whole. What gzip holds shows only as it is read.
    pub fn check_fits(&mut self) -> Result<()> {
        let size = self.stream.size.max(2 * self.done);
        self.granted = Some(size.max(LONG_LINE as usize));
        check_memory(size.saturating_mul(4), "a file that is not CityJSONSeq")
    }

    /// Adds the next line to `text`, with its ending. False at the end of the file.
    pub fn append(&mut self, text: &mut Vec<u8>) -> Result<bool> {
        let start = text.len();
        loop {
            self.progress.check()?;
            if self.granted.is_some_and(|granted| self.done > granted) {
                self.check_fits()?;
            }
            let read = match self.unit_of {
                None => self.stream.bytes.by_ref().take(LONG_LINE).read_until(self.ending, text),
                Some(unit_of) => self.append_utf16(unit_of, text),
            };
            let read = read.map_err(|cause| Error::io(self.stream.place, cause))?;
            self.done += read;
            if read == 0 || text.pop_if(|last| *last == self.ending).is_some() {
                text.extend((read > 0).then_some(b'\n'));
                self.count += usize::from(text.len() > start);
                return Ok(text.len() > start);
            }
            if read as u64 >= LONG_LINE {
                self.check_fits()?;
            }
        }
    }

    fn append_utf16(
        &mut self,
        unit_of: fn([u8; 2]) -> u16,
        text: &mut Vec<u8>,
    ) -> std::io::Result<usize> {
        let (mut units, mut pair) = (Vec::new(), [0; 2]);
        while units.last() != Some(&u16::from(self.ending))
            && !self.stream.bytes.fill_buf()?.is_empty()
        {
            let cut_short = |_| std::io::Error::other("its UTF-16 text ends in mid-character");
            self.stream.bytes.read_exact(&mut pair).map_err(cut_short)?;
            units.push(unit_of(pair));
        }
        text.extend(String::from_utf16_lossy(&units).bytes());
        Ok(2 * units.len())
    }
}
