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

/// The imports of one scenario.
pub(super) struct Files<'a> {
    source: &'a Source,
    cache: &'a Cache,
    /// What relative paths start from.
    pub folder: PathBuf,
    /// Each `file` key, and the file that it names.
    pub read: Vec<(Key, PathBuf)>,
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
        })
    }

    /// Reads the file that `key` names, if the scenario has that key.
    pub(super) fn import<K: DeserializeOwned, T: Send + Sync + 'static>(
        &mut self,
        keys: &mut Reader,
        key: &Key,
        load: fn(&K, &Path) -> Result<T, InputError>,
    ) -> Result<Option<Arc<T>>, Refusal> {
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
        let entry = (
            path.clone(),
            format!("{}{options_text}", std::any::type_name::<K>()),
        );
        self.read.push((file, path));

        let mut cache = self.cache.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(contents) = cache
            .get(&entry)
            .and_then(|any| any.clone().downcast().ok())
        {
            return Ok(Some(contents));
        }
        let contents = Arc::new(load(&options, &entry.0).map_err(Refusal::Import)?);
        cache.insert(entry, contents.clone());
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
