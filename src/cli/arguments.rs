//! The arguments that several commands share.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde::de::IgnoredAny;

use super::console;
use crate::files::{InputError, read_text, toml};
use crate::recovery::{Confinement, NamedStrategy};
use crate::scenario::Scenario;

/// A scenario file, and changes to it.
#[derive(clap::Args)]
pub(super) struct Input {
    /// The scenario, a TOML file
    pub scenario: PathBuf,
    /// Change a key of the scenario, such as attacks.rate=12/h; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    pub set: Vec<(String, String)>,
}

impl Input {
    /// Reads the scenario with each `--set` and then `more`, and warns of what its files lack.
    pub(super) fn load(&self, more: &[(&str, String)]) -> Result<Scenario, InputError> {
        let set = self.set.iter().map(|(key, value)| (key.as_str(), value));
        let changes = set.chain(more.iter().map(|(key, value)| (*key, value)));
        let scenario = Scenario::load_with(&self.scenario, changes).map_err(|mut error| {
            if has_logs(&self.scenario) == Some(true) {
                error.cause = "this is a schedule, not a scenario".into();
                error.fix = format!("try `fogmend replay {}`", self.scenario.display());
            }
            error
        })?;
        scenario.warnings().iter().for_each(console::warn);
        Ok(scenario)
    }

    /// Where results go without `--out`: `fogmend-out/`, then the scenario's name and `suffix`.
    pub(super) fn default_out(&self, suffix: &str) -> PathBuf {
        let mut name = self.scenario.file_stem().unwrap_or_default().to_owned();
        name.push(suffix);
        Path::new("fogmend-out").join(name)
    }
}

/// Whether a TOML file has `[logs]`, which tells a schedule from a scenario.
pub(super) fn has_logs(path: &Path) -> Option<bool> {
    // A pipe cannot be read a second time.
    let text = path.is_file().then(|| read_text(path).ok())??;
    let keys: BTreeMap<String, IgnoredAny> = toml::read(&text, "").ok()?;
    Some(keys.contains_key("logs"))
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((key, value)) if !key.trim().is_empty() => Ok((key.trim().into(), value.into())),
        _ => Err("write a key, `=` and a value, such as attacks.rate=12/h"),
    }
}

/// Parses `--strategy`.
pub(super) fn strategy() -> impl TypedValueParser<Value = NamedStrategy> {
    one_of(
        NamedStrategy::all()
            .map(|strategy| (strategy.name(), strategy))
            .collect(),
    )
}

/// Parses `--confinement`.
pub(super) fn confinement() -> impl TypedValueParser<Value = Confinement> {
    one_of(
        Confinement::ALL
            .iter()
            .map(|&kind| (kind.name(), kind))
            .collect(),
    )
}

/// Parses a name, and lists all the names in the help and the completions.
fn one_of<T: Copy + Send + Sync + 'static>(
    values: Vec<(&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(values.iter().map(|&(name, _)| name)).try_map(move |given| {
        let found = values.iter().find(|&&(name, _)| name == given);
        found.map(|&(_, value)| value).ok_or("no such name")
    })
}
