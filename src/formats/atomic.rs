//! Writing a file so that a failure leaves the earlier one whole.

use crate::kernel::error::{Error, Result};
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

/// Writes beside `path`, flushes to disk, and only then renames.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let fail = |cause| Error::io(path, cause);
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    // Made by hand, because a temporary file's usual permissions would hide it from colleagues.
    let file = tempfile::Builder::new()
        .prefix(".ndgis-")
        .make_in(folder.unwrap_or(Path::new(".")), |path| File::create_new(path))
        .map_err(fail)?;
    let mut buffered =
        BufWriter::with_capacity(1 << 16, Flushing { file: file.as_file(), unflushed: 0 });
    write(&mut buffered)?;
    buffered
        .into_inner()
        .map_err(|cause| fail(cause.into_error()))?
        .file
        .sync_all()
        .map_err(fail)?;
    file.persist(path).map(drop).map_err(|cause| fail(cause.error))
}

/// Flushes to disk as it goes. One flush at the end could take seconds, with no way to cancel.
struct Flushing<'a> {
    file: &'a File,
    unflushed: usize,
}

impl Write for Flushing<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        const MOST_UNFLUSHED: usize = 64 << 20;
        if self.unflushed > MOST_UNFLUSHED {
            self.flush()?;
        }
        self.file.write(bytes).inspect(|written| self.unflushed += written)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.unflushed = 0;
        self.file.sync_data()
    }
}
