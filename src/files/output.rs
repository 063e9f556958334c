//! How every result file is written: whole or not at all.
//!
//! A file is written as a *draft* beside its place, `fogmend-TOKEN.1.partial`, and then renamed.
//! That needs no hard links and no special kind of rename, so it works on any file system.
//!
//! A writer that is killed cannot remove its drafts. So it first takes a *lease* on the folder: an
//! empty file `fogmend-TOKEN.lease`, which it keeps locked. The system frees the lock however the
//! process ends, and the next writer removes each free lease with its drafts.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::mem;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const PREFIX: &str = "fogmend-";
const TOKEN_LENGTH: usize = 12;
/// On a file system without locks, a lease of this age counts as free.
const ABANDONED_AFTER: Duration = Duration::from_secs(7 * 86_400);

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
/// full disk leaves the old ones and never a mixture. Dropping a batch removes its drafts.
#[derive(Debug, Default)]
#[must_use]
pub(crate) struct Batch {
    /// Each draft, and the file that it becomes.
    drafts: Vec<(PathBuf, PathBuf)>,
    stale: Vec<PathBuf>,
    leases: Vec<Lease>,
}

impl Batch {
    /// Drafts a file, and makes its folders.
    pub(crate) fn write(&mut self, path: PathBuf, contents: impl AsRef<[u8]>) -> io::Result<()> {
        self.stream(path, |file| file.write_all(contents.as_ref()))
    }

    /// As [`Self::write`], for a file that is too large to hold in memory.
    pub(crate) fn stream<T>(
        &mut self,
        path: PathBuf,
        fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<T>,
    ) -> io::Result<T> {
        let written = self.draft(folder_of(&path)).and_then(|(draft, file)| {
            let mut file = BufWriter::new(file);
            let value = fill(&mut file)?;
            file.flush()?;
            file.get_ref().sync_data()?;
            Ok((draft, value))
        });
        let (draft, value) = written.map_err(failed("write", &path))?;
        self.drafts.push((draft, path));
        Ok(value)
    }

    /// An empty file in `folder` that is never put in place. It goes with the batch, and so does any
    /// file whose name extends its own.
    #[cfg(feature = "calibrate")]
    pub(crate) fn scratch(&mut self, folder: &Path) -> io::Result<PathBuf> {
        let (path, _) = self.draft(folder).map_err(failed("write in", folder))?;
        Ok(path)
    }

    fn draft(&mut self, folder: &Path) -> io::Result<(PathBuf, File)> {
        let held = self.leases.iter().position(|lease| lease.folder == folder);
        let index = held.unwrap_or(self.leases.len());
        if held.is_none() {
            self.leases.push(Lease::take(folder)?);
        }
        self.leases[index].draft()
    }

    /// Marks a file, if there is one, for removal.
    pub(crate) fn remove(&mut self, path: PathBuf) {
        self.stale.push(path);
    }

    /// Puts the drafts in place, in order. An interrupt waits for this.
    pub(crate) fn commit(self) -> io::Result<()> {
        let mut folders: Vec<_> = self.stale.iter().map(|path| folder_of(path)).collect();
        folders.dedup();
        folders.into_iter().for_each(clear_drafts);

        let _held = held_leases();
        for path in self.stale.iter().filter(|path| path.is_file()) {
            fs::remove_file(path).map_err(failed("remove", path))?;
        }
        for (draft, path) in &self.drafts {
            fs::rename(draft, path).map_err(failed("write", path))?;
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

/// Removes all drafts of this process, which must then exit: every later write waits for ever.
pub(crate) fn discard_drafts() {
    let held = held_leases();
    held.iter().for_each(|lease| release(lease));
    mem::forget(held);
}

/// Removes the drafts that killed processes left in a folder.
pub(crate) fn clear_drafts(folder: &Path) {
    for (name, path) in entries(folder) {
        let token = name.strip_prefix(PREFIX);
        let token = token.and_then(|rest| rest.strip_suffix(".lease"));
        if token.is_some_and(|token| token.len() == TOKEN_LENGTH)
            && let Ok(lease) = File::options().write(true).open(&path)
            && is_free(&lease)
        {
            release(&path);
        }
    }
}

/// The right to keep drafts in a folder.
#[derive(Debug)]
struct Lease {
    folder: PathBuf,
    path: PathBuf,
    drafts: usize,
    _lock: File,
}

impl Lease {
    fn take(folder: &Path) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        clear_drafts(folder);
        let mut held = held_leases();
        let mut name = tempfile::Builder::new();
        name.prefix(PREFIX)
            .rand_bytes(TOKEN_LENGTH)
            .suffix(".lease");
        loop {
            let (lock, path) = name
                .make_in(folder, |path| File::create_new(path))?
                .keep()?;
            // Another process may have found it free before it was locked.
            if lock.lock().is_err() || path.exists() {
                held.push(path.clone());
                return Ok(Self {
                    folder: folder.to_owned(),
                    path,
                    drafts: 0,
                    _lock: lock,
                });
            }
        }
    }

    fn draft(&mut self) -> io::Result<(PathBuf, File)> {
        let _held = held_leases();
        self.drafts += 1;
        let path = self.path.with_extension(format!("{}.partial", self.drafts));
        File::create_new(&path).map(|file| (path, file))
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        release(&self.path);
        held_leases().retain(|path| *path != self.path);
    }
}

/// The leases of this process. No draft is made or put in place while this is locked.
fn held_leases() -> MutexGuard<'static, Vec<PathBuf>> {
    static HELD: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    HELD.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether a lease has no holder. If so, it stays locked until the file is closed.
fn is_free(lease: &File) -> bool {
    let age = || lease.metadata().ok()?.modified().ok()?.elapsed().ok();
    match lease.try_lock() {
        Ok(()) => true,
        Err(TryLockError::WouldBlock) => false,
        Err(TryLockError::Error(_)) => age() > Some(ABANDONED_AFTER),
    }
}

/// Removes a lease's drafts, and then the lease. What cannot be removed does no harm.
fn release(lease: &Path) {
    let stem = lease.file_stem().unwrap_or_default().to_string_lossy();
    for (name, path) in entries(folder_of(lease)) {
        if name.starts_with(&*stem) && name.contains(".partial") {
            _ = fs::remove_file(path);
        }
    }
    _ = fs::remove_file(lease);
}

fn entries(folder: &Path) -> impl Iterator<Item = (String, PathBuf)> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries.filter_map(|entry| Some((entry.file_name().into_string().ok()?, entry.path())))
}

fn folder_of(path: &Path) -> &Path {
    let named = path.parent().filter(|folder| *folder != Path::new(""));
    named.unwrap_or(Path::new("."))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(folder: &Path) -> Vec<String> {
        let mut names: Vec<_> = entries(folder).map(|(name, _)| name).collect();
        names.sort();
        names
    }

    #[test]
    fn a_file_is_replaced_whole_and_leaves_no_draft() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/table.csv");
        write_file(&path, "old").unwrap();
        write_file(&path, "new").unwrap();
        let full = Batch::default().stream(path.clone(), |file| {
            file.write_all(b"half")?;
            Err::<(), _>(io::Error::other("the disk is full"))
        });
        assert!(full.unwrap_err().to_string().contains("table.csv"));
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(names(&folder.path().join("new")), ["table.csv"]);
    }

    #[test]
    fn only_the_drafts_of_a_dead_writer_are_cleared() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name| folder.path().join(name);
        let mut alive = Batch::default();
        alive.write(path("slow.csv"), "slow").unwrap();
        for name in [
            "fogmend-0123456789ab.lease",
            "fogmend-0123456789ab.1.partial",
            "fogmend-mine.lease",
            "mine.partial",
        ] {
            fs::write(path(name), "").unwrap();
        }
        write_file(&path("quick.csv"), "quick").unwrap();
        alive.commit().unwrap();
        assert_eq!(
            names(folder.path()),
            [
                "fogmend-mine.lease",
                "mine.partial",
                "quick.csv",
                "slow.csv"
            ]
        );
    }
}
