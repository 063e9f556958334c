//! A workload that the scenario defines: `[items.NAME]` and `[transactions.NAME]`.
//!
//! ```toml
//! [transactions.trade]
//! on = "pub_fog"
//! rate = "2/s"
//! let.mine = { pick = "credit" }
//! let.theirs = { pick = "credit", from = "pub_fog" }
//! let.bid = { min = 1, max = 50 }
//! do = ["mine = mine + min(bid, theirs)"]
//! ```
//!
//! A transaction is compiled once, in three stages. `tables` says which items exist, and where.
//! `variables` turns each `let` into a rule for drawing items or a number. `statements` parses `do`,
//! and puts the reads and writes in order: here it is read `mine`, read `theirs`, write `mine`.
//! For each run the city then only draws the variables and follows those steps, so what a
//! transaction reads and writes never depends on a value. `docs/workloads.md` is the user's guide.

pub(crate) mod settings;
mod statements;
mod tables;
#[cfg(test)]
mod tests;
mod variables;

use std::collections::BTreeMap;

use serde::Deserialize;

use self::settings::{CustomTransaction, CustomWorkload, ExpectedWork, FogKind, Step, Timing};
use self::tables::Tables;
use self::variables::{VariableKeys, Variables};
use super::fault::Fault;
use super::key::Key;
use super::limits::{at_most, positive};
use super::reader::Reader;
use super::settings::Settings;
use crate::db::formula::Program;
use crate::kernel::Span;
use crate::units::Rate;

/// Of transactions, and of the variables and statements in each.
const MAX_ENTRIES: f64 = 100.0;

/// The keys of a custom workload, which wait until the rest of the settings are known.
pub(super) struct WorkloadKeys {
    tables: Vec<settings::Table>,
    transactions: BTreeMap<String, TransactionKeys>,
    attack_kinds: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TransactionKeys {
    on: FogKind,
    rate: Option<Rate>,
    every: Option<Span>,
    #[serde(rename = "let")]
    variables: BTreeMap<String, VariableKeys>,
    #[serde(rename = "do", default)]
    statements: Vec<String>,
}

impl WorkloadKeys {
    /// Takes `items`, `transactions` and `attacks.kinds`, which can name tables.
    pub(super) fn take(keys: &mut Reader) -> Result<Self, Fault> {
        Ok(Self {
            tables: tables::take(keys)?,
            transactions: keys.take("transactions")?.unwrap_or_default(),
            attack_kinds: keys.take("attacks.kinds")?.unwrap_or_default(),
        })
    }

    /// Fills in `settings.custom` and `settings.attacks.kinds`.
    pub(super) fn resolve(self, settings: &mut Settings, keys: &mut Reader) -> Result<(), Fault> {
        let tables = Tables::new(&self.tables, settings)?;
        few("transactions", self.transactions.len(), "transactions")?;
        let compile = |(name, written)| transaction(name, written, &tables, keys);
        let transactions = self.transactions.into_iter().map(compile);
        let transactions = transactions.collect::<Result<Vec<_>, _>>()?;
        tables.check_skewed(&transactions)?;
        settings.attacks.kinds = tables.attack_kinds(&self.attack_kinds)?;
        settings.custom = CustomWorkload {
            tables: self.tables,
            transactions,
        };
        Ok(())
    }
}

fn transaction(
    name: String,
    written: TransactionKeys,
    tables: &Tables<'_>,
    keys: &mut Reader,
) -> Result<CustomTransaction, Fault> {
    let at = Key::from("transactions").join(&name);
    tables::check_name(&at, &name)?;
    few(at.join("let"), written.variables.len(), "variables")?;
    few(at.join("do"), written.statements.len(), "statements")?;

    let duration = tables.settings.duration;
    let (timing, runs) = match (written.rate, written.every) {
        (Some(Rate(per_second)), None) => (
            Timing::Poisson { per_second },
            per_second * duration.as_secs_f64(),
        ),
        (None, Some(period)) => {
            positive(at.join("every"), period)?;
            let mut runs = duration.as_secs_f64() / period.as_secs_f64();
            if !tables.settings.fits(period) {
                keys.warn(
                    &name,
                    ["never runs, as `every` is longer than the duration"],
                );
                runs = 0.0;
            }
            (Timing::Every(period), runs)
        }
        _ => {
            let fix = r#"give exactly one of them, like rate = "2/s" or every = "15min""#;
            return Err(Fault::at(at, "needs either `rate` or `every`", fix));
        }
    };

    let variables = Variables::new(&at, written.on, written.variables, tables)?;
    keys.warn(&name, variables.warnings());
    let (steps, statements) = statements::compile(&at, &written.statements, &variables)?;
    let reads = steps.iter().map(|step| match *step {
        Step::Read(variable) => variables[variable].reads,
        Step::Write(_) => 0.0,
    });
    let expected = ExpectedWork {
        runs: runs * f64::from(tables.nodes(written.on)),
        reads: reads.sum(),
        writes: statements.len() as f64,
        requests: variables.requests(),
    };
    Ok(CustomTransaction {
        on: written.on,
        timing,
        variables: variables.into_settings(),
        steps,
        program: Program { name, statements },
        expected,
    })
}

fn few(key: impl Into<Key>, count: usize, what: &str) -> Result<(), Fault> {
    at_most(key, count as f64, MAX_ENTRIES, what, "list fewer")
}
