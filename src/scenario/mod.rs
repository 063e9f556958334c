//! Scenarios: the TOML file, its validation and the files that it imports.
//!
//! A scenario keeps what the user wrote. Each change, such as a `--set` or a point of a sweep, is
//! applied to that, and everything is then worked out afresh, in four steps:
//!
//! 1. `source` applies the overrides to the file's keys.
//! 2. `reader` lays `defaults.toml` under them, and reads each as its type.
//! 3. `resolve` imports the files, derives the defaults that follow from other keys, and makes the
//!    `settings` that a run uses.
//! 4. `limits` refuses a value out of range, and a `forecast` of more work than could ever end.
//!
//! So a `Scenario` is always valid, and `city.capacity`, say, goes on following the number of
//! meters when a sweep changes that.
//!
//! A step that fails gives a `fault`, which names a `key`. Only `source` knows whether a line or an
//! override set that key, so it turns the fault into the error that the user sees.

mod backbone;
mod charts;
mod delay;
mod deserializer;
mod fault;
mod files;
pub(crate) mod forecast;
mod key;
mod limits;
mod plan;
mod presets;
mod print;
mod reader;
mod resolve;
mod saved;
pub(crate) mod settings;
mod source;
#[cfg(test)]
mod tests;
pub(crate) mod workload;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::Value;

pub(crate) use charts::*;
use fault::Fault;
use files::{Cache, Files, Refusal};
use key::Key;
pub(crate) use plan::{Axis, AxisValue, SweepPlan};
use reader::Reader;
pub(crate) use reader::TEMPLATE;
use settings::Settings;
use source::{Override, Source};

pub use crate::files::InputError;
use crate::files::read_text;

/// A valid scenario, with its files read. Cloning it is cheap.
///
/// ```
/// use fogmend::scenario::Scenario;
///
/// let calm = Scenario::from_toml("duration = \"6h\"")?;
/// let stormy = calm.with("attacks.rate", "60/h")?;
/// assert!(stormy.to_toml().contains("rate = \"60/h\""));
/// assert!(calm.with("attacks.rate", "60").is_err());
/// # Ok::<(), fogmend::scenario::InputError>(())
/// ```
#[derive(Clone)]
pub struct Scenario(Arc<Resolved>);

struct Resolved {
    source: Source,
    cache: Cache,
    settings: Settings,
    plan: SweepPlan,
    /// For each axis, the override that sets each of its values.
    axes: Vec<Vec<Override>>,
    /// Every key with its value.
    filled: Value,
    /// The keys in `filled` that follow from other keys or from a file.
    derived: Vec<Key>,
    /// What was skipped, guessed or without effect.
    warnings: Vec<String>,
    /// What was understood of the imported files.
    understood: Vec<String>,
    /// What relative paths start from.
    folder: PathBuf,
    /// Each `file` key, and the file that it names.
    files: Vec<(Key, PathBuf)>,
}

impl Scenario {
    /// Reads a scenario file and the files that it imports.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::load_with(path, [("", ""); 0])
    }

    /// Reads a scenario file and applies overrides, as [`with_all`](Self::with_all) does. Only the
    /// result has to be valid.
    pub fn load_with(
        path: impl AsRef<Path>,
        overrides: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Result<Self, InputError> {
        let path = path.as_ref();
        let source = Source::parse(&read_text(path)?, Some(path))?;
        Self::resolve(source.with(overrides)?, Cache::default())
    }

    /// Reads a scenario from a text. Its paths are relative to the working directory.
    pub fn from_toml(text: &str) -> Result<Self, InputError> {
        Self::resolve(Source::parse(text, None)?, Cache::default())
    }

    /// This scenario with one key changed, as by `--set KEY=VALUE`.
    ///
    /// The key is dotted, like `ids.delay.mean`. The value is TOML, but a text needs no quotes.
    /// An imported file is read again only if its keys change.
    pub fn with(&self, key: &str, value: &str) -> Result<Self, InputError> {
        self.with_all([(key, value)])
    }

    /// This scenario with several keys changed in turn. Only the result has to be valid.
    pub fn with_all(
        &self,
        overrides: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Result<Self, InputError> {
        Self::resolve(self.0.source.clone().with(overrides)?, self.0.cache.clone())
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.0.settings
    }

    /// The file that the scenario was read from, if overrides have changed it since.
    pub(crate) fn overridden_file(&self) -> Option<&Path> {
        let source = &self.0.source;
        source.file().filter(|_| !source.overrides.is_empty())
    }

    /// The files that the scenario imports.
    pub(crate) fn imported_files(&self) -> impl Iterator<Item = &Path> {
        self.0.files.iter().map(|(_, path)| path.as_path())
    }

    /// What was understood of the imported files, as lines for `check`.
    pub(crate) fn describe_inputs(&self) -> &[String] {
        &self.0.understood
    }

    /// What was skipped or mended in the files, guessed, or without effect; a line for each.
    pub(crate) fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    pub(crate) fn plan(&self) -> &SweepPlan {
        &self.0.plan
    }

    /// The scenario at one of [`SweepPlan::points`], without axes of its own.
    pub(crate) fn at_point(&self, point: &[usize]) -> Result<Self, InputError> {
        let source = plan::source_at(&self.0.source, &self.0.axes, point)?;
        Self::resolve(source, self.0.cache.clone())
    }

    /// An error about a dotted key, such as `attacks.scripted.0.node`. It names the file and the
    /// line that set the key, or the `--set`.
    pub(crate) fn error_at(
        &self,
        key: &str,
        cause: impl Into<String>,
        fix: impl Into<String>,
    ) -> InputError {
        self.0.source.blame(Fault::at(key, cause, fix))
    }

    fn resolve(source: Source, cache: Cache) -> Result<Self, InputError> {
        let source = plan::choose_variant(source)?;
        let blame = |fault| source.blame(fault);
        let mut keys = Reader::new(&source.written);
        resolve::check_version(&mut keys).map_err(blame)?;
        let mut sets = source.overrides.clone();
        sets.retain(|change| change.listed_at.is_none());
        let (plan, axes) = SweepPlan::read(&mut keys, &sets).map_err(blame)?;
        // Reports read it from the saved scenario.
        keys.take::<Figures>("figures").map_err(blame)?;
        let mut files = Files::new(&source, &cache, &mut keys).map_err(blame)?;
        let settings =
            resolve::settings(&mut keys, &mut files).map_err(|refusal| match refusal {
                Refusal::Scenario(fault) => blame(fault),
                Refusal::Import(error) => error,
            })?;
        let (folder, understood, files) = (files.folder, files.understood, files.read);
        Ok(Self(Arc::new(Resolved {
            source,
            cache,
            settings,
            plan,
            axes,
            filled: keys.filled,
            derived: keys.derived,
            warnings: keys.warnings,
            understood,
            folder,
            files,
        })))
    }
}

impl fmt::Debug for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Scenario")
            .field(&format_args!("{}", print::inline(&self.0.filled)))
            .finish()
    }
}
