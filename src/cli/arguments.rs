//! The arguments that several commands share.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::console;
use crate::files::InputError;
use crate::recovery::Builtin;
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
        let scenario = Scenario::load_with(&self.scenario, changes)?;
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

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((key, value)) if !key.trim().is_empty() => Ok((key.trim().into(), value.into())),
        _ => Err("write a key, `=` and a value, such as attacks.rate=12/h"),
    }
}

/// Parses `--strategy`, and lists the strategies in the help and the completions.
pub(super) fn strategy() -> impl TypedValueParser<Value = Builtin> {
    let all = || Builtin::ALL.iter().copied();
    PossibleValuesParser::new(all().map(Builtin::name)).try_map(move |name| {
        all()
            .find(|strategy| strategy.name() == name)
            .ok_or("no such strategy")
    })
}
