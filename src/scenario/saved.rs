//! The forms in which a scenario is kept beside its results.

use std::collections::BTreeMap;
use std::io;
use std::path::{self, Path};

use toml::Value;

use super::key::Key;
use super::{Scenario, print};

impl Scenario {
    /// The scenario with every default filled in. It can be saved in any folder.
    ///
    /// A default that follows from other keys or from a file is written as a comment, so that it
    /// goes on following them when they are changed.
    pub fn to_toml(&self) -> String {
        let mut commented = self.0.derived.clone();
        let mut imports = !self.0.files.is_empty();
        let mut defaults = self.constants();
        defaults.retain(|(key, _)| key.find(&self.0.source.written).is_none());
        for point in self
            .plan()
            .points()
            .iter()
            .filter_map(|point| self.at_point(point).ok())
        {
            imports |= !point.0.files.is_empty();
            let follows_an_axis = |(key, value): &mut (Key, &Value)| {
                point.0.derived.contains(key) || key.find(&point.0.filled) != Some(value)
            };
            commented.extend(defaults.extract_if(.., follows_an_axis).map(|(key, _)| key));
        }
        let mut filled = self.0.filled.clone();
        if imports
            && let Ok(folder) = path::absolute(self.0.folder.join("."))
            && let Some(table) = filled.as_table_mut()
        {
            table.insert("folder".into(), folder.to_string_lossy().as_ref().into());
        }
        let note = "# A key in a comment has a value that follows from other keys or from a file.";
        format!("{note}\n{}", print::document(&filled, &commented))
    }

    /// All that decides the results apart from the axes, as the text of each key's value. A file
    /// counts by the `digest` of its contents, wherever it is.
    pub(crate) fn identity(
        &self,
        mut digest: impl FnMut(&Path) -> io::Result<String>,
    ) -> io::Result<BTreeMap<String, String>> {
        let mut identity = BTreeMap::new();
        for (key, value) in self.constants() {
            let text = match self.0.files.iter().find(|(file, _)| *file == key) {
                Some((_, path)) => format!("a file with the hash {}", digest(path)?),
                None => print::inline(value),
            };
            identity.insert(key.to_string(), text);
        }
        // Their order matters too.
        let utilities = self.settings().utilities.iter();
        let names = Vec::from_iter(utilities.map(|utility| utility.name.as_str()));
        identity.insert("utilities".into(), print::inline(&names.into()));
        Ok(identity)
    }

    /// The keys that bear on the results, and that are neither swept nor derived.
    fn constants(&self) -> Vec<(Key, &Value)> {
        let mut leaves = Key::leaves(&self.0.filled);
        leaves.retain(|(key, _)| {
            !matches!(
                key.names()[..],
                ["sweep" | "charts" | "figures" | "folder", ..]
            ) && !self.0.derived.contains(key)
                && !self.0.axes.iter().any(|axis| axis[0].key.overlaps(key))
        });
        leaves
    }
}
