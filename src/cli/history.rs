//! The file of `run --history`, which appears only when it is complete.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::files::failed;
use crate::report::real_path;

/// A history being written. Dropping it leaves what was at its path as it was.
pub(super) struct HistoryFile {
    path: PathBuf,
    file: File,
    /// `None` for a pipe or a device, which is written to directly and never replaced.
    draft: Option<TempPath>,
}

impl HistoryFile {
    pub(super) fn create(path: &Path) -> io::Result<Self> {
        let (file, draft) = open(path).map_err(failed("write", path))?;
        Ok(Self {
            path: path.into(),
            file,
            draft,
        })
    }

    pub(super) fn file(&self) -> &File {
        &self.file
    }

    pub(super) fn finish(self) -> io::Result<()> {
        let Some(draft) = self.draft else {
            return Ok(());
        };
        let finished = self
            .file
            .sync_data()
            .and_then(|()| Ok(draft.persist(real_path(&self.path))?));
        finished.map_err(failed("write", &self.path))
    }
}

/// Whether `path` is a file with anything in it but a history.
pub(super) fn holds_other_data(path: &Path) -> bool {
    const START: &[u8] = br#"{"type":"header","#;
    let mut start = Vec::new();
    let read = |file: File| file.take(START.len() as u64).read_to_end(&mut start);
    path.is_file() && (File::open(path).and_then(read).is_err() || !START.starts_with(&start))
}

fn open(path: &Path) -> io::Result<(File, Option<TempPath>)> {
    if path.exists() && !path.is_file() {
        return Ok((File::options().write(true).open(path)?, None));
    }
    let path = real_path(path);
    let folder = path.parent().unwrap_or(&path);
    fs::create_dir_all(folder)?;
    // A killed run leaves its draft, which may be large, so the name says what it is.
    let mut name = tempfile::Builder::new();
    let draft = name
        .prefix("history-")
        .suffix(".partial")
        .make_in(folder, |path| File::create_new(path))?;
    let (file, draft) = draft.into_parts();
    Ok((file, Some(draft)))
}
