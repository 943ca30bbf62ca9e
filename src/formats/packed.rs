//! The documents in a file: itself, what it unpacks to if it is gzip, or the members of a ZIP.

use crate::kernel::error::{Error, Result};
use crate::kernel::progress::Progress;
use flate2::read::MultiGzDecoder;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;
use zip::ZipArchive;

/// How much of a document is at hand for telling its format.
const HEAD: usize = 1 << 16;

/// A file on disk.
pub struct Packed<'a> {
    path: &'a Path,
    archive: Option<ZipArchive<BufReader<File>>>,
    /// The position in the archive, the name and the size of each document.
    members: Vec<(usize, String, u64)>,
}

/// The bytes of one document. The first call of `fill_buf` gives its whole head.
pub struct Stream<'a> {
    pub bytes: Box<dyn BufRead + 'a>,
    /// The file, and the member if there is one, for messages.
    pub place: &'a Path,
    /// Without folders and `.gz`.
    pub name: &'a str,
    /// As far as it is known beforehand.
    pub size: usize,
}

/// Reports how much has been read, and fails once cancelled.
struct Watched<'a, R> {
    source: R,
    done: usize,
    size: usize,
    progress: &'a Progress,
}

impl<R: Read> Read for Watched<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.progress.report(self.done, self.size).map_err(io::Error::other)?;
        self.source.read(buffer).inspect(|count| self.done += count)
    }
}

fn with_head<'a>(mut source: impl Read + 'a) -> io::Result<Box<dyn BufRead + 'a>> {
    let mut head = Vec::new();
    source.by_ref().take(HEAD as u64).read_to_end(&mut head)?;
    Ok(Box::new(Cursor::new(head).chain(BufReader::with_capacity(4 * HEAD, source))))
}

fn plain_name(path: &str) -> &str {
    let name = path.rsplit(['/', '\\']).next().unwrap_or_default();
    let end = name.len().saturating_sub(3);
    if name.get(end..).is_some_and(|tail| tail.eq_ignore_ascii_case(".gz")) {
        &name[..end]
    } else {
        name
    }
}

/// In lower case, and from before any `.gz`.
pub fn extension(path: &str) -> String {
    plain_name(path).rsplit_once('.').map_or_else(String::new, |(_, tail)| tail.to_lowercase())
}

impl<'a> Packed<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let fail = |cause| Error::io(path, cause);
        let file = File::open(path).map_err(fail)?;
        let size = file.metadata().map_err(fail)?.len();
        let mut file = BufReader::new(file);
        if !file.fill_buf().map_err(fail)?.starts_with(b"PK\x03\x04") {
            let members = vec![(0, path.to_string_lossy().into(), size)];
            return Ok(Self { path, archive: None, members });
        }
        let broken = |cause| {
            Error::format(format!("it is a ZIP that is cut short or damaged: {cause}"))
                .in_file(path)
        };
        let (mut archive, mut members) = (ZipArchive::new(file).map_err(broken)?, Vec::new());
        for position in 0..archive.len() {
            let member = archive.by_index_raw(position).map_err(broken)?;
            let name = String::from_utf8_lossy(member.name_raw()).into_owned();
            // macOS adds a hidden twin of each file.
            if !member.is_dir() && !plain_name(&name).starts_with("._") {
                members.push((position, name, member.size()));
            }
        }
        Ok(Self { path, archive: Some(archive), members })
    }

    pub fn is_archive(&self) -> bool {
        self.archive.is_some()
    }

    /// The name and the size of each document.
    pub fn documents(&self) -> impl Iterator<Item = (&str, u64)> {
        self.members.iter().map(|(_, name, size)| (name.as_str(), *size))
    }

    /// Reads a document from its start. Faults of its format get its name.
    pub fn read<T>(
        &mut self,
        document: usize,
        progress: &Progress,
        work: impl FnOnce(Stream) -> Result<T>,
    ) -> Result<T> {
        let (position, name, size) = &self.members[document];
        let place = &if self.archive.is_some() { self.path.join(name) } else { self.path.into() };
        let fail = |cause| Error::io(place, cause);
        let source: Box<dyn Read> = match &mut self.archive {
            None => Box::new(File::open(self.path).map_err(fail)?),
            Some(zip) => Box::new(zip.by_index(*position).map_err(|cause| fail(cause.into()))?),
        };
        let size = usize::try_from(*size).unwrap_or(usize::MAX);
        let unpacked = with_head(Watched { source, done: 0, size, progress }).and_then(
            |mut bytes| match bytes.fill_buf()?.starts_with(&[0x1f, 0x8b]) {
                true => with_head(MultiGzDecoder::new(bytes)),
                false => Ok(bytes),
            },
        );
        let name = plain_name(name);
        let result =
            unpacked.map_err(fail).and_then(|bytes| work(Stream { bytes, place, name, size }));
        progress.check()?;
        result.map_err(|error| match error {
            Error::Io { source, .. } if source.kind() == io::ErrorKind::UnexpectedEof => {
                Error::format("it is cut short").in_file(place)
            }
            other => other.in_file(place),
        })
    }
}

impl Stream<'_> {
    pub fn head(&mut self) -> Result<&[u8]> {
        self.bytes.fill_buf().map_err(|cause| Error::io(self.place, cause))
    }
}
