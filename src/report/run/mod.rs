//! The folder of one run: its files, its charts and its page.

mod findings;
mod latency;
mod map;
mod timeline;

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use serde_json::Value;

pub(crate) use findings::run_digest;

use super::draw::Look;
use super::html::Report;
use super::rows::{damaged, read_rows, read_rows_if_any};
use super::{REPORT, chart_files};
use crate::city::{Outcome, Summary};
use crate::files::{Batch, InputError, read_text, write_rows};
use crate::scenario::{Figures, Scenario};
use crate::sweep::is_sweep_folder;

const SUMMARY: &str = "summary.json";
const ATTACKS: &str = "attacks.csv";
const NODES: &str = "nodes.csv";
const FLOWS: &str = "flows.csv";
const TIMELINE: &str = "timeline.csv";
const LINKS: &str = "links.csv";
const WRONG_ITEMS: &str = "wrong_items.csv";
const SCENARIO: &str = "scenario.toml";
/// The files that a report is drawn from. Folders of version 0.1.0 lack the last two.
const DATA: [&str; 8] = [
    SUMMARY,
    ATTACKS,
    NODES,
    FLOWS,
    TIMELINE,
    SCENARIO,
    LINKS,
    WRONG_ITEMS,
];
/// What a run writes to its folder beside them.
const DRAWN: [&str; 2] = [REPORT, "charts"];
/// The folder that `fogmend explain` writes to.
pub(super) const EXPLAIN: &str = "explain";
/// How `scenario.toml` begins if it does not give the results by itself.
const BY_A_PROGRAM: &str = "# A program ran this with its strategy";
/// The newest format of those files that this program reads.
const FORMAT: u64 = 1;

/// A folder that can take the results of a run, as `fogmend run` writes them.
///
/// ```
/// use fogmend::city::Simulation;
/// use fogmend::report::RunFolder;
/// use fogmend::scenario::Scenario;
///
/// # let path = tempfile::tempdir()?;
/// let scenario = Scenario::from_toml("duration = \"1h\"")?;
/// let folder = RunFolder::new(&path)?;
/// folder.write(&scenario, &Simulation::new(&scenario)?.run()?)?;
/// assert!(path.path().join("charts/timeline.pdf").is_file());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct RunFolder {
    path: PathBuf,
    charts: bool,
}

impl RunFolder {
    /// Refuses a folder in which writing would replace anything but the results of an earlier run.
    /// It need not exist, and nothing is written yet.
    pub fn new(path: impl AsRef<Path>) -> Result<Self, InputError> {
        let path = path.as_ref();
        let stranger = DATA
            .into_iter()
            .chain(DRAWN)
            .find(|name| path.join(name).exists());
        let cause = if path.ancestors().any(|path| path.exists() && !path.is_dir()) {
            "a file is in the way".into()
        } else if is_sweep_folder(path) {
            "this folder holds a sweep".into()
        } else if let Some(name) = stranger.filter(|_| !holds_run(path)) {
            format!("this folder holds `{name}`, which is not from a run")
        } else {
            return Ok(Self {
                path: path.into(),
                charts: true,
            });
        };
        Err(InputError::new(cause, "choose another folder with --out").in_file(path))
    }

    /// Whether to draw the charts, as it does by default.
    #[must_use]
    pub fn charts(self, charts: bool) -> Self {
        Self { charts, ..self }
    }

    /// Writes the results of running `scenario` in place of any earlier ones. If they cannot all be
    /// written, the earlier ones stay.
    pub fn write(&self, scenario: &Scenario, outcome: &Outcome) -> io::Result<()> {
        let scenario = scenario_text(scenario, &outcome.summary);
        // The summary comes first, since it marks the other files as a run's.
        let (mut batch, path) = (Batch::default(), |name| self.path.join(name));
        batch.write(path(SUMMARY), summary_json(&outcome.summary)?)?;
        batch.stream(path(ATTACKS), |file| write_rows(file, &outcome.attacks))?;
        batch.stream(path(NODES), |file| write_rows(file, &outcome.nodes))?;
        batch.stream(path(FLOWS), |file| write_rows(file, &outcome.flows))?;
        batch.stream(path(TIMELINE), |file| write_rows(file, &outcome.timeline))?;
        batch.stream(path(LINKS), |file| write_rows(file, &outcome.links))?;
        batch.stream(path(WRONG_ITEMS), |file| {
            write_rows(file, &outcome.wrong_items)
        })?;
        batch.write(path(SCENARIO), &scenario)?;
        self.draw(batch, &scenario, outcome)
    }

    /// Whether writing would replace `file`, or something that `file` is in.
    pub(crate) fn would_replace(&self, file: &Path) -> bool {
        let (folder, file) = (real_path(&self.path), real_path(file));
        folder.starts_with(&file)
            || DATA
                .iter()
                .chain(&DRAWN)
                .any(|name| file.starts_with(folder.join(name)))
    }

    /// Draws the run in `source` afresh, and copies its data if that is another folder.
    pub(crate) fn redraw(&self, source: &SavedRun) -> io::Result<()> {
        let mut batch = Batch::default();
        if real_path(&source.path) != real_path(&self.path) {
            for name in DATA {
                match source.path.join(name) {
                    file if file.exists() => batch.write(self.path.join(name), fs::read(file)?)?,
                    _ => batch.remove(self.path.join(name)),
                }
            }
        }
        self.draw(batch, &source.scenario, &source.outcome)
    }

    /// Adds the charts and the page to `batch`, and commits it.
    fn draw(&self, mut batch: Batch, scenario: &str, outcome: &Outcome) -> io::Result<()> {
        self.drop_other_explanations(&mut batch, outcome);
        let figures = Figures::of_saved(scenario);
        let (look, mut charts) = (Look::of(&figures), Vec::new());
        if self.charts {
            charts.extend([
                timeline::chart(&outcome.timeline, look),
                map::chart(&outcome.nodes, &outcome.flows, look),
                latency::detection_chart(&outcome.attacks, look),
                latency::recovery_chart(&outcome.attacks, look),
            ]);
        }
        let report = Report {
            title: findings::title(&figures, &outcome.summary),
            subtitle: findings::overview(&outcome.summary),
            headlines: findings::headlines(&outcome.summary),
            findings: findings::findings(outcome, None),
            charts: &charts,
            tables: findings::tables(outcome),
            scenario,
        };
        batch.write(self.path.join(REPORT), report.html()?)?;
        chart_files::commit_with(batch, &self.path, &charts, &figures)
    }

    /// The pages that `fogmend explain` wrote must not outlive their run.
    fn drop_other_explanations(&self, batch: &mut Batch, outcome: &Outcome) {
        let Ok(entries) = fs::read_dir(self.path.join(EXPLAIN)) else {
            return;
        };
        if read_summary(&self.path.join(SUMMARY)).is_ok_and(|old| old == outcome.summary) {
            return;
        }
        let pages = entries.flatten().map(|entry| entry.path());
        for page in pages.filter(|path| path.extension().is_some_and(|ending| ending == "html")) {
            if fs::read_to_string(&page).is_ok_and(|text| text.contains("Drawn by fogmend")) {
                batch.remove(page.with_extension("pdf"));
                batch.remove(page);
            }
        }
    }
}

/// A run, read back from its folder.
pub(crate) struct SavedRun {
    pub(super) path: PathBuf,
    pub(super) scenario: String,
    pub outcome: Outcome,
}

impl SavedRun {
    /// Whether `path` is meant to be read as a run's folder, sound or not.
    pub(crate) fn is_in(path: &Path) -> bool {
        path.join(SUMMARY).exists() && !is_sweep_folder(path)
    }

    pub(crate) fn load(path: &Path) -> Result<Self, InputError> {
        let outcome = Outcome {
            summary: read_summary(&path.join(SUMMARY))?,
            attacks: read_rows(&path.join(ATTACKS))?,
            nodes: read_rows(&path.join(NODES))?,
            flows: read_rows(&path.join(FLOWS))?,
            timeline: read_rows(&path.join(TIMELINE))?,
            links: read_rows_if_any(&path.join(LINKS))?,
            wrong_items: read_rows_if_any(&path.join(WRONG_ITEMS))?,
        };
        Ok(Self {
            path: path.into(),
            scenario: read_text(&path.join(SCENARIO))?,
            outcome,
        })
    }

    /// Whether a program put a strategy of its own in place of the scenario's.
    pub(crate) fn was_run_by_a_program(&self) -> bool {
        self.scenario.starts_with(BY_A_PROGRAM)
    }

    /// The first figure in which `other` is not this run, if there is one. A figure that this run
    /// lacks counts for nothing, as an older version may not have had it.
    pub(crate) fn difference(&self, other: &Outcome) -> Option<String> {
        let [saved, found] =
            [&self.outcome, other].map(|outcome| serde_json::json!(outcome.summary));
        let same_attacks = self.outcome.attacks.len() == other.attacks.len();
        first_difference("", &saved, &found)
            .or((!same_attacks).then(|| format!("{ATTACKS} has other attacks")))
    }
}

fn first_difference(name: &str, saved: &Value, found: &Value) -> Option<String> {
    match saved {
        Value::Object(parts) => parts.iter().find_map(|(part, saved)| {
            let name = if name.is_empty() {
                part.clone()
            } else {
                format!("{name}.{part}")
            };
            first_difference(&name, saved, &found[part])
        }),
        _ => (!saved.is_null() && saved != found)
            .then(|| format!("`{name}` is {saved} in {SUMMARY}, and now {found}")),
    }
}

/// The text of `scenario.toml`, which says so if it does not give these results by itself.
fn scenario_text(scenario: &Scenario, Summary { strategy, .. }: &Summary) -> String {
    let text = scenario.to_toml();
    if strategy == scenario.settings().recovery.strategy.name() {
        return text;
    }
    format!("{BY_A_PROGRAM} {strategy:?}, not `recovery.strategy`.\n{text}")
}

/// The text of `summary.json`.
pub(crate) fn summary_json(summary: &Summary) -> io::Result<String> {
    Ok(serde_json::to_string_pretty(summary)? + "\n")
}

/// Whether the folder's `summary.json` is one that some version of this program wrote.
fn holds_run(folder: &Path) -> bool {
    let json = read_json(&folder.join(SUMMARY)).unwrap_or_default();
    ["version", "strategy", "wrong_items"]
        .iter()
        .all(|key| json.get(key).is_some())
}

fn read_json(path: &Path) -> Result<Value, InputError> {
    serde_json::from_str(&read_text(path)?)
        .map_err(|error| damaged(path, &error).at_line(error.line() as u64))
}

fn read_summary(path: &Path) -> Result<Summary, InputError> {
    let json = read_json(path)?;
    if let Some(format) = json["version"].as_u64().filter(|&format| format > FORMAT) {
        let cause = format!("this program reads format {FORMAT}, not {format}");
        return Err(InputError::new(cause, "install a newer fogmend").in_file(path));
    }
    serde_json::from_value(json).map_err(|error| damaged(path, error))
}

/// One spelling for all paths to a file, whether or not it exists yet.
pub(crate) fn real_path(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let mut real = PathBuf::new();
    for part in path.components() {
        match part {
            std::path::Component::ParentDir => _ = real.pop(),
            _ => real.push(part),
        }
        real = real.canonicalize().unwrap_or(real);
    }
    real
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scenario_that_another_strategy_ran_says_so_and_still_opens() {
        let scenario = Scenario::from_toml("").unwrap();
        let text = |strategy: &str| {
            let strategy = strategy.into();
            scenario_text(
                &scenario,
                &Summary {
                    strategy,
                    ..Summary::default()
                },
            )
        };
        assert_eq!(text("paper"), scenario.to_toml());
        let noted = text("my\nown");
        assert!(noted.starts_with(r#"# A program ran this with its strategy "my\nown""#));
        assert_eq!(
            Scenario::from_toml(&noted).unwrap().to_toml(),
            scenario.to_toml()
        );
    }
}
