//! The journals `saved/*.jsonl`, to which each finished run is added at once, as one line.
//!
//! Each process writes a new journal of its own. So no two ever write to one file, even where locks
//! do not work, and a line that a kill or a full disk cut short stays the last of its file. A line
//! names its point by fingerprint, so it can never count as a run of anything else. It ends in a
//! checksum: a damaged line is not believed, and its run counts as missing.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::Shard;
use super::manifest::{Manifest, RunId, checksum};
use crate::files::{Error, InputError, failed};

/// One line of a journal.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct SavedRun {
    /// The point's fingerprint.
    point: String,
    replication: u32,
    pub seed: u64,
    /// Kept as text, since other versions of the program have other metrics.
    pub summary: Box<RawValue>,
    /// The first release wrote none.
    #[serde(skip_serializing_if = "Option::is_none")]
    checksum: Option<String>,
}

impl SavedRun {
    pub(super) fn new(manifest: &Manifest, run: RunId, seed: u64, summary: Box<RawValue>) -> Self {
        let mut saved = Self {
            point: manifest.points[run.point].fingerprint.clone(),
            replication: run.replication,
            seed,
            summary,
            checksum: None,
        };
        saved.checksum = Some(saved.sum());
        saved
    }

    /// `None` for a damaged line.
    fn parse(line: &[u8], needs_checksum: bool) -> Option<Self> {
        let saved: Self = serde_json::from_slice(line).ok()?;
        let stated = saved.checksum.as_ref();
        stated
            .map_or(!needs_checksum, |stated| *stated == saved.sum())
            .then_some(saved)
    }

    fn sum(&self) -> String {
        let Self {
            point,
            replication,
            seed,
            summary,
            ..
        } = self;
        checksum(&format!("{point} {replication} {seed} {summary}"))
    }
}

/// Which runs of a sweep have been found in journals.
#[derive(Debug, Default)]
pub(super) struct Found {
    /// Each with the checksum of its line.
    runs: BTreeMap<RunId, String>,
    /// The N of each `--shard I/N` that has saved runs.
    pub shard_counts: BTreeSet<u32>,
    /// The file and the number of each damaged line.
    damaged: Vec<(PathBuf, u64)>,
}

impl Found {
    /// Looks in `folder` for the runs that the manifest asks for, and hands on each new one.
    pub(super) fn read(
        &mut self,
        folder: &Path,
        manifest: &Manifest,
        mut take: impl FnMut(RunId, SavedRun) -> io::Result<()>,
    ) -> Result<(), Error> {
        let fingerprints = manifest.points.iter().map(|point| &point.fingerprint);
        let points: FxHashMap<_, _> = fingerprints.zip(0..).collect();
        for path in journals(folder).map_err(failed("read", folder))? {
            self.shard_counts
                .extend(shard_of(&path).map(|shard| shard.count));
            let mut file = BufReader::new(File::open(&path).map_err(failed("read", &path))?);
            for number in 1.. {
                let mut line = Vec::new();
                if file
                    .read_until(b'\n', &mut line)
                    .map_err(failed("read", &path))?
                    == 0
                {
                    break;
                }
                let Some(saved) = SavedRun::parse(&line, manifest.has_checksums) else {
                    let is_whole = line.ends_with(b"\n") && !line.trim_ascii().is_empty();
                    self.damaged
                        .extend(is_whole.then(|| (path.clone(), number)));
                    continue;
                };
                let replication = saved.replication;
                let wanted = (1..=manifest.plan.replications).contains(&replication);
                let Some(&point) = points.get(&saved.point).filter(|_| wanted) else {
                    continue;
                };
                let (run, sum) = (RunId { point, replication }, saved.sum());
                match self.runs.insert(run, sum.clone()) {
                    None => take(run, saved)?,
                    Some(known) if known == sum => {}
                    Some(_) => {
                        let run = manifest.name(run);
                        let cause = format!("{run} was saved twice, with different results");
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

    /// Says which lines were damaged, if any were.
    pub(super) fn damage(&self) -> Option<String> {
        let ((path, line), others) = self.damaged.split_first()?;
        let place = format!("line {line} of {}", path.display());
        Some(match others.len() {
            0 => format!("{place} is damaged, and was not used"),
            more => format!("{place} and {more} more are damaged, and were not used"),
        })
    }
}

/// The journals of a sweep's folder, by name.
pub(super) fn journals(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let entries = folder.join("saved").read_dir()?;
    let mut paths: Vec<_> = entries
        .map(|entry| Ok(entry?.path()))
        .collect::<io::Result<_>>()?;
    paths.retain(|path| path.extension() == Some("jsonl".as_ref()) && path.is_file());
    paths.sort();
    Ok(paths)
}

fn shard_of(journal: &Path) -> Option<Shard> {
    let (name, _) = journal.file_name()?.to_str()?.split_once('.')?;
    name.strip_prefix("shard-")?
        .replace("-of-", "/")
        .parse()
        .ok()
}

/// The file to which one process saves its runs. It is made when the first one comes.
pub(super) struct Journal {
    /// Its path without the number and the extension.
    stem: PathBuf,
    file: Option<(PathBuf, File)>,
}

impl Journal {
    /// A journal `NAME.1.jsonl`, with the first number that is free.
    pub(super) fn new(folder: &Path, name: &str) -> Self {
        Self {
            stem: folder.join("saved").join(name),
            file: None,
        }
    }

    /// The name from which a reader can tell the shard, such as `shard-2-of-4`.
    pub(super) fn name_of(shard: Shard) -> String {
        format!("shard-{}-of-{}", shard.index, shard.count)
    }

    pub(super) fn append(&mut self, saved: &SavedRun) -> io::Result<()> {
        let line = serde_json::to_string(saved)? + "\n";
        // A failed write may leave part of a line, so the next one starts a new file.
        let (path, mut file) = self.file.take().map_or_else(|| self.create(), Ok)?;
        file.write_all(line.as_bytes())
            .map_err(failed("write", &path))?;
        self.file = Some((path, file));
        Ok(())
    }

    fn create(&self) -> io::Result<(PathBuf, File)> {
        let mut number = 1;
        loop {
            let path = self.stem.with_extension(format!("{number}.jsonl"));
            match File::create_new(&path) {
                Ok(file) => return Ok((path, file)),
                Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
                Err(error) => return Err(failed("create", &path)(error)),
            }
        }
    }

    /// A network file system may report a full disk only now.
    pub(super) fn close(self) -> io::Result<()> {
        let sync = |(path, file): (PathBuf, File)| file.sync_data().map_err(failed("write", &path));
        self.file.map_or(Ok(()), sync)
    }
}
