//! `saved/sweep.json`: which sweep a folder holds.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::{fmt, fs};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::condition::Condition;
use crate::files::{Error, InputError, failed};
use crate::scenario::SweepPlan;

/// The version of the folder's format.
pub(super) const FORMAT: u32 = 1;

const CHECKSUM: &str = "checksum";

/// This program's version, and a fingerprint of its sources.
pub(super) const PROGRAM: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("FOGMEND_SOURCES"));

/// All that is needed to know a sweep's runs and to report on them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Manifest {
    pub format: u32,
    pub program: String,
    /// The keys that no axis varies, with each file's path replaced by a hash of its contents.
    pub constants: BTreeMap<String, String>,
    pub plan: SweepPlan,
    /// In the order of [`SweepPlan::points`].
    pub points: Vec<PointId>,
    /// The unit of each utility that any point has, by its name.
    pub utilities: IndexMap<String, String>,
    /// The text of `scenario.toml`.
    pub scenario: String,
    /// A hash of the program's file, by the name of each strategy that is not fogmend's own.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub outside_strategies: BTreeMap<String, String>,
    /// Only in a folder of `fogmend limit`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub question: Option<Question>,
    /// Whether this file and each saved run have a checksum. The first release wrote none.
    #[serde(skip)]
    pub has_checksums: bool,
}

/// How far can this key rise while the condition holds?
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Question {
    /// The key of an axis, whose values are numbers that rise.
    pub key: String,
    pub condition: Condition,
}

impl fmt::Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { key, condition } = self;
        write!(f, "How far can {key} rise while the mean of {condition}?")
    }
}

/// What a point's runs are saved under.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct PointId {
    /// A hash of the program, of every key at this point, and of the files that they name. In a
    /// sampled sweep a hyphen and the sample follow, as the seeds depend on that.
    pub fingerprint: String,
    pub strategy: String,
}

impl PointId {
    /// The fingerprint without the sample.
    pub(super) fn scenario_hash(&self) -> &str {
        self.fingerprint.split('-').next().unwrap_or_default()
    }
}

/// One run of a sweep.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RunId {
    /// An index into [`Manifest::points`].
    pub point: usize,
    /// Counted from 1.
    pub replication: u32,
}

impl Manifest {
    pub(super) fn path(folder: &Path) -> PathBuf {
        folder.join("saved/sweep.json")
    }

    pub(super) fn to_json(&self) -> io::Result<String> {
        let mut json = serde_json::to_value(self)?;
        if self.has_checksums {
            json[CHECKSUM] = own_checksum(&json).into();
        }
        Ok(serde_json::to_string_pretty(&json)? + "\n")
    }

    /// The manifest of a folder, if it has one.
    pub(super) fn read(folder: &Path) -> Result<Option<Self>, Error> {
        let path = Self::path(folder);
        let bytes = match fs::read(&path) {
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                return Ok(None);
            }
            read => read.map_err(failed("read", &path))?,
        };
        let damaged = |cause: String| {
            let fix = "delete this file and run the sweep again; the saved runs will be kept";
            InputError::new(format!("the file is damaged: {cause}"), fix).in_file(&path)
        };
        let json: Value =
            serde_json::from_slice(&bytes).map_err(|error| damaged(error.to_string()))?;
        if let Some(format) = json["format"]
            .as_u64()
            .filter(|&format| format > FORMAT.into())
        {
            let cause = format!("this program reads format {FORMAT}, not {format}");
            return Err(InputError::new(cause, "install a newer fogmend")
                .in_file(&path)
                .into());
        }
        let stated = json.get(CHECKSUM);
        if stated.is_some_and(|stated| *stated != own_checksum(&json)) {
            return Err(damaged("its checksum is wrong".into()).into());
        }
        let manifest = Self {
            has_checksums: stated.is_some(),
            ..Self::deserialize(&json).map_err(|error| damaged(error.to_string()))?
        };
        if !manifest.plan.is_sound(manifest.points.len()) {
            return Err(damaged("its axes, points and charts do not agree".into()).into());
        }
        Ok(Some(manifest))
    }

    /// The manifest that all these folders share. It does not depend on their order.
    pub(super) fn common(folders: &[impl AsRef<Path>]) -> Result<Self, Error> {
        let mut common: Option<(Self, &Path)> = None;
        for folder in folders.iter().map(AsRef::as_ref) {
            let manifest = Self::read(folder)?.ok_or_else(|| {
                let cause = if folder.exists() {
                    "this is not the folder of a sweep"
                } else {
                    "there is no such folder"
                };
                InputError::new(cause, "name the folder that `fogmend sweep` wrote to")
                    .in_file(folder)
            })?;
            if let Some((other, first)) = &common {
                let grown = manifest.points != other.points
                    || manifest.plan.replications != other.plan.replications;
                let grown = grown.then(|| "the axis values or the replications differ".to_owned());
                if let Some(difference) = manifest.conflict(other).or(grown) {
                    let cause = format!(
                        "this is not the same sweep as {}: {difference}",
                        first.display()
                    );
                    let fix = "run every shard with the same scenario, input files and program";
                    return Err(InputError::new(cause, fix).in_file(folder).into());
                }
            }
            if common
                .as_ref()
                .is_none_or(|(other, _)| manifest.scenario < other.scenario)
            {
                common = Some((manifest, folder));
            }
        }
        let none = || InputError::new("no folder was given", "name the folder of a sweep").into();
        common.map(|(manifest, _)| manifest).ok_or_else(none)
    }

    /// Why this sweep's runs and the `other`'s do not belong together, if they do not. They may
    /// differ in their replications, axis values, charts and condition.
    pub(super) fn conflict(&self, other: &Self) -> Option<String> {
        self.other_study(other)
            .or_else(|| self.other_build(other))
            .or_else(|| self.other_constant(other, |_| true))
            .or_else(|| {
                let (here, there) = (self.fingerprints(), other.fingerprints());
                let changed = here.iter().filter(|(point, print)| {
                    there.get(*point).is_some_and(|other| other != *print)
                });
                let cause = |(point, _): (&Vec<_>, _)| {
                    format!("a key or an input file differs at {}", point.join(", "))
                };
                changed.map(cause).min()
            })
    }

    /// Whether the results of `old` give way to this sweep's, and need not be refused. They do if only
    /// the program has changed. Searches are quick questions, so each gives way to the next.
    pub(super) fn supersedes(&self, old: &Self) -> bool {
        match (&self.question, &old.question) {
            (Some(_), Some(_)) => old.conflict(self).is_some(),
            _ => old.other_study(self).is_none() && old.other_build(self).is_some(),
        }
    }

    /// A difference that no change of the program explains. Another version may have other keys.
    fn other_study(&self, other: &Self) -> Option<String> {
        let command = |one: &Self| {
            if one.question.is_some() {
                "limit"
            } else {
                "sweep"
            }
        };
        if command(self) != command(other) {
            return Some(format!("it was made by `fogmend {}`", command(self)));
        }
        let [here, there] = [self, other].map(|one| {
            let mut keys: Vec<_> = one.plan.axes.iter().map(|axis| axis.key.as_str()).collect();
            keys.sort_unstable();
            keys.join(", ")
        });
        if here != there {
            return Some(format!("its axes are [{here}], not [{there}]"));
        }
        self.other_constant(other, |key| {
            self.constants.contains_key(key) && other.constants.contains_key(key)
        })
    }

    fn other_build(&self, other: &Self) -> Option<String> {
        let (here, there) = (&self.program, &other.program);
        if here != there {
            return Some(format!("it was run by fogmend {here}, not {there}"));
        }
        let (name, _) = self.outside_strategies.iter().find(|(name, build)| {
            (other.outside_strategies.get(*name)).is_some_and(|other| other != *build)
        })?;
        Some(format!(
            "it was run by another build of the strategy `{name}`"
        ))
    }

    fn other_constant(&self, other: &Self, counts: impl Fn(&str) -> bool) -> Option<String> {
        let keys = self.constants.keys().chain(other.constants.keys());
        keys.filter(|key| counts(key)).find_map(|key| {
            let [here, there] =
                [self, other].map(|one| one.constants.get(key).map_or("unset", String::as_str));
            (here != there).then(|| format!("its `{key}` is {here}, not {there}"))
        })
    }

    /// Whether this sweep has every run of the `other`.
    pub(super) fn covers(&self, other: &Self) -> bool {
        let points = self.fingerprints();
        self.plan.replications >= other.plan.replications
            && other
                .fingerprints()
                .keys()
                .all(|point| points.contains_key(point))
    }

    /// Each point's fingerprint, by its axis values in an order that is not the axes'.
    fn fingerprints(&self) -> FxHashMap<Vec<String>, &str> {
        let points = self.points.iter().enumerate().map(|(index, point)| {
            let mut settings = self.plan.settings(index);
            settings.sort_unstable();
            (settings, point.scenario_hash())
        });
        points.collect()
    }

    /// Every run, a replication at a time, so that a sweep cut short covers its points evenly.
    pub(super) fn runs(&self) -> impl Iterator<Item = RunId> {
        let points = 0..self.points.len();
        (1..=self.plan.replications).flat_map(move |replication| {
            points
                .clone()
                .map(move |point| RunId { point, replication })
        })
    }

    /// A run in words.
    pub(super) fn name(&self, run: RunId) -> String {
        let mut parts = vec![format!("replication {}", run.replication)];
        parts.extend(self.plan.settings(run.point));
        parts.join(", ")
    }
}

/// The CRC-32 of a text.
pub(super) fn checksum(text: &str) -> String {
    format!("{:08x}", crc32fast::hash(text.as_bytes()))
}

/// That of a manifest. It leaves out the program, which no result is read from.
fn own_checksum(manifest: &Value) -> String {
    let fields = manifest.as_object().into_iter().flatten();
    let fields = fields.filter(|(name, _)| ![CHECKSUM, "program"].contains(&name.as_str()));
    checksum(&String::from_iter(
        fields.map(|(name, value)| format!("{name}{value}")),
    ))
}
