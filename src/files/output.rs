//! How every result file is written: whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// Adds to an error what could not be done, and to which file.
pub(crate) fn failed(action: &str, path: &Path) -> impl FnOnce(io::Error) -> io::Error {
    move |error| {
        io::Error::new(
            error.kind(),
            format!("cannot {action} {}: {error}", path.display()),
        )
    }
}

/// Files that belong together. None is replaced or removed until all have been written in full, so a
/// full disk leaves the old ones and never a mixture.
#[derive(Debug, Default)]
#[must_use]
pub(crate) struct Batch {
    drafts: Vec<(TempPath, PathBuf)>,
    stale: Vec<PathBuf>,
}

impl Batch {
    /// Drafts a file, and makes its folders.
    pub(crate) fn write(&mut self, path: PathBuf, contents: impl AsRef<[u8]>) -> io::Result<()> {
        let draft = draft(&path, contents.as_ref()).map_err(failed("write", &path))?;
        self.drafts.push((draft, path));
        Ok(())
    }

    /// Marks a file, if there is one, for removal.
    pub(crate) fn remove(&mut self, path: PathBuf) {
        self.stale.push(path);
    }

    /// Puts the drafts in place, in order.
    pub(crate) fn commit(self) -> io::Result<()> {
        for path in self.stale.into_iter().filter(|path| path.is_file()) {
            fs::remove_file(&path).map_err(failed("remove", &path))?;
        }
        for (draft, path) in self.drafts {
            let persisted = draft.persist(&path).map_err(io::Error::from);
            persisted.map_err(failed("write", &path))?;
        }
        Ok(())
    }
}

/// Writes a file and its folders. A reader, a crash or a full disk finds the old file or the new.
pub(crate) fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> io::Result<()> {
    let mut batch = Batch::default();
    batch.write(path.to_owned(), contents)?;
    batch.commit()
}

/// As [`write_file`], but leaves a file that exists as it is.
pub(crate) fn write_unless_present(path: &Path, contents: &[u8]) -> io::Result<()> {
    match draft(path, contents).and_then(|draft| Ok(draft.persist_noclobber(path)?)) {
        Err(error) if !path.exists() => Err(failed("write", path)(error)),
        _ => Ok(()),
    }
}

fn draft(path: &Path, contents: &[u8]) -> io::Result<TempPath> {
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder)?;
    // A file made this way gets the usual permissions, not those of a private temporary file.
    let draft = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    draft.as_file().write_all(contents)?;
    draft.as_file().sync_data()?;
    Ok(draft.into_temp_path())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_replaced_whole_and_leaves_no_draft() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/table.csv");
        write_file(&path, "old").unwrap();
        write_file(&path, "new").unwrap();
        write_unless_present(&path, b"other").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(folder.path().join("new").read_dir().unwrap().count(), 1);
        let error = write_file(&path.join("inside"), "").unwrap_err();
        assert!(error.to_string().contains("table.csv"));
    }
}
