//! Presets: one word that supplies the keys of its table that are not set.
//!
//! `docs/scenario.md` gives the source of each figure, or calls it an assumption.

use super::fault::Fault;
use super::key::Key;
use super::reader::Reader;
use crate::files::suggest;

/// The presets of one table, with a value for each of `N` keys.
pub(super) struct Presets<const N: usize> {
    table: &'static str,
    keys: [&'static str; N],
    presets: &'static [(&'static str, [&'static str; N])],
}

pub(super) const ACCESS: Presets<3> = Presets {
    table: "network.access",
    keys: ["bandwidth", "latency", "jitter"],
    presets: &[
        ("rf-mesh", ["50kbit/s", "186ms", "263ms"]),
        ("nb-iot", ["60kbit/s", "1.6s", "8.4s"]),
        ("lte", ["5Mbit/s", "50ms", "50ms"]),
        ("plc", ["30kbit/s", "200ms", "800ms"]),
    ],
};

pub(super) const STORAGE: Presets<4> = Presets {
    table: "storage",
    keys: ["commit", "seek", "bandwidth", "cache"],
    presets: &[
        ("memory", ["0s", "0s", "unlimited", "0B"]),
        ("sd-card", ["2ms", "667us", "10MB/s", "16MiB"]),
        ("ssd", ["500us", "100us", "500MB/s", "256MiB"]),
    ],
};

impl<const N: usize> Presets<N> {
    /// Fills in what the table's `preset` stands for.
    pub(super) fn apply(&self, keys: &mut Reader) -> Result<(), Fault> {
        let table = Key::from(self.table);
        let Some(word) = keys.take::<String>(table.join("preset"))? else {
            return Ok(());
        };
        let Some((_, values)) = self.presets.iter().find(|(name, _)| *name == word) else {
            let cause = format!("cannot be {word:?}");
            let fix = suggest(&word, self.presets.iter().map(|(name, _)| *name));
            return Err(Fault::at(table.join("preset"), cause, fix));
        };
        for (name, value) in self.keys.iter().zip(values) {
            keys.derive(table.join(name), *value);
        }
        Ok(())
    }
}
