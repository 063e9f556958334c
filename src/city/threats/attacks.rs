//! The attacks and false alarms of a run, drawn before it starts.
//!
//! Nothing here depends on the state of the city, so every strategy meets the same attacks. Times,
//! targets and the IDS have a stream each, so the `n`th random attack is the same at every rate.

use std::borrow::Cow;

use rand::RngExt;
use rand::seq::{IndexedRandom, IteratorRandom, index};

use super::delay::draw;
use crate::city::layout::{
    AccountItem, AreaItem, Catalogue, CityItem, MeterId, Topology, base_tariff,
};
use crate::city::node::Plan;
use crate::db::{Formula, ItemId, Kind, NodeId, Value};
use crate::files::InputError;
use crate::kernel::random::{Poisson, Stream, stream};
use crate::kernel::{Span, Time};
use crate::scenario::Scenario;
use crate::scenario::settings::{AttackKind, Change, ScriptedAttack, Settings};

/// A `random` attack writes a value below this. An assumption, like the sizes of the other kinds.
const RANDOM_VALUES: Value = 1_000_000;

/// An attack, or a false alarm.
#[derive(Debug)]
pub(crate) struct Incident {
    pub kind: Cow<'static, str>,
    pub launched: Time,
    pub node: NodeId,
    /// `None` for a false alarm, which accuses the node's next benign transaction that writes.
    pub tampering: Option<Tampering>,
    /// From its commit until the IDS detects it; `None` if it never does.
    pub ids_delay: Option<Span>,
}

/// What an attack does.
#[derive(Debug)]
pub(crate) struct Tampering {
    pub items: Vec<ItemId>,
    pub change: Change,
}

impl Incident {
    /// Fills in an attack's transaction.
    pub(crate) fn plan(&self, plan: &mut Plan) {
        let Tampering { items, change } =
            self.tampering.as_ref().expect("a false alarm is not a job");
        let (Change::Set(amount) | Change::Add(amount)) = *change;
        plan.begin(Kind::Local, Formula::Add { amount });
        for &item in items {
            plan.read(matches!(change, Change::Add(_)).then_some(item))
                .write(item);
        }
    }
}

/// All incidents, in the order that they are launched.
pub(super) fn plan(
    scenario: &Scenario,
    topology: &Topology,
    catalogue: &Catalogue,
) -> Result<Vec<Incident>, InputError> {
    let settings = scenario.settings();
    let mut incidents = random_attacks(settings, topology, catalogue);
    incidents.extend(false_alarms(settings, topology));
    let mut rng = stream(settings.seed, "detection of scripted attacks");
    for (index, attack) in settings.attacks.scripted.iter().enumerate() {
        let (node, item) = find_target(scenario, index, attack, topology, catalogue)?;
        incidents.push(Incident {
            kind: "scripted".into(),
            launched: Time::ZERO + attack.at,
            node,
            tampering: Some(Tampering {
                items: vec![item],
                change: attack.change,
            }),
            ids_delay: attack.ids_delay.or(detect(settings, &mut rng)),
        });
    }
    incidents.sort_by_key(|incident| incident.launched);
    Ok(incidents)
}

fn random_attacks(
    settings: &Settings,
    topology: &Topology,
    catalogue: &Catalogue,
) -> Vec<Incident> {
    let (attacks, end) = (&settings.attacks, Time::ZERO + settings.duration);
    let [times, mut targets, mut ids] =
        ["attack times", "attack targets", "detection"].map(|name| stream(settings.seed, name));
    let bursts = Poisson::new(attacks.rate.0 / f64::from(attacks.burst), end, times);
    let burst = |start: Time| (0..attacks.burst).map(move |n| start + attacks.burst_gap * n.into());
    bursts
        .flat_map(|start| burst(start).take_while(|&time| time < end))
        .map(|launched| {
            let kind = *attacks
                .kinds
                .choose(&mut targets)
                .expect("a scenario has a kind of attack");
            let (kind, node, tampering) = aim(kind, settings, topology, catalogue, &mut targets);
            Incident {
                kind,
                launched,
                node,
                tampering: Some(tampering),
                ids_delay: detect(settings, &mut ids),
            }
        })
        .collect()
}

/// Picks a target, and a change that always alters it.
fn aim(
    kind: AttackKind,
    settings: &Settings,
    topology: &Topology,
    catalogue: &Catalogue,
    rng: &mut Stream,
) -> (Cow<'static, str>, NodeId, Tampering) {
    let meter = MeterId(rng.random_range(0..catalogue.meters()));
    let (account, id) = (catalogue.home(meter), catalogue.utility_of(meter));
    let utility = &settings.utilities[id];
    let sign = if rng.random() { 1 } else { -1 };
    let size: f64 = rng.random();
    let shift = |most: f64| Change::Add(sign * (1.0 + size * most) as Value);
    let (name, node, items, change) = match kind {
        AttackKind::Meter => {
            let totals = [AccountItem::Day, AccountItem::Lifetime].map(|item| account.item(item));
            (
                "meter",
                account.node,
                totals.into(),
                shift(utility.daily_use),
            )
        }
        AttackKind::Aggregate => {
            let homes = catalogue.lifetimes(account.node, id).len() as f64;
            (
                "aggregate",
                account.node,
                vec![AreaItem::Total.of(id)],
                shift(utility.daily_use * homes),
            )
        }
        AttackKind::Tariff => {
            let change = shift(base_tariff(utility) as f64 / 2.0);
            (
                "tariff",
                catalogue.customer(meter).node,
                vec![CityItem::Tariff.id()],
                change,
            )
        }
        AttackKind::Table(table) => {
            let (table, first) = catalogue.tables.get(table);
            let node = topology.fogs_of(table.on).choose(rng);
            let tampering = Tampering {
                items: vec![first.offset(rng.random_range(0..table.count))],
                change: shift(table.tamper as f64),
            };
            let node = node.expect("a city has both kinds of fog node");
            return (table.name.clone().into(), node, tampering);
        }
        AttackKind::Random => {
            let node = random_fog(topology, rng);
            let stored = catalogue.items(node) as usize;
            let chosen = index::sample(rng, stored, stored.min(settings.attacks.items as usize));
            let items = chosen.into_iter().map(|item| ItemId(item as u32)).collect();
            (
                "random",
                node,
                items,
                Change::Set(rng.random_range(1..RANDOM_VALUES)),
            )
        }
    };
    (name.into(), node, Tampering { items, change })
}

/// Draws both the delay and the chance, so that changing one setting leaves the other's draws alone.
fn detect(settings: &Settings, rng: &mut Stream) -> Option<Span> {
    let chance: f64 = rng.random();
    Some(draw(settings.ids.delay, rng)).filter(|_| chance < settings.ids.detection.0)
}

fn false_alarms<'a>(
    settings: &'a Settings,
    topology: &'a Topology,
) -> impl Iterator<Item = Incident> {
    let [times, mut rng] =
        ["false alarm times", "false alarms"].map(|name| stream(settings.seed, name));
    Poisson::new(
        settings.ids.false_alarms.0,
        Time::ZERO + settings.duration,
        times,
    )
    .map(move |launched| Incident {
        kind: "false_alarm".into(),
        launched,
        node: random_fog(topology, &mut rng),
        tampering: None,
        ids_delay: Some(draw(settings.ids.delay, &mut rng)),
    })
}

fn random_fog(topology: &Topology, rng: &mut Stream) -> NodeId {
    topology.fogs().choose(rng).expect("a city has fog nodes")
}

fn find_target(
    scenario: &Scenario,
    index: usize,
    attack: &ScriptedAttack,
    topology: &Topology,
    catalogue: &Catalogue,
) -> Result<(NodeId, ItemId), InputError> {
    let key = |name| format!("attacks.scripted.{index}.{name}");
    let (item, found) = (&attack.item, catalogue.find_item(&attack.item));
    let Some(&(first, _)) = found.first() else {
        return Err(scenario.error_at(
            &key("item"),
            format!("there is no item `{item}`"),
            catalogue.naming_rule(),
        ));
    };
    let fix = format!(
        "write a node that has it, such as `node = {:?}`",
        topology.name(first)
    );
    match &attack.node {
        None if found.len() == 1 => Ok(found[0]),
        None => Err(scenario.error_at(
            &key("item"),
            format!("{} nodes have an item `{item}`", found.len()),
            fix,
        )),
        Some(name) => {
            let node = topology.find(name, scenario, &key("node"))?;
            let target = found.into_iter().find(|&(holder, _)| holder == node);
            target.ok_or_else(|| {
                scenario.error_at(&key("node"), format!("`{name}` has no item `{item}`"), fix)
            })
        }
    }
}
