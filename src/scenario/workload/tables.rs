//! The tables of items that a transaction can name: the scenario's own, and the built-in ones.

use std::collections::BTreeMap;

use serde::de::IgnoredAny;

use super::settings::FogKind::{self, PubFog, UscFog};
use super::settings::{CustomTransaction, Table, TableId, Variable};
use crate::files::suggest;
use crate::scenario::fault::Fault;
use crate::scenario::key::Key;
use crate::scenario::limits::{at_most, within};
use crate::scenario::reader::Reader;
use crate::scenario::settings::{AttackKind, Settings};

const MAX_TABLES: f64 = 100.0;
const MAX_NAME_CHARS: usize = 100;
const MAX_COUNT: u32 = 10_000_000;
/// In the databases of all nodes, and in the lists of chances that skewed draws need.
const MAX_ITEMS: f64 = 1e8;
/// An assumption.
const DEFAULT_TAMPER: i64 = 100;

const ATTACK_KINDS: [(&str, AttackKind); 4] = [
    ("meter", AttackKind::Meter),
    ("aggregate", AttackKind::Aggregate),
    ("tariff", AttackKind::Tariff),
    ("random", AttackKind::Random),
];

/// The built-in items: where they are, and whether there is one for each meter.
const BUILT_IN: [(FogKind, bool, &[&str]); 4] = [
    (PubFog, false, &["area_total", "cached_tariff"]),
    (
        PubFog,
        true,
        &["latest", "day", "lifetime", "average", "cached_bill"],
    ),
    (UscFog, false, &["city_total", "demand", "tariff"]),
    (UscFog, true, &["average_use", "billed_use", "bill"]),
];

/// Takes `[items]`, and fills in its defaults.
pub(super) fn take(keys: &mut Reader) -> Result<Vec<Table>, Fault> {
    let listed: BTreeMap<String, BTreeMap<String, IgnoredAny>> =
        keys.take("items")?.unwrap_or_default();
    at_most(
        "items",
        listed.len() as f64,
        MAX_TABLES,
        "tables",
        "list fewer",
    )?;
    let table = |name: String| {
        let at = Key::from("items").join(&name);
        check_name(&at, &name)?;
        // A table's name is also that of its attacks, in `attacks.kinds` and in attacks.csv.
        let mut kinds = ATTACK_KINDS
            .iter()
            .map(|kind| kind.0)
            .chain(["scripted", "false_alarm"]);
        if kinds.any(|kind| kind == name) {
            let fix = format!("give the table another name, like `my_{name}`");
            return Err(Fault::at(
                at,
                "is the name of a built-in kind of attack",
                fix,
            ));
        }
        for (key, value) in [("count", 1), ("initial", 0), ("tamper", DEFAULT_TAMPER)] {
            keys.default(at.join(key), value);
        }
        let table: Table = keys.read(&at)?;
        within(at.join("count"), table.count, 1..=MAX_COUNT)?;
        within(at.join("tamper"), table.tamper, 1..=10_i64.pow(15))?;
        Ok(Table { name, ..table })
    };
    listed.into_keys().map(table).collect()
}

/// A name has no dot, so that it cannot be taken for a built-in item or for part of a key.
pub(super) fn check_name(at: &Key, name: &str) -> Result<(), Fault> {
    let is_plain = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
    if name.chars().all(is_plain) && (1..=MAX_NAME_CHARS).contains(&name.chars().count()) {
        return Ok(());
    }
    let fix = format!("use 1 to {MAX_NAME_CHARS} letters, digits, `_` or `-`");
    Err(Fault::at(at, "this name cannot be used", fix))
}

/// Where the items of a table are.
#[derive(Clone, Copy, Debug)]
pub(super) struct Placement {
    pub table: TableId,
    pub on: FogKind,
    /// The nodes that have the table. One utility's items are only on its own usc_fogs.
    pub holders: u32,
    /// Whether it has an item for each meter, so that its size differs from node to node.
    pub per_meter: bool,
    /// The most items that one node can have.
    pub size: u32,
}

impl Placement {
    pub(super) fn mean_size(&self) -> f64 {
        let sharers = if self.per_meter { self.holders } else { 1 };
        f64::from(self.size) / f64::from(sharers.max(1))
    }
}

/// All tables of one scenario.
pub(super) struct Tables<'a> {
    custom: &'a [Table],
    pub settings: &'a Settings,
}

impl<'a> Tables<'a> {
    pub(super) fn new(custom: &'a [Table], settings: &'a Settings) -> Result<Self, Fault> {
        let tables = Self { custom, settings };
        let mut items = 0.0;
        for Table {
            name, on, count, ..
        } in custom
        {
            items += f64::from(*count) * f64::from(tables.nodes(*on));
            let key = Key::from("items").join(name).join("count");
            let fix = "lower `count`, which is for each node";
            at_most(key, items, MAX_ITEMS, "items in all tables", fix)?;
        }
        Ok(tables)
    }

    pub(super) fn nodes(&self, kind: FogKind) -> u32 {
        let utilities = self.settings.utilities.iter();
        match kind {
            PubFog => self.settings.city.pub_fogs,
            UscFog => utilities.fold(0, |all, utility| utility.usc_fogs.saturating_add(all)),
        }
    }

    /// The table that the key `at` names.
    pub(super) fn find(&self, at: Key, name: &str) -> Result<Placement, Fault> {
        let all: Vec<_> = self.all().collect();
        if let Some((_, placement)) = all.iter().find(|(known, _)| known == name) {
            return Ok(*placement);
        }
        let is_number = |part: &&str| part.parse::<u64>().is_ok();
        let unnumbered: Vec<_> = name.split('.').filter(|part| !is_number(part)).collect();
        let unnumbered = unnumbered.join(".");
        let names = all.iter().map(|(name, _)| name.as_str());
        let alike = names
            .clone()
            .filter(|known| known.contains('.') == name.contains('.'));
        let fix = if names.clone().any(|known| known == unnumbered) {
            format!("name the whole table, `{unnumbered}`; its items are drawn at random")
        } else if let Some(known) = names
            .clone()
            .find(|known| known.ends_with(&format!(".{name}")))
        {
            format!("name its utility too, like `{known}`")
        } else if alike.clone().next().is_some() {
            suggest(name, alike)
        } else {
            format!("add a table [{}]", Key::from("items").join(name))
        };
        Err(Fault::at(at, format!("there is no table {name:?}"), fix))
    }

    fn all(&self) -> impl Iterator<Item = (String, Placement)> {
        let custom = self.custom.iter().enumerate().map(|(place, table)| {
            let placement = Placement {
                table: TableId::Custom(place),
                on: table.on,
                holders: self.nodes(table.on),
                per_meter: false,
                size: table.count,
            };
            (table.name.clone(), placement)
        });
        let items = BUILT_IN.iter().flat_map(|&(on, per_meter, items)| {
            items.iter().map(move |&item| (on, per_meter, item))
        });
        let utilities = self.settings.utilities.iter().enumerate();
        let built_in = utilities.flat_map(move |(place, utility)| {
            items.clone().map(move |(on, per_meter, item)| {
                let placement = Placement {
                    table: TableId::BuiltIn {
                        utility: place,
                        item,
                    },
                    on,
                    holders: match on {
                        PubFog => self.nodes(on),
                        UscFog => utility.usc_fogs,
                    },
                    per_meter,
                    size: if per_meter { utility.meters } else { 1 },
                };
                (format!("{}.{item}", utility.name), placement)
            })
        });
        custom.chain(built_in)
    }

    /// Bounds the memory of skewed draws, each of which lists the chance of every item on a node.
    pub(super) fn check_skewed(&self, transactions: &[CustomTransaction]) -> Result<(), Fault> {
        let variables = transactions
            .iter()
            .flat_map(|transaction| &transaction.variables);
        let sizes = variables.map(|(_, variable)| match *variable {
            Variable::Sample { table, skew, .. } if skew > 0.0 => match table {
                TableId::Custom(place) => f64::from(self.custom[place].count),
                TableId::BuiltIn { utility, .. } => self.settings.utilities[utility].meters.into(),
            },
            _ => 0.0,
        });
        let fix = "use smaller tables, or fewer variables with a `skew`";
        at_most(
            "transactions",
            sizes.sum(),
            MAX_ITEMS,
            "items to draw from with a skew",
            fix,
        )
    }

    /// What the words of `attacks.kinds` stand for.
    pub(super) fn attack_kinds(&self, words: &[String]) -> Result<Vec<AttackKind>, Fault> {
        let custom = self.custom.iter().enumerate();
        let custom = custom.map(|(place, table)| (table.name.as_str(), AttackKind::Table(place)));
        let known: Vec<_> = ATTACK_KINDS.into_iter().chain(custom).collect();
        let kind = |(place, word): (usize, &String)| {
            let found = known.iter().find(|(name, _)| name == word);
            found.map(|&(_, kind)| kind).ok_or_else(|| {
                let fix = suggest(word, known.iter().map(|&(name, _)| name));
                let key = Key::from("attacks.kinds").join(place);
                Fault::at(key, format!("cannot be {word:?}"), fix)
            })
        };
        words.iter().enumerate().map(kind).collect()
    }
}
