//! Finds the files that a scenario imports, and reads each only once for all its variants.

use std::any::Any;
use std::path::{self, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;

use super::fault::Fault;
use super::key::Key;
use super::print;
use super::reader::Reader;
use super::source::{Source, expand};
use crate::files::InputError;
use crate::import::{Backbone, BackboneKeys, PositionKeys, Positions, Trace, TraceKeys};

/// What has been read, by the file and the keys that it was read with.
#[derive(Clone, Debug, Default)]
pub(super) struct Cache(Arc<Mutex<FxHashMap<(PathBuf, String), Contents>>>);

type Contents = Arc<dyn Any + Send + Sync>;

/// A fault in the scenario, or in a file that it imports.
pub(super) enum Refusal {
    Scenario(Fault),
    Import(InputError),
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        Self::Scenario(fault)
    }
}

/// The keys of one kind of file. `name` is what it is for: a utility, `sites`, `homes` or `backbone`.
pub(super) trait FileKeys: DeserializeOwned {
    type Contents: Send + Sync + 'static;

    fn open(&self, path: &Path, name: &str) -> Result<Self::Contents, InputError>;

    /// What the file gave, in a few words, and what was understood of it.
    fn describe(contents: &Self::Contents) -> (String, &[String]);
}

impl FileKeys for TraceKeys {
    type Contents = Trace;

    fn open(&self, path: &Path, name: &str) -> Result<Trace, InputError> {
        self.load(path, name)
    }

    fn describe(trace: &Trace) -> (String, &[String]) {
        ("readings".to_owned(), &trace.understood)
    }
}

impl FileKeys for PositionKeys {
    type Contents = Positions;

    fn open(&self, path: &Path, _: &str) -> Result<Positions, InputError> {
        self.load(path)
    }

    fn describe(positions: &Positions) -> (String, &[String]) {
        (
            format!("{} positions", positions.sites.len()),
            &positions.understood,
        )
    }
}

impl FileKeys for BackboneKeys {
    type Contents = Backbone;

    fn open(&self, path: &Path, _: &str) -> Result<Backbone, InputError> {
        self.load(path)
    }

    fn describe(backbone: &Backbone) -> (String, &[String]) {
        let (nodes, links) = (backbone.nodes.len(), backbone.links.len());
        (
            format!("{nodes} nodes and {links} links"),
            &backbone.understood,
        )
    }
}

/// The imports of one scenario.
pub(super) struct Files<'a> {
    source: &'a Source,
    cache: &'a Cache,
    /// What relative paths start from.
    pub folder: PathBuf,
    /// Each `file` key, and the file that it names.
    pub read: Vec<(Key, PathBuf)>,
    /// What was understood of the files, as lines for `check`.
    pub understood: Vec<String>,
}

impl<'a> Files<'a> {
    pub(super) fn new(
        source: &'a Source,
        cache: &'a Cache,
        keys: &mut Reader,
    ) -> Result<Self, Fault> {
        let own = source
            .file()
            .and_then(Path::parent)
            .unwrap_or(Path::new(""));
        let folder = keys.take::<PathBuf>("folder")?;
        Ok(Self {
            source,
            cache,
            folder: folder.map_or_else(|| own.to_owned(), |folder| own.join(folder)),
            read: Vec::new(),
            understood: Vec::new(),
        })
    }

    /// Reads the file that `key` names, if the scenario has that key.
    pub(super) fn load<K: FileKeys>(
        &mut self,
        keys: &mut Reader,
        key: &Key,
    ) -> Result<Option<Arc<K::Contents>>, Refusal> {
        if let Some((table, name)) = key.slot(&mut keys.filled)
            && let Some(value) = table.get_mut(name)
        {
            expand(name, value);
        }
        let Some(options) = keys.take::<K>(key)? else {
            return Ok(None);
        };
        let file = key.join("file");
        let path = self.locate(keys, &file)?;
        let options_text = keys.find(key).map(print::inline).unwrap_or_default();
        let entry = (path.clone(), format!("{key} = {options_text}"));
        let name = key.names()[1];

        let mut cache = self.cache.0.lock().unwrap_or_else(PoisonError::into_inner);
        let contents = match cache
            .get(&entry)
            .and_then(|any| any.clone().downcast().ok())
        {
            Some(contents) => contents,
            None => Arc::new(options.open(&path, name).map_err(Refusal::Import)?),
        };
        cache.insert(entry, contents.clone());

        let (summary, facts) = K::describe(&contents);
        self.understood
            .push(format!("{name}: {summary} from {}", path.display()));
        self.understood
            .extend(facts.iter().map(|fact| format!("  {fact}")));
        self.read.push((file, path));
        Ok(Some(contents))
    }

    /// A path in an override may also start from the working directory, as a shell completes it.
    fn locate(&self, keys: &mut Reader, key: &Key) -> Result<PathBuf, Fault> {
        let written: String = keys.read(key)?;
        let portable = written.replace('\\', "/");
        let beside = [&written, &portable].map(|path| self.folder.join(path));
        if let Some(path) = beside.iter().find(|path| path.exists()) {
            return Ok(path.clone());
        }
        let mut overrides = self.source.overrides.iter();
        if overrides.any(|change| change.listed_at.is_none() && key.starts_with(&change.key))
            && Path::new(&written).exists()
            && let Ok(path) = path::absolute(&written)
        {
            keys.set(key, path.to_string_lossy().as_ref());
            return Ok(path);
        }
        let [path, _] = beside;
        let folder = path
            .parent()
            .filter(|folder| *folder != Path::new(""))
            .unwrap_or(Path::new("."));
        let entries = folder.read_dir().into_iter().flatten().flatten();
        let mut names: Vec<_> = entries
            .filter_map(|entry| entry.file_name().into_string().ok())
            .collect();
        names.sort_unstable();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let fix = match crate::files::closest(&name, names.iter().map(String::as_str)) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => "check the path, which is relative to the scenario's folder".to_owned(),
        };
        Err(Fault::at(
            key,
            format!("there is no file {}", path.display()),
            fix,
        ))
    }
}
