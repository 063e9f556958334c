//! A sweep's folder: who may write there, and what becomes of the results that it holds.
//!
//! ```text
//! scenario.toml, the tables, charts/   made again from the rest at any time
//! saved/sweep.json                     the manifest: which sweep this is
//! saved/*.jsonl                        the journals: its runs
//! saved/lock                           held while a sweep runs; shards share it
//! saved/claim.lock                     held while one process changes which sweep this is
//! earlier/1, earlier/2, ...            folders like this one, with the results of other builds
//! ```

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::journal::{Found, Journal, journals};
use super::manifest::Manifest;
use crate::files::{Error, InputError, clear_drafts, failed, write_file};
use crate::scenario::Scenario;

const SCENARIO: &str = "scenario.toml";

/// What a sweep would overwrite, and what marks the folder of a single run.
const RESULT_FILES: [&str; 8] = [
    "runs.csv",
    "summary.csv",
    "differences.csv",
    "sensitivity.csv",
    "limits.csv",
    SCENARIO,
    "report.html",
    "summary.json",
];
/// What else belongs to a sweep's results.
const BY_PRODUCTS: [&str; 4] = ["summary.tex", "figures.tex", "charts", "slurm"];

/// Whether `fogmend sweep` or `fogmend limit` has written to this folder.
pub(crate) fn is_sweep_folder(folder: &Path) -> bool {
    Manifest::path(folder).exists()
}

/// Refuses a folder that holds other results, and gives the manifest of one that holds this sweep. It
/// writes nothing.
pub(super) fn check(folder: &Path, manifest: &Manifest) -> Result<Option<Manifest>, Error> {
    let refuse = |cause: String, fix| Err(InputError::new(cause, fix).in_file(folder).into());
    if folder.ancestors().any(Path::is_file) {
        return refuse("a file is in the way".into(), "choose a folder with --out");
    }
    // In this order, a file that another shard has just written is not taken for a stranger's.
    let stranger = RESULT_FILES
        .into_iter()
        .find(|name| folder.join(name).exists());
    match (Manifest::read(folder)?, stranger) {
        (Some(present), _) => match present.conflict(manifest) {
            Some(difference) => refuse(
                format!("this folder holds a different sweep: {difference}"),
                "choose another folder with --out, or delete this one",
            ),
            None => Ok(Some(present)),
        },
        (None, Some(name)) if journals(folder).unwrap_or_default().is_empty() => refuse(
            format!("this folder holds a {name} that is not from a sweep"),
            "choose another folder with --out, or move that file",
        ),
        (None, _) => Ok(None),
    }
}

/// As [`check`], but also admits a folder whose results this sweep supersedes, and gives their manifest.
pub(super) fn admit(folder: &Path, manifest: &Manifest) -> Result<Option<Manifest>, Error> {
    match Manifest::read(folder)? {
        Some(present) if manifest.supersedes(&present) => Ok(Some(present)),
        _ => check(folder, manifest).map(|_| None),
    }
}

/// Refuses a sweep that would overwrite the `input` file that it was read from.
pub(super) fn spare(folder: &Path, manifest: &Manifest, input: &Path) -> Result<(), InputError> {
    let own = folder.join(SCENARIO);
    let is_input = matches!((own.canonicalize(), input.canonicalize()), (Ok(a), Ok(b)) if a == b);
    if !is_input || describes(&own, manifest) {
        return Ok(());
    }
    Err(InputError::new(
        "the sweep would overwrite its own scenario with what --set changes",
        "make the change in the file, or choose another folder with --out",
    )
    .in_file(input))
}

/// Makes this the folder of the sweep, which may have grown since it was last there. If it holds results
/// that the sweep supersedes, they are set aside, and a sentence says why and where.
pub(super) fn claim(folder: &Path, manifest: &Manifest) -> Result<Option<String>, Error> {
    let _turn = Lock::take(&folder.join("saved/claim.lock"), false, || {})?;
    let mut notice = None;
    if let Some(old) = admit(folder, manifest)? {
        let place = set_aside(folder)?;
        notice = Some(format!(
            "The earlier results in {} cannot be mixed with new ones: {}.\nThey are kept in {}.",
            folder.display(),
            old.conflict(manifest).unwrap_or_default(),
            place.display()
        ));
    }
    let json = manifest.to_json()?;
    if !holds(&Manifest::path(folder), &json) {
        write_file(&Manifest::path(folder), &json)?;
    }
    if !describes(&folder.join(SCENARIO), manifest) {
        write_file(&folder.join(SCENARIO), &manifest.scenario)?;
    }
    if notice.is_some() {
        // What an edit of one strategy left as it was need not be run again.
        let is_same_build = |place: &PathBuf| matches!(Manifest::read(place), Ok(Some(old)) if old.program == manifest.program);
        let places = earlier(folder).take_while(|place| place.exists());
        copy_runs(
            &Vec::from_iter(places.filter(is_same_build)),
            folder,
            manifest,
        )?;
    }
    clear_drafts(folder);
    clear_drafts(&folder.join("saved"));
    Ok(notice)
}

/// Saves in `folder` those runs of the `sources` that it lacks.
pub(super) fn copy_runs(
    sources: &[PathBuf],
    folder: &Path,
    manifest: &Manifest,
) -> Result<(), Error> {
    let (mut found, mut journal) = (Found::default(), Journal::new(folder, "runs"));
    let mut sources = sources.iter().filter(|source| *source != folder).peekable();
    if sources.peek().is_some() {
        found.read(folder, manifest, |_, _| Ok(()))?;
    }
    for source in sources {
        found.read(source, manifest, |_, saved| journal.append(&saved))?;
    }
    Ok(journal.close()?)
}

/// `earlier/1`, `earlier/2` and so on.
fn earlier(folder: &Path) -> impl Iterator<Item = PathBuf> {
    (1..=u32::MAX).map(|number| folder.join("earlier").join(number.to_string()))
}

/// Moves a folder's results to a sweep folder of their own inside it. The manifest goes last, so a move
/// that was cut short is taken up again at the same place.
fn set_aside(folder: &Path) -> io::Result<PathBuf> {
    let place = earlier(folder).find(|place| !is_sweep_folder(place));
    let place = place.expect("no folder has four billion others in it");
    fs::create_dir_all(place.join("saved")).map_err(failed("create", &place))?;
    let names = RESULT_FILES.into_iter().chain(BY_PRODUCTS);
    let paths = names.map(|name| folder.join(name)).chain(journals(folder)?);
    for path in paths
        .chain([Manifest::path(folder)])
        .filter(|path| path.exists())
    {
        let target = place.join(path.strip_prefix(folder).unwrap_or(&path));
        // The scenario may be the input, and the manifest marks the folder as a sweep's.
        if path.ends_with(SCENARIO) || path == Manifest::path(folder) {
            write_file(&target, fs::read(&path).map_err(failed("read", &path))?)?;
        } else {
            fs::rename(&path, target).map_err(failed("move", &path))?;
        }
    }
    Ok(place)
}

fn holds(file: &Path, text: &str) -> bool {
    fs::read(file).is_ok_and(|present| present == text.as_bytes())
}

/// Whether a file is the sweep's scenario, perhaps in the user's own words.
fn describes(file: &Path, manifest: &Manifest) -> bool {
    holds(file, &manifest.scenario)
        || Scenario::load(file).is_ok_and(|scenario| scenario.to_toml() == manifest.scenario)
}

/// A locked file, until this is dropped. On a file system without locks it locks nothing.
#[derive(Debug)]
pub(super) struct Lock {
    _file: File,
}

impl Lock {
    /// Calls `waiting` if it has to wait.
    pub(super) fn take(path: &Path, shared: bool, waiting: impl FnOnce()) -> io::Result<Self> {
        let folder = path.parent().unwrap_or(path);
        fs::create_dir_all(folder).map_err(failed("create", folder))?;
        let mut options = File::options();
        let file = options.read(true).append(true).create(true).open(path);
        let file = file.map_err(failed("open", path))?;
        let attempt = match shared {
            true => file.try_lock_shared(),
            false => file.try_lock(),
        };
        if let Err(TryLockError::WouldBlock) = attempt {
            waiting();
            let wait = if shared {
                File::lock_shared
            } else {
                File::lock
            };
            wait(&file).map_err(failed("lock", path))?;
        }
        Ok(Self { _file: file })
    }
}
