//! A text file of any size, line by line, as UTF-8.

use crate::kernel::error::{Error, Result};
use crate::kernel::limits::check_memory;
use crate::kernel::progress::Progress;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

/// A line longer than this is a whole document, which takes a few times its size to read.
const LONG_LINE: u64 = 64 << 20;

pub struct Lines {
    path: PathBuf,
    file: BufReader<File>,
    /// Reads a code unit, if the file is UTF-16.
    unit_of: Option<fn([u8; 2]) -> u16>,
    /// A carriage return, in a file that starts with no line feeds, as old Macs wrote them.
    ending: u8,
    size: usize,
    done: usize,
    progress: Progress,
    /// How many lines have been read.
    pub count: usize,
}

impl Lines {
    pub fn open(path: &Path, progress: &Progress) -> Result<Self> {
        let fail = |cause| Error::io(path, cause);
        let file = File::open(path).map_err(fail)?;
        let size = file.metadata().map_err(fail)?.len() as usize;
        let mut file = BufReader::with_capacity(1 << 16, file);
        let (mark, unit_of): (_, Option<fn(_) -> _>) = match file.fill_buf().map_err(fail)? {
            [0xef, 0xbb, 0xbf, ..] => (3, None),
            [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] => {
                let cause = "is not text in UTF-8 or UTF-16; if it is compressed, unpack it first";
                return Err(Error::format(format!("{} {cause}", path.display())));
            }
            [0xff, 0xfe, ..] => (2, Some(u16::from_le_bytes)),
            [0xfe, 0xff, ..] => (2, Some(u16::from_be_bytes)),
            [_, 0, ..] => (0, Some(u16::from_le_bytes)),
            [0, ..] => (0, Some(u16::from_be_bytes)),
            _ => (0, None),
        };
        file.consume(mark);
        let has = |byte: u8| file.buffer().contains(&byte);
        let ending = if has(b'\r') && !has(b'\n') { b'\r' } else { b'\n' };
        let progress = progress.stage(0.0, 0.9);
        Ok(Self { path: path.into(), file, unit_of, ending, size, done: 0, progress, count: 0 })
    }

    /// The file's name up to its last dot.
    pub fn stem(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into()
    }

    /// Fails if the file is too large to be held whole.
    pub fn check_fits(&self) -> Result<()> {
        check_memory(self.size.saturating_mul(4), "a file that is not CityJSONSeq")
    }

    /// Adds the next line to `text`, with its ending. False at the end of the file.
    pub fn append(&mut self, text: &mut Vec<u8>) -> Result<bool> {
        let start = text.len();
        loop {
            self.progress.report(self.done, self.size)?;
            let read = match self.unit_of {
                None => self.file.by_ref().take(LONG_LINE).read_until(self.ending, text),
                Some(unit_of) => self.append_utf16(unit_of, text),
            };
            let read = read.map_err(|cause| Error::io(&self.path, cause))?;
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
        while units.last() != Some(&u16::from(self.ending)) && !self.file.fill_buf()?.is_empty() {
            let cut_short = |_| std::io::Error::other("its UTF-16 text ends in mid-character");
            self.file.read_exact(&mut pair).map_err(cut_short)?;
            units.push(unit_of(pair));
        }
        text.extend(String::from_utf16_lossy(&units).bytes());
        Ok(2 * units.len())
    }
}
