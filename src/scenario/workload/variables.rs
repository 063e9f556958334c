//! The `let` keys of a transaction: what each draws, and from which node.

use std::collections::BTreeMap;
use std::ops::Deref;

use serde::Deserialize;

use super::settings::{ExpectedRequest, FogKind, TableId, Variable};
use super::tables::{Placement, Tables};
use crate::db::Value;
use crate::db::formula::Statement;
use crate::files::suggest;
use crate::scenario::fault::Fault;
use crate::scenario::key::Key;
use crate::scenario::limits::within;
use crate::units::Probability;

const MAX_SAMPLE: u32 = 1_000;
const MAX_SKEW: f64 = 10.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct VariableKeys {
    pick: Option<String>,
    sum: Option<String>,
    of: Option<u32>,
    skew: Option<f64>,
    from: Option<FogKind>,
    remote: Option<Probability>,
    same_as: Option<String>,
    min: Option<Value>,
    max: Option<Value>,
}

impl VariableKeys {
    /// Refuses every key that is set but not `allowed` in this form of variable.
    fn allow(&self, at: &Key, form: &str, allowed: &[&str]) -> Result<(), Fault> {
        let keys = [
            ("pick", self.pick.is_some()),
            ("sum", self.sum.is_some()),
            ("of", self.of.is_some()),
            ("skew", self.skew.is_some()),
            ("from", self.from.is_some()),
            ("remote", self.remote.is_some()),
            ("same_as", self.same_as.is_some()),
            ("min", self.min.is_some()),
            ("max", self.max.is_some()),
        ];
        let Some((key, _)) = keys
            .iter()
            .find(|(key, set)| *set && !allowed.contains(key))
        else {
            return Ok(());
        };
        let fix = format!("remove it; {form} takes `{}`", allowed.join("`, `"));
        Err(Fault::at(
            at.join(key),
            format!("has no meaning in {form}"),
            fix,
        ))
    }

    /// The rule for drawing `size` items of a table, or else all.
    fn selection(
        &self,
        at: &Key,
        from: Placement,
        size: Option<u32>,
        remote: f64,
    ) -> Result<Variable, Fault> {
        let (table, skew) = (from.table, self.skew.unwrap_or(0.0));
        let Some(size) = size else {
            return Ok(Variable::All { table, remote });
        };
        within(at.join("skew"), skew, 0.0..=MAX_SKEW)?;
        within(at.join("of"), size, 1..=MAX_SAMPLE)?;
        // A node's meters are not known yet, and a sum takes those that there are.
        if size > from.size && !from.per_meter {
            let cause = format!("is {size}, but the table has {} on each node", from.size);
            let fix = "lower it, or raise the table's `count`";
            return Err(Fault::at(at.join("of"), cause, fix));
        }
        Ok(Variable::Sample {
            table,
            remote,
            size,
            skew,
            rivals: Vec::new(),
        })
    }
}

/// One `let`, with what the checks need to know of it.
pub(super) struct Declared {
    pub name: String,
    pub variable: Variable,
    pub is_pick: bool,
    /// `None` for a number.
    placement: Option<Placement>,
    /// The chance that it is read from another node, if it has `from` or `remote`.
    pub remote: Option<f64>,
    /// The mean number of items.
    pub reads: f64,
}

/// The variables of one transaction. A pick with `same_as` comes after all others.
pub(super) struct Variables<'a> {
    declared: Vec<Declared>,
    on: FogKind,
    tables: &'a Tables<'a>,
}

impl Deref for Variables<'_> {
    type Target = [Declared];

    fn deref(&self) -> &[Declared] {
        &self.declared
    }
}

impl<'a> Variables<'a> {
    pub(super) fn new(
        transaction: &Key,
        on: FogKind,
        written: BTreeMap<String, VariableKeys>,
        tables: &'a Tables<'a>,
    ) -> Result<Self, Fault> {
        let at = transaction.join("let");
        let mut written = Vec::from_iter(written);
        written.sort_by_key(|(_, keys)| keys.same_as.is_some());
        let mut variables = Self {
            declared: Vec::new(),
            on,
            tables,
        };
        for (name, keys) in written {
            let declared = variables.declare(&at.join(&name), name, &keys)?;
            variables.declared.push(declared);
        }
        if variables
            .iter()
            .all(|declared| declared.placement.is_none())
        {
            let fix = r#"add a line like let.mine = { pick = "TABLE" }"#;
            return Err(Fault::at(at, "names no item to read or write", fix));
        }
        for place in 0..variables.len() {
            variables.keep_apart(&at, place)?;
        }
        Ok(variables)
    }

    fn declare(&self, at: &Key, name: String, keys: &VariableKeys) -> Result<Declared, Fault> {
        if !Statement::is_name(&name) {
            let fix = "start with a letter, go on with letters, digits or `_`, and avoid words like `min` and `if`";
            return Err(Fault::at(at, "a statement could not use this name", fix));
        }
        let (key, table) = match (&keys.pick, &keys.sum, keys.min, keys.max) {
            (Some(table), ..) => ("pick", table),
            (_, Some(table), ..) => ("sum", table),
            (.., Some(min), Some(max)) => {
                keys.allow(at, "a random number", &["min", "max"])?;
                within(at.join("max"), max, min..=Value::MAX)?;
                return Ok(Declared {
                    name,
                    variable: Variable::Number(min..=max),
                    is_pick: false,
                    placement: None,
                    remote: None,
                    reads: 0.0,
                });
            }
            _ => {
                let fix = r#"write { pick = "TABLE" }, { sum = "TABLE" } or { min = 1, max = 50 }"#;
                return Err(Fault::at(
                    at,
                    "needs `pick`, `sum`, or both `min` and `max`",
                    fix,
                ));
            }
        };
        let is_pick = key == "pick";
        let (form, allowed): (_, &[_]) = match (is_pick, &keys.same_as, keys.of) {
            (true, None, _) => ("a pick", &["pick", "skew", "from", "remote", "same_as"]),
            (true, Some(_), _) => ("a pick that follows another", &["pick", "same_as"]),
            (false, _, Some(_)) => ("a sum", &["sum", "of", "skew", "from", "remote"]),
            (false, _, None) => ("a sum of all items", &["sum", "of", "from", "remote"]),
        };
        keys.allow(at, form, allowed)?;
        let placement = self.tables.find(at.join(key), table)?;
        let size = keys.of.or(is_pick.then_some(1));
        let (variable, remote) = match &keys.same_as {
            Some(other) => {
                let pick = self.leader(&at.join("same_as"), other, placement)?;
                let table = placement.table;
                (Variable::SameAs { table, pick }, self[pick].remote)
            }
            None => {
                let remote = self.remote(at, keys, placement)?;
                (
                    keys.selection(at, placement, size, remote.unwrap_or(0.0))?,
                    remote,
                )
            }
        };
        Ok(Declared {
            name,
            variable,
            is_pick,
            placement: Some(placement),
            remote,
            reads: placement.mean_size().min(size.map_or(f64::MAX, f64::from)),
        })
    }

    /// The chance of a remote read, which must be 1 if the transaction's node may lack the table.
    fn remote(
        &self,
        at: &Key,
        keys: &VariableKeys,
        table: Placement,
    ) -> Result<Option<f64>, Fault> {
        let (on, there) = (self.on.name(), table.on.name());
        if keys.from.is_some_and(|from| from != table.on) {
            let cause = format!("this table is on {there}s only");
            return Err(Fault::at(
                at.join("from"),
                cause,
                format!("write {there:?}"),
            ));
        }
        let remote = keys
            .remote
            .map(|chance| chance.0)
            .or(keys.from.map(|_| 1.0));
        if self.is_on_every_node(table) || remote == Some(1.0) {
            return Ok(remote);
        }
        let cause = if table.on == self.on {
            format!("the transaction runs on every {on}, and only some of them have this table")
        } else {
            format!("the transaction runs on {on}s, and this table is on {there}s")
        };
        let fix =
            format!("always read it from another node: write from = {there:?}, and no `remote`");
        Err(Fault::at(at, cause, fix))
    }

    fn is_on_every_node(&self, table: Placement) -> bool {
        table.on == self.on && table.holders == self.tables.nodes(self.on)
    }

    /// Whether a node that runs the transaction is the only one with the table, and so reads its own.
    fn has_sole_holder(&self, table: Placement) -> bool {
        table.on == self.on && table.holders == 1
    }

    /// The place of the pick that `same_as` names.
    fn leader(&self, at: &Key, name: &str, table: Placement) -> Result<usize, Fault> {
        let leaders = || {
            self.iter()
                .enumerate()
                .filter(|(_, other)| other.draws_a_pick())
        };
        let found = leaders().find(|(_, other)| other.name == name);
        let Some((
            place,
            Declared {
                placement: Some(other),
                ..
            },
        )) = found
        else {
            let fix = match leaders().next() {
                Some(_) => suggest(name, leaders().map(|(_, other)| other.name.as_str())),
                None => "add one".to_owned(),
            };
            return Err(Fault::at(
                at,
                format!("there is no pick `{name}` without `same_as`"),
                fix,
            ));
        };
        let alike = match (table.table, other.table) {
            (TableId::Custom(_), TableId::Custom(_)) => table.size >= other.size,
            (TableId::BuiltIn { utility: a, .. }, TableId::BuiltIn { utility: b, .. }) => {
                a == b && table.per_meter == other.per_meter
            }
            _ => false,
        };
        if !alike || table.on != other.on {
            let cause =
                format!("this table does not have an item for each one that `{name}` can be");
            let fix = "use two tables with the same `on` and `count`, or two items of one meter";
            return Err(Fault::at(at, cause, fix));
        }
        if self.tables_of(place).any(|taken| taken == table.table) {
            let cause = format!("`{name}`, or a pick that follows it, is already this item");
            return Err(Fault::at(
                at,
                cause,
                "use that name, or pick from another table",
            ));
        }
        Ok(place)
    }

    /// A variable, and the picks that follow it.
    fn with_followers(&self, leader: usize) -> impl Iterator<Item = &Declared> {
        let follows = move |other: &&Declared| matches!(other.variable, Variable::SameAs { pick, .. } if pick == leader);
        [&self[leader]]
            .into_iter()
            .chain(self.iter().filter(follows))
    }

    fn tables_of(&self, leader: usize) -> impl Iterator<Item = TableId> {
        self.with_followers(leader)
            .filter_map(|declared| declared.variable.table())
    }

    /// Gives a pick its rivals: the earlier ones that could draw the same item, itself or by a
    /// pick that follows it. Refuses it if they can leave it no item.
    fn keep_apart(&mut self, at: &Key, place: usize) -> Result<(), Fault> {
        let pick = &self[place];
        let Some(table) = pick.placement.filter(|_| pick.draws_a_pick()) else {
            return Ok(());
        };
        let meets = |&other: &usize| {
            let shared = |table| self.tables_of(place).any(|own| own == table);
            self[other].draws_a_pick() && self.tables_of(other).any(shared)
        };
        let found: Vec<_> = (0..place).filter(meets).collect();

        let local = |pick: &Declared| pick.remote != Some(1.0) || self.has_sole_holder(table);
        let remote = |pick: &Declared| pick.remote > Some(0.0);
        let others = table
            .holders
            .saturating_sub((table.on == self.on).into())
            .max(1);
        let crowded = |there: &dyn Fn(&Declared) -> bool, nodes: u32| {
            let rivals = found.iter().filter(|&&rival| there(&self[rival])).count();
            there(pick) && rivals as u64 >= u64::from(table.size.max(1)) * u64::from(nodes)
        };
        if crowded(&local, 1) || crowded(&remote, others) {
            let cause = "picks from one table are different items, and none is left for this one";
            let fix = if self.iter().any(remote) {
                "raise the table's `count`, use fewer picks, or have more nodes to read from"
            } else {
                "raise the table's `count`, or use fewer picks"
            };
            return Err(Fault::at(at.join(&pick.name), cause, fix));
        }
        if let Variable::Sample { rivals, .. } = &mut self.declared[place].variable {
            *rivals = found;
        }
        Ok(())
    }

    /// What will not go as its keys suggest.
    pub(super) fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for Declared {
            name,
            placement,
            remote,
            ..
        } in self.iter()
        {
            let Some(table) = *placement else { continue };
            let on = table.on.name();
            if *remote > Some(0.0) && self.has_sole_holder(table) {
                warnings.push(format!(
                    "only one {on} has the table of `{name}`, so it reads its own items"
                ));
            }
            if table.mean_size() < 1.0 && *remote != Some(1.0) {
                warnings.push(format!("`{name}` is 0 on each {on} that has no such meter"));
            }
        }
        warnings
    }

    /// Each variable that is read from another node makes one request, with the picks that follow it.
    pub(super) fn requests(&self) -> Vec<ExpectedRequest> {
        let request = |(place, declared): (usize, &Declared)| {
            let (table, mut chance) = (declared.placement?, declared.remote?);
            if self.has_sole_holder(table) {
                chance *= 1.0 - 1.0 / f64::from(self.tables.nodes(self.on));
            }
            let leads = !matches!(declared.variable, Variable::SameAs { .. });
            leads.then(|| ExpectedRequest {
                to: table.on,
                chance,
                reads: self
                    .with_followers(place)
                    .map(|declared| declared.reads)
                    .sum(),
            })
        };
        self.iter().enumerate().filter_map(request).collect()
    }

    pub(super) fn into_settings(self) -> Vec<(String, Variable)> {
        let named = |Declared { name, variable, .. }| (name, variable);
        self.declared.into_iter().map(named).collect()
    }
}

impl Declared {
    fn draws_a_pick(&self) -> bool {
        self.is_pick && !matches!(self.variable, Variable::SameAs { .. })
    }
}
