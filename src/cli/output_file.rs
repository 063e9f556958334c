//! A single output file that the user names, such as a history.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use crate::files::{Batch, failed};
use crate::report::real_path;

/// What speaks against writing to `path` a file of this `kind`, which begins with `start`.
/// It may replace an earlier one of its kind, and nothing else.
pub(super) fn objection(path: &Path, kind: &str, start: &str) -> Option<String> {
    let mut found = Vec::new();
    let read = |file: File| file.take(start.len() as u64).read_to_end(&mut found);
    if path.is_dir() {
        Some("this is a folder".into())
    } else if path.ancestors().skip(1).any(Path::is_file) {
        Some("a file is in the way".into())
    } else if path.is_file()
        && (File::open(path).and_then(read).is_err() || !start.as_bytes().starts_with(&found))
    {
        Some(format!("this file is not {kind}, and would be lost"))
    } else {
        None
    }
}

/// The file appears only when it is complete. A pipe or a device is written to directly.
pub(super) fn write<T>(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<T>,
) -> io::Result<T> {
    if path.exists() && !path.is_file() {
        let opened = File::options().write(true).open(path);
        return opened
            .and_then(|mut file| fill(&mut file))
            .map_err(failed("write", path));
    }
    let mut batch = Batch::default();
    let value = batch.stream(real_path(path), |file| fill(file))?;
    batch.commit().map(|()| value)
}
