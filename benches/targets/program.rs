//! Running a build of fogmend as a user would, so that starting and writing results count too.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use fogmend::city::Summary;

use crate::Result;
use crate::measure::{Done, peak_kib};

/// A reading every 15 minutes for a day, the default workload, and 6 attacks an hour.
const CITY: &str = r#"
    city.pub_fogs = 20
    utilities.electricity.meters = 100_000
    recovery.strategy = "exact"
"#;

/// One command.
#[derive(Clone)]
pub(crate) struct Run {
    pub name: String,
    program: PathBuf,
    scenario: String,
    /// The columns and rows of a backbone.
    grid: Option<[usize; 2]>,
    arguments: Vec<String>,
}

impl Run {
    /// `fogmend run` on 100,000 meters.
    pub(crate) fn city(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            program: env!("CARGO_BIN_EXE_fogmend").into(),
            scenario: CITY.to_owned(),
            grid: None,
            arguments: vec!["run".to_owned(), "--no-charts".to_owned()],
        }
    }

    /// The same on a file of `scenarios/`.
    pub(crate) fn shipped(name: &str, file: &str) -> Result<Self> {
        let path = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("scenarios")
            .join(file);
        Ok(Self {
            scenario: fs::read_to_string(path)?,
            ..Self::city(name)
        })
    }

    /// The same on the default city, with these changes.
    pub(crate) fn default_city(name: &str, changes: &[&str]) -> Self {
        Self {
            scenario: changes.join("\n"),
            ..Self::city(name)
        }
    }

    /// An hour of the default city, with a grid of pub_fogs as its backbone.
    pub(crate) fn grid(name: &str, size: [usize; 2]) -> Self {
        let changes = ["duration = '1h'", "network.backbone = 'grid.graphml'"];
        Self {
            grid: Some(size),
            ..Self::default_city(name, &changes)
        }
    }

    /// `fogmend sweep` on 100,000 meters.
    pub(crate) fn sweep(name: &str, threads: usize) -> Self {
        Self {
            arguments: vec!["sweep".to_owned(), format!("--jobs={threads}")],
            ..Self::city(name)
        }
    }

    pub(crate) fn set(mut self, key: &str, value: impl std::fmt::Display) -> Self {
        self.arguments.push(format!("--set={key}={value}"));
        self
    }

    /// The same command for another build, if there is one.
    pub(crate) fn by(&self, peer: Option<&Path>) -> Option<Self> {
        Some(Self {
            name: format!("{}, by the peer", self.name),
            program: peer?.into(),
            ..self.clone()
        })
    }

    /// Runs it, and counts a figure of its summary. A sweep has none.
    pub(crate) fn execute(&self, count: fn(&Summary) -> u64) -> Result<Done> {
        let folder = tempfile::tempdir()?;
        fs::write(folder.path().join("city.toml"), &self.scenario)?;
        if let Some(size) = self.grid {
            fs::write(folder.path().join("grid.graphml"), grid(size)?)?;
        }
        let mut command = Command::new(&self.program);
        command
            .current_dir(&folder)
            .args(&self.arguments)
            .args(["city.toml", "--out=out"]);
        let mut child = command
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        let mut done = Done::default();
        let status = loop {
            done.peak_kib = done.peak_kib.max(peak_kib(child.id()));
            match child.try_wait()? {
                Some(status) => break status,
                None => thread::sleep(Duration::from_millis(20)),
            }
        };
        if !status.success() {
            return Err(format!("{command:?} ended with {status}").into());
        }
        if self.arguments[0] == "run" {
            let summary = fs::read(folder.path().join("out/summary.json"))?;
            done.count = count(&serde_json::from_slice(&summary)?);
        }
        Ok(done)
    }
}

/// Nodes 100 m apart, each linked to its four neighbours. Most shortest paths tie.
fn grid([columns, rows]: [usize; 2]) -> Result<String> {
    let mut text = String::from(
        "<graphml><key id='x' for='node' attr.name='x'/><key id='y' for='node' attr.name='y'/><graph>",
    );
    for node in 0..columns * rows {
        let [x, y] = [node % columns, node / columns];
        write!(
            text,
            "<node id='n{node}'><data key='x'>{x}00</data><data key='y'>{y}00</data></node>"
        )?;
        for (exists, back) in [(x > 0, 1), (y > 0, columns)] {
            if exists {
                write!(text, "<edge source='n{}' target='n{node}'/>", node - back)?;
            }
        }
    }
    Ok(text + "</graph></graphml>")
}
