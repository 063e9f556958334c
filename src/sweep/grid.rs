//! A scenario's axes spread into points, each checked and given its fingerprint.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};

use super::columns::{self, Column, WRONG_SHARE};
use super::manifest::{FORMAT, Manifest, PROGRAM, PointId, RunId};
use crate::city::Simulation;
use crate::files::{Error, InputError, failed, suggest};
use crate::scenario::Scenario;

/// A sweep of which every point and every chart is valid.
pub(crate) struct Sweep {
    pub(super) manifest: Manifest,
    points: Vec<Scenario>,
    /// The scenario's file, if overrides have made the sweep differ from it.
    pub(super) overridden_file: Option<PathBuf>,
}

impl Sweep {
    /// Checks the whole sweep. It writes nothing.
    pub(crate) fn new(scenario: &Scenario) -> Result<Self, Error> {
        let mut plan = scenario.plan().clone();
        let mut points = Vec::new();
        for (index, values) in plan.points().iter().enumerate() {
            let point = scenario.at_point(values).and_then(with_names_checked);
            points.push(point.map_err(|error| match plan.settings(index) {
                settings if settings.is_empty() => error,
                settings => error.when(&settings.join(", ")),
            })?);
        }

        let mut utilities = IndexMap::new();
        for utility in points.iter().flat_map(|point| &point.settings().utilities) {
            let unit = utility.kind.measure().unit();
            let known = utilities
                .entry(utility.name.clone())
                .or_insert_with(|| unit.to_owned());
            if known != unit {
                *known = "Wh or L".to_owned();
            }
        }
        let columns = Column::all(&utilities);
        for (index, chart) in plan.charts.iter_mut().enumerate() {
            if chart.y == WRONG_SHARE {
                continue;
            }
            let column = columns::position(&columns, &chart.y).ok_or_else(|| {
                let names = columns.iter().map(|column| column.name.as_str());
                let fix = suggest(&chart.y, names.chain([WRONG_SHARE]));
                let cause = format!("`{}` is neither a metric nor a column of runs.csv", chart.y);
                scenario.error_at(&format!("charts.{index}.y"), cause, fix)
            })?;
            chart.y.clone_from(&columns[column].name);
        }

        let mut digests = Digests::default();
        let ids = points.iter().map(|point| {
            Ok(PointId {
                fingerprint: hex(Sha256::digest(serde_json::to_vec(&(
                    PROGRAM,
                    digests.identity(point)?,
                ))?)),
                strategy: point.settings().recovery.strategy.to_string(),
            })
        });
        let manifest = Manifest {
            format: FORMAT,
            program: PROGRAM.to_owned(),
            points: ids.collect::<io::Result<_>>()?,
            constants: digests.identity(scenario)?,
            plan,
            utilities,
            scenario: scenario.to_toml(),
        };
        refuse_twins(scenario, &manifest)?;
        Ok(Self {
            manifest,
            points,
            overridden_file: scenario.overridden_file().map(Path::to_owned),
        })
    }

    /// The number of runs in all.
    pub(crate) fn runs(&self) -> usize {
        self.points.len() * self.manifest.plan.replications as usize
    }

    /// The scenario at each point.
    pub(crate) fn points(&self) -> &[Scenario] {
        &self.points
    }

    /// The seed of a run, which depends on nothing but the scenario's seed and the replication.
    ///
    /// The first replication is a plain run. The others are hashed, so that the sweeps of two seeds
    /// share no run, and have 48 bits, so that a spreadsheet keeps all their digits.
    pub(super) fn seed(&self, run: RunId) -> u64 {
        let seed = self.points[run.point].settings().seed;
        if run.replication == 1 {
            return seed;
        }
        let hash = Sha256::digest(format!("{seed}/{}", run.replication));
        hash[..6]
            .iter()
            .fold(0, |seed, &byte| seed << 8 | u64::from(byte))
    }

    pub(super) fn scenario(&self, run: RunId) -> Result<Scenario, InputError> {
        self.points[run.point].with("seed", &self.seed(run).to_string())
    }
}

/// Two points that are one scenario would show as evidence that an axis has no effect.
fn refuse_twins(scenario: &Scenario, manifest: &Manifest) -> Result<(), InputError> {
    let mut seen = FxHashMap::default();
    for (index, point) in manifest.points.iter().enumerate() {
        if let Some(twin) = seen.insert(&point.fingerprint, index) {
            let [first, second] =
                [twin, index].map(|point| manifest.plan.settings(point).join(", "));
            let cause = format!("the points ({first}) and ({second}) are the same scenario");
            let fix = "remove a value, or the axis that another one overrules";
            return Err(scenario.error_at("sweep.axes", cause, fix));
        }
    }
    Ok(())
}

/// Only the city knows the names that scripts use, and building one is not cheap.
fn with_names_checked(point: Scenario) -> Result<Scenario, InputError> {
    let settings = point.settings();
    if !(settings.attacks.scripted.is_empty() && settings.failures.scripted.is_empty()) {
        drop(Simulation::new(&point)?);
    }
    Ok(point)
}

/// The hashes of the input files, each of which is read once.
#[derive(Default)]
struct Digests(FxHashMap<PathBuf, String>);

impl Digests {
    fn identity(&mut self, scenario: &Scenario) -> io::Result<BTreeMap<String, String>> {
        scenario.identity(|path| {
            if !self.0.contains_key(path) {
                self.0
                    .insert(path.to_owned(), digest(path).map_err(failed("read", path))?);
            }
            Ok(self.0[path].clone())
        })
    }
}

fn digest(path: &Path) -> io::Result<String> {
    let mut file = BufReader::with_capacity(1 << 16, File::open(path)?);
    let mut hash = Sha256::new();
    while let length @ 1.. = file.fill_buf()?.len() {
        hash.update(file.buffer());
        file.consume(length);
    }
    Ok(hex(hash.finalize()))
}

/// The first 64 bits of a hash.
fn hex(hash: impl AsRef<[u8]>) -> String {
    hash.as_ref()[..8]
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}
