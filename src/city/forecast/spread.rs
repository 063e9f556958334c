//! How far one attack's damage has spread when its alert comes.
//!
//! In the built-in workload it goes down a chain: from a meter to its area's total, to the
//! utility's demand, to its tariff, and to every bill and forwarded query. Each periodic step holds
//! it up for half a period, on average. In a custom workload it grows like an epidemic.

use super::alerts::Alert;
use super::traffic::Traffic;
use crate::kernel::Span;
use crate::scenario::forecast::{Class, Purpose};
use crate::scenario::settings::AttackKind;
use crate::scenario::workload::settings::FogKind::{self, PubFog, UscFog};

/// The chance that a `random` attack, with three items, hits a meter's lifetime total.
const RANDOM_HITS_LIFETIME: f64 = 0.4;

/// The figures of a workload that decide how damage spreads in it.
pub(super) struct Spread {
    meters: f64,
    pub_fogs: f64,
    utilities: f64,
    /// Seconds from a meter to the demand, and from there to the tariff.
    to_demand: f64,
    to_tariff: f64,
    /// In a second, over the whole city.
    forwarded_queries: f64,
    custom_requests: f64,
    /// The items that a custom transaction reads, on average.
    custom_reads: f64,
    /// The rate at which each damaged custom item damages others, beyond replacing itself.
    growth: f64,
    /// The custom items within reach, and their share of all: one node's, if none is read remotely.
    reachable: (f64, f64),
}

/// The damage of one attack. Each `f64` is the time for which something was damaged, in seconds.
#[derive(Default)]
pub(super) struct Damage {
    /// As shares of all of their kind in the city.
    meters: f64,
    areas: f64,
    demands: f64,
    tariffs: f64,
    custom: f64,
    /// The log that holds damage, summed over the pub_fogs and over the usc_fogs.
    logs: [f64; 2],
    /// How many of each it has reached.
    nodes: [f64; 2],
}

impl Spread {
    pub(super) fn new(traffic: &Traffic<'_>) -> Self {
        let (settings, workload) = (traffic.settings, &traffic.settings.workload);
        let half = |period: Span| period.as_secs_f64() / 2.0;
        let custom = |each: fn(&Class) -> f64| {
            let is_own = |class: &Class| class.is_custom() && !class.serves;
            traffic.total(|class| f64::from(is_own(class)) * each(class)) / traffic.seconds
        };
        let per_second = |sort: fn(&Class) -> bool| traffic.count(sort) / traffic.seconds;
        let custom_requests = per_second(|class| class.is_custom() && class.serves);
        let items = custom_items(traffic).max(1.0);
        let pub_fogs = traffic.nodes(PubFog);
        let reach = if custom_requests > 0.0 {
            1.0
        } else {
            1.0 / pub_fogs
        };
        Self {
            meters: settings.meters() as f64,
            pub_fogs,
            utilities: settings.utilities.len() as f64,
            to_demand: half(workload.totals) + half(workload.pulls),
            to_tariff: half(workload.tariffs),
            forwarded_queries: per_second(|class| {
                class.purpose == Purpose::Forward && class.serves
            }),
            custom_requests,
            custom_reads: custom(|class| class.reads) / custom(|_| 1.0).max(f64::MIN_POSITIVE),
            growth: custom(|class| class.writes.min(1.0) * (class.reads - 1.0).max(0.0)) / items,
            reachable: ((items * reach).max(1.0), reach),
        }
    }

    pub(super) fn damage(&self, &Alert { kind, age, .. }: &Alert) -> Damage {
        let after = |seconds: f64, lag: f64| (seconds - lag).max(0.0);
        let from_meter = |meter: f64| {
            let demand = after(meter, self.to_demand);
            (age, meter, meter, demand, after(demand, self.to_tariff))
        };
        // A total or a tariff that was attacked is soon overwritten.
        let (on_victim, meter, area, demand, tariff) = match kind {
            AttackKind::Meter => from_meter(age),
            AttackKind::Random => from_meter(age * RANDOM_HITS_LIFETIME),
            AttackKind::Aggregate => {
                let (area, demand) = (age.min(self.to_demand), after(age, self.to_demand));
                let tariff = after(demand, self.to_tariff).min(self.to_tariff);
                (area, 0.0, area, demand, tariff)
            }
            AttackKind::Tariff => (0.0, 0.0, 0.0, age, age.min(self.to_tariff)),
            AttackKind::Table(_) => (age, 0.0, 0.0, 0.0, 0.0),
        };
        let custom = match kind {
            AttackKind::Table(_) => self.epidemic(age),
            _ => 0.0,
        };
        let tariffs = tariff / self.utilities;
        let copies = self.forwarded_queries * tariffs + self.custom_requests * custom;
        let reached = self.pub_fogs * -(-copies / self.pub_fogs).exp_m1();
        Damage {
            meters: meter / self.meters,
            areas: area / self.pub_fogs / self.utilities,
            demands: demand / self.utilities,
            tariffs,
            custom,
            logs: [on_victim + reached * age / 2.0, demand],
            nodes: [
                f64::from(on_victim > 0.0) + reached,
                f64::from(demand > 0.0),
            ],
        }
    }

    /// The share of custom transactions that read damage, integrated over `age` seconds. The share
    /// of damaged items follows a logistic curve from one item.
    fn epidemic(&self, age: f64) -> f64 {
        let (items, reach) = self.reachable;
        let damaged = match self.growth * age {
            ..1e-6 => age / items,
            exponent @ ..500.0 => (exponent.exp_m1() / items).ln_1p() / self.growth,
            _ => age - items.ln() / self.growth,
        };
        (self.custom_reads * damaged).min(age) * reach
    }
}

impl Damage {
    /// How many seconds' worth of the city's transactions of this class it has damaged.
    pub(super) fn seconds_of(&self, class: &Class) -> f64 {
        match (class.purpose, class.on) {
            (Purpose::Answer, _) => 0.0,
            (Purpose::Reading | Purpose::Average, _) | (Purpose::Bill, PubFog) => self.meters,
            (Purpose::Total, _) | (Purpose::Pull, PubFog) => self.areas,
            (Purpose::Pull, UscFog) => self.demands,
            (Purpose::Tariff | Purpose::Forward, _) | (Purpose::Bill, UscFog) => self.tariffs,
            (Purpose::Custom(_), _) => self.custom,
        }
    }

    pub(super) fn nodes(&self, kind: FogKind) -> f64 {
        self.nodes[usize::from(kind == UscFog)]
    }

    /// The seconds of log from the first damage on, summed over the nodes of a kind.
    pub(super) fn log_seconds(&self, kind: FogKind) -> f64 {
        self.logs[usize::from(kind == UscFog)]
    }
}

/// Over all nodes.
pub(super) fn custom_items(traffic: &Traffic<'_>) -> f64 {
    let tables = traffic.settings.custom.tables.iter();
    tables
        .map(|table| f64::from(table.count) * traffic.nodes(table.on))
        .sum()
}
