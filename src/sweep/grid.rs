//! A scenario's axes spread into points, each checked and given its fingerprint.

use std::collections::BTreeMap;
use std::env;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};

use super::columns::{self, Column};
use super::condition::Condition;
use super::manifest::{FORMAT, Manifest, PROGRAM, PointId, Question, RunId};
use crate::city::Simulation;
use crate::files::{Error, InputError, failed};
use crate::scenario::{Axis, Scenario, SweepPlan};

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
            let (figure, _) = columns::figure(&columns, &chart.y).map_err(|(cause, fix)| {
                scenario.error_at(&format!("charts.{index}.y"), cause, fix)
            })?;
            chart.y = figure.to_owned();
        }

        let (mut digests, mut outside_strategies) = (Digests::default(), BTreeMap::new());
        let ids = points.iter().enumerate().map(|(index, point)| {
            let strategy = point.settings().recovery.strategy;
            let mut identity = digests.identity(point)?;
            // Its sources are not ours, so only the program's file shows whether they were edited.
            if strategy.is_outside() {
                let build = digests.of(&env::current_exe()?)?;
                identity.insert("build".into(), build.clone());
                outside_strategies.insert(strategy.to_string(), build);
            }
            let mut fingerprint = hex(Sha256::digest(serde_json::to_vec(&(PROGRAM, identity))?));
            fingerprint.extend(plan.sample(index).map(|sample| format!("-{sample}")));
            Ok(PointId {
                fingerprint,
                strategy: strategy.to_string(),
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
            outside_strategies,
            question: None,
            has_checksums: true,
        };
        refuse_repeats(scenario, &manifest)?;
        Ok(Self {
            manifest,
            points,
            overridden_file: scenario.overridden_file().map(Path::to_owned),
        })
    }

    /// The sweep in which to search how far `key` can rise between two values, while a `condition` holds.
    pub(crate) fn search(
        scenario: &Scenario,
        key: &str,
        [from, to]: [&str; 2],
        condition: &str,
    ) -> Result<Self, Error> {
        if !scenario.plan().samples.is_empty() {
            let (cause, fix) = ("a search takes no samples", "add --set sweep.samples=0");
            return Err(scenario.error_at("sweep.samples", cause, fix).into());
        }
        // The ends are tried alone first, so that an error does not list the whole ladder.
        let (axis, rungs) = SweepPlan::ladder(key, from, to)?;
        let (_, ends) = SweepPlan::listing(key, &[from, to].map(str::to_owned))?;
        Self::new(&scenario.with(&axis, &ends)?)?;
        let mut sweep = Self::new(&scenario.with(&axis, &rungs)?)?;

        let Manifest {
            plan,
            utilities,
            question,
            ..
        } = &mut sweep.manifest;
        let ladder = plan.axis(key).map(|axis| &plan.axes[axis]);
        let Some(ladder) = ladder.filter(|axis| axis.values.len() > 1) else {
            let cause = format!("--set holds `{key}` at one value");
            return Err(InputError::new(cause, "leave that out, or choose another --key").into());
        };
        *question = Some(Question {
            key: ladder.key.clone(),
            condition: Condition::parse(condition, &Column::all(utilities))?,
        });
        Ok(sweep)
    }

    /// The number of runs in all.
    pub(crate) fn runs(&self) -> usize {
        self.points.len() * self.manifest.plan.replications as usize
    }

    /// The scenario at each point.
    pub(crate) fn points(&self) -> &[Scenario] {
        &self.points
    }

    /// The seed of a run. It depends only on the scenario's seed, the replication and any sample.
    ///
    /// The first replication of a grid is a plain run. The others are hashed, so that the sweeps of two
    /// seeds share no run, and have 48 bits, so that a spreadsheet keeps all their digits.
    ///
    /// Samples must not share their seeds. The luck of those would vary smoothly with a key such as the
    /// attack rate, and be ranked as that key's effect.
    pub(super) fn seed(&self, run: RunId) -> u64 {
        let seed = self.points[run.point].settings().seed;
        let hash = Sha256::digest(
            match (self.manifest.plan.sample(run.point), run.replication) {
                (None, 1) => return seed,
                (None, replication) => format!("{seed}/{replication}"),
                (Some(sample), replication) => format!("{seed}/{replication}/{sample}"),
            },
        );
        hash[..6]
            .iter()
            .fold(0, |seed, &byte| seed << 8 | u64::from(byte))
    }

    pub(super) fn scenario(&self, run: RunId) -> Result<Scenario, InputError> {
        self.points[run.point].with("seed", &self.seed(run).to_string())
    }
}

/// Points that have other values and yet are one scenario would show as evidence that an axis has no
/// effect. Two samples may well draw the same values.
fn refuse_repeats(scenario: &Scenario, manifest: &Manifest) -> Result<(), InputError> {
    let (plan, mut seen) = (&manifest.plan, FxHashMap::default());
    for (index, point) in manifest.points.iter().enumerate() {
        let Some(earlier) = seen.insert(point.scenario_hash(), index) else {
            continue;
        };
        let [first, second] = [earlier, index].map(|point| plan.settings(point).join(", "));
        if first != second {
            let cause = format!("the points ({first}) and ({second}) are the same scenario");
            let fix = "remove a value or a variant, or the axis that another one overrules";
            let key = match plan.axes[0].key.as_str() {
                Axis::VARIANT => "sweep.variants",
                _ => "sweep.axes",
            };
            return Err(scenario.error_at(key, cause, fix));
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
        scenario.identity(|path| self.of(path))
    }

    fn of(&mut self, path: &Path) -> io::Result<String> {
        if !self.0.contains_key(path) {
            let digest = digest(path).map_err(failed("read", path))?;
            self.0.insert(path.to_owned(), digest);
        }
        Ok(self.0[path].clone())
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
