//! Writing a file so that a failure leaves the earlier one whole.

use crate::kernel::error::{Error, Result};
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
    let mut file = tempfile::Builder::new()
        .prefix(".ndgis-")
        .make_in(folder.unwrap_or(Path::new(".")), |path| std::fs::File::create_new(path))
        .map_err(fail)?;
    let mut buffered = BufWriter::new(file.as_file_mut());
    write(&mut buffered)?;
    buffered.into_inner().map_err(|cause| fail(cause.into_error()))?.sync_all().map_err(fail)?;
    file.persist(path).map(drop).map_err(|cause| fail(cause.error))
}
