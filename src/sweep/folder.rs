//! A sweep's folder, where each finished run is saved at once.
//!
//! Each process appends to a new journal of its own, `saved/*.jsonl`, a line for each run. So no
//! two ever write to one file, even where locks do not work, and a line that a kill or a full disk
//! cut short stays the last of its file and is skipped. A line names its point by fingerprint, so
//! it can never count as a run of anything else.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::Shard;
use super::manifest::{Manifest, RunId};
use crate::files::{Error, InputError, failed, write_file, write_unless_present};
use crate::scenario::Scenario;

const SCENARIO: &str = "scenario.toml";

/// What a sweep would overwrite, and what marks the folder of a single run.
const RESULT_FILES: [&str; 6] = [
    "runs.csv",
    "summary.csv",
    "differences.csv",
    SCENARIO,
    "report.html",
    "summary.json",
];

/// Whether `fogmend sweep` has written to this folder.
pub(crate) fn is_sweep_folder(folder: &Path) -> bool {
    Manifest::path(folder).exists()
}

/// One line of a journal.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Record {
    /// The point's fingerprint.
    pub point: String,
    pub replication: u32,
    pub seed: u64,
    /// Kept as text, since other versions of the program have other metrics.
    pub summary: Box<RawValue>,
}

/// The runs of a sweep that have been found in journals.
#[derive(Debug, Default)]
pub(super) struct Saved {
    runs: BTreeMap<RunId, Record>,
    /// The N of each `--shard I/N` that has saved runs.
    pub shard_counts: BTreeSet<u32>,
}

impl Saved {
    /// Adds those runs in `folder` that the manifest asks for.
    pub(super) fn read(&mut self, folder: &Path, manifest: &Manifest) -> Result<(), Error> {
        let fingerprints = manifest.points.iter().map(|point| &point.fingerprint);
        let points: FxHashMap<_, _> = fingerprints.zip(0..).collect();
        for path in journals(folder).map_err(failed("read", folder))? {
            self.shard_counts
                .extend(Journal::shard(&path).map(|shard| shard.count));
            let file = File::open(&path).map_err(failed("read", &path))?;
            for (line, number) in BufReader::new(file).split(b'\n').zip(1..) {
                let line = line.map_err(failed("read", &path))?;
                let Ok(record) = serde_json::from_slice::<Record>(&line) else {
                    continue;
                };
                let wanted = (1..=manifest.plan.replications).contains(&record.replication);
                if let Some(&point) = points.get(&record.point).filter(|_| wanted) {
                    let run = RunId {
                        point,
                        replication: record.replication,
                    };
                    let known = self.runs.entry(run).or_insert_with(|| record.clone());
                    if known.summary.get() != record.summary.get() {
                        let cause = format!(
                            "{} was saved twice, with different results",
                            manifest.name(run)
                        );
                        let fix = "delete the journal that was edited or damaged, and run the sweep again";
                        return Err(InputError::new(cause, fix)
                            .in_file(&path)
                            .at_line(number)
                            .into());
                    }
                }
            }
        }
        Ok(())
    }

    pub(super) fn has(&self, run: RunId) -> bool {
        self.runs.contains_key(&run)
    }

    /// A point's runs, each with its replication, in order.
    pub(super) fn of_point(&self, point: usize) -> impl Iterator<Item = (u32, &Record)> {
        let [first, last] = [0, u32::MAX].map(|replication| RunId { point, replication });
        self.runs
            .range(first..=last)
            .map(|(run, record)| (run.replication, record))
    }
}

fn journals(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let entries = folder
        .join("saved")
        .read_dir()?
        .map(|entry| Ok(entry?.path()));
    let mut paths: Vec<_> = entries.collect::<io::Result<_>>()?;
    paths.retain(|path| {
        path.extension()
            .is_some_and(|extension| extension == "jsonl")
            && path.is_file()
    });
    paths.sort();
    Ok(paths)
}

/// A folder that is known to hold one sweep and no other results.
#[derive(Debug)]
pub(super) struct Folder {
    pub path: PathBuf,
}

impl Folder {
    /// Refuses a folder that holds other results, and gives the manifest of one that holds this
    /// sweep. It writes nothing.
    pub(super) fn check(path: &Path, manifest: &Manifest) -> Result<Option<Manifest>, Error> {
        let refuse = |cause: String, fix| Err(InputError::new(cause, fix).in_file(path).into());
        if path.ancestors().any(Path::is_file) {
            return refuse("a file is in the way".into(), "choose a folder with --out");
        }
        // In this order, a file that another shard has just written is not taken for a stranger's.
        let stranger = RESULT_FILES
            .into_iter()
            .find(|name| path.join(name).exists());
        match (Manifest::read(path)?, stranger) {
            (Some(present), _) => match present.conflict(manifest) {
                Some(difference) => refuse(
                    format!("this folder holds a different sweep: {difference}"),
                    "choose another folder with --out, or delete this one",
                ),
                None => Ok(Some(present)),
            },
            (None, Some(name)) if journals(path).unwrap_or_default().is_empty() => refuse(
                format!("this folder holds a {name} that is not from a sweep"),
                "choose another folder with --out, or move that file",
            ),
            (None, _) => Ok(None),
        }
    }

    /// Refuses a sweep that would overwrite the `input` file that it was read from.
    pub(super) fn spare(path: &Path, manifest: &Manifest, input: &Path) -> Result<(), InputError> {
        let own = path.join(SCENARIO);
        let is_input =
            matches!((own.canonicalize(), input.canonicalize()), (Ok(a), Ok(b)) if a == b);
        if !is_input || describes(&own, manifest) {
            return Ok(());
        }
        Err(InputError::new(
            "the sweep would overwrite its own scenario with what --set changes",
            "make the change in the file, or choose another folder with --out",
        )
        .in_file(input))
    }

    /// Makes `path` the folder of this sweep, which may have grown since it was last there.
    pub(super) fn claim(path: &Path, manifest: &Manifest) -> Result<Self, Error> {
        Self::check(path, manifest)?;
        let json = manifest.to_json()?;
        write_unless_present(&Manifest::path(path), json.as_bytes())?;
        // Another sweep may have been quicker.
        Self::check(path, manifest)?;
        if !holds(&Manifest::path(path), &json) {
            write_file(&Manifest::path(path), &json)?;
        }
        if !describes(&path.join(SCENARIO), manifest) {
            write_file(&path.join(SCENARIO), &manifest.scenario)?;
        }
        Ok(Self {
            path: path.to_owned(),
        })
    }

    /// Saves those of the `runs` that the folder lacks.
    pub(super) fn add(&self, manifest: &Manifest, runs: &Saved) -> Result<(), Error> {
        let mut present = Saved::default();
        present.read(&self.path, manifest)?;
        let mut lacking = runs
            .runs
            .iter()
            .filter(|(run, _)| !present.has(**run))
            .peekable();
        if lacking.peek().is_some() {
            let mut journal = Journal::create(&self.path, None)?;
            lacking.try_for_each(|(_, record)| journal.append(record))?;
            journal.close()?;
        }
        Ok(())
    }
}

fn holds(file: &Path, text: &str) -> bool {
    fs::read(file).is_ok_and(|present| present == text.as_bytes())
}

/// Whether a file is the sweep's scenario, perhaps in the user's own words.
fn describes(file: &Path, manifest: &Manifest) -> bool {
    holds(file, &manifest.scenario)
        || Scenario::load(file).is_ok_and(|scenario| scenario.to_toml() == manifest.scenario)
}

/// Keeps other sweeps out of a folder until it is dropped, so that no work is done twice. Shards
/// share it.
#[derive(Debug)]
pub(super) struct Lock {
    _file: File,
}

impl Lock {
    /// Calls `waiting` if it has to wait. On a file system without locks it locks nothing.
    pub(super) fn take(folder: &Path, shared: bool, waiting: impl FnOnce()) -> io::Result<Self> {
        let path = folder.join("saved/lock");
        fs::create_dir_all(folder.join("saved")).map_err(failed("create", folder))?;
        let file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(&path)
            .map_err(failed("open", &path))?;
        let (attempt, wait): (fn(&File) -> _, fn(&File) -> _) = match shared {
            true => (File::try_lock_shared, File::lock_shared),
            false => (File::try_lock, File::lock),
        };
        if let Err(TryLockError::WouldBlock) = attempt(&file) {
            waiting();
            wait(&file).map_err(failed("lock", &path))?;
        }
        Ok(Self { _file: file })
    }
}

/// The file to which one process saves its runs.
pub(super) struct Journal {
    path: PathBuf,
    file: File,
    /// Whether a write has failed, and may have left part of a line.
    torn: bool,
}

impl Journal {
    /// Starts `runs.1.jsonl` or `shard-2-of-4.1.jsonl`, with the first number that is free.
    pub(super) fn create(folder: &Path, shard: Option<Shard>) -> io::Result<Self> {
        let name = shard.map_or("runs".to_owned(), |shard| {
            format!("shard-{}-of-{}", shard.index, shard.count)
        });
        let mut number = 1;
        loop {
            let path = folder.join(format!("saved/{name}.{number}.jsonl"));
            match File::create_new(&path) {
                Ok(file) => {
                    return Ok(Self {
                        path,
                        file,
                        torn: false,
                    });
                }
                Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
                Err(error) => return Err(failed("create", &path)(error)),
            }
        }
    }

    fn shard(path: &Path) -> Option<Shard> {
        let (name, _) = path.file_name()?.to_str()?.split_once('.')?;
        name.strip_prefix("shard-")?
            .replace("-of-", "/")
            .parse()
            .ok()
    }

    pub(super) fn append(&mut self, record: &Record) -> io::Result<()> {
        let start = if self.torn { "\n" } else { "" };
        let line = format!("{start}{}\n", serde_json::to_string(record)?);
        let written = self.file.write_all(line.as_bytes());
        self.torn = written.is_err();
        written.map_err(failed("write", &self.path))
    }

    /// A network file system may report a full disk only now.
    pub(super) fn close(self) -> io::Result<()> {
        self.file.sync_data().map_err(failed("write", &self.path))
    }
}
