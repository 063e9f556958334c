//! All the transactions of a run, attacks included, and the time that they take on its nodes.

use crate::city::layout::Layout;
use crate::city::node::{Costs, Footprint};
use crate::db::NodeId;
use crate::scenario::forecast::{Class, Purpose, classes};
use crate::scenario::settings::{AttackKind, Settings};
use crate::scenario::workload::settings::FogKind;

pub(super) struct Traffic<'a> {
    pub settings: &'a Settings,
    /// The duration.
    pub seconds: f64,
    pub classes: Vec<Class>,
}

impl<'a> Traffic<'a> {
    pub(super) fn new(settings: &'a Settings) -> Self {
        let (attacks, seconds) = (&settings.attacks, settings.duration.as_secs_f64());
        let count = expected_attacks(settings) / attacks.kinds.len() as f64;
        let mut classes = classes(settings);
        // To recovery, an attack is like the benign transaction that writes the same item.
        classes.extend(attacks.kinds.iter().map(|kind| {
            let (purpose, on, reads, writes) = match kind {
                AttackKind::Meter => (Purpose::Reading, FogKind::PubFog, 2.0, 2.0),
                AttackKind::Aggregate => (Purpose::Total, FogKind::PubFog, 1.0, 1.0),
                AttackKind::Tariff => (Purpose::Tariff, FogKind::UscFog, 1.0, 1.0),
                AttackKind::Random | AttackKind::Table(_) => {
                    (Purpose::Average, FogKind::PubFog, 0.0, attacks.items.into())
                }
            };
            Class {
                purpose,
                serves: false,
                on,
                utility: None,
                count,
                reads,
                writes,
            }
        }));
        Self {
            settings,
            seconds,
            classes,
        }
    }

    /// The sum of `each` over all transactions.
    pub(super) fn total(&self, each: impl Fn(&Class) -> f64) -> f64 {
        let classes = self.classes.iter();
        classes.map(|class| class.count * each(class)).sum()
    }

    /// How many transactions are of this sort.
    pub(super) fn count(&self, sort: impl Fn(&Class) -> bool) -> f64 {
        self.total(|class| sort(class).into())
    }

    pub(super) fn nodes(&self, kind: FogKind) -> f64 {
        let utilities = self.settings.utilities.iter();
        match kind {
            FogKind::PubFog => self.settings.city.pub_fogs.into(),
            FogKind::UscFog => utilities.map(|utility| f64::from(utility.usc_fogs)).sum(),
        }
    }

    /// What one node of a kind does in a second, on average, counting `each` for a transaction.
    pub(super) fn per_node_second(&self, kind: FogKind, each: impl Fn(&Class) -> f64) -> f64 {
        let total = self.total(|class| if class.on == kind { each(class) } else { 0.0 });
        total / self.nodes(kind) / self.seconds
    }

    pub(super) fn costs(&self, kind: FogKind) -> Costs {
        let index_entry = self.settings.recovery.strategy.responder().index_entry();
        Costs::new(self.settings, kind == FogKind::UscFog, index_entry)
    }

    /// The share of its time that the average node of a kind needs for transactions.
    pub(super) fn mean_load(&self, kind: FogKind) -> f64 {
        let costs = self.costs(kind);
        self.per_node_second(kind, |class| price(&costs, class))
    }

    /// The same for the node of that kind that has the most to do.
    pub(super) fn peak_load(&self, kind: FogKind, layout: &Layout) -> f64 {
        let costs = self.costs(kind);
        let classes = self.classes.iter().filter(|class| class.on == kind);
        let loads = classes.map(|class| (class, class.count * price(&costs, class) / self.seconds));
        let loads = Vec::from_iter(loads);
        let load = |node| -> f64 {
            let parts = loads.iter();
            parts
                .map(|(class, load)| load * self.share(class, node, layout))
                .sum()
        };
        layout.topology.fogs_of(kind).map(load).fold(0.0, f64::max)
    }

    /// The part of a class that runs on this node, which is of the class's kind.
    fn share(&self, class: &Class, node: NodeId, Layout { catalogue, .. }: &Layout) -> f64 {
        let utilities = &self.settings.utilities;
        match (class.utility, class.on, class.purpose) {
            (None, ..) | (_, FogKind::PubFog, Purpose::Pull) => 1.0 / self.nodes(class.on),
            (Some(id), FogKind::PubFog, _) => {
                catalogue.lifetimes(node, id).len() as f64 / f64::from(utilities[id].meters)
            }
            (Some(id), FogKind::UscFog, _) => {
                f64::from(catalogue.utility_of_usc_fog(node) == id)
                    / f64::from(utilities[id].usc_fogs)
            }
        }
    }
}

pub(super) fn expected_attacks(settings: &Settings) -> f64 {
    let attacks = &settings.attacks;
    attacks.rate.0 * settings.duration.as_secs_f64() + attacks.scripted.len() as f64
}

/// In seconds.
fn price(costs: &Costs, class: &Class) -> f64 {
    let footprint = Footprint {
        operations: class.operations().round() as usize,
        bytes: class.log_bytes(),
        writes: class.writes > 0.0,
    };
    costs.of_transaction(footprint).as_secs_f64()
}
