//! The work that the scenario's strategy will make of the alerts.
//!
//! A strategy from outside is taken to be like `exact`.

use super::alerts::Alerts;
use super::spread::Spread;
use super::traffic::Traffic;
use crate::recovery::{Builtin, NamedStrategy};
use crate::scenario::forecast::Class;
use crate::scenario::workload::settings::FogKind::{self, PubFog, UscFog};

/// What all recoveries do with the records of one class.
#[derive(Clone, Copy)]
pub(super) struct Handled<'a> {
    pub class: &'a Class,
    pub damaged: f64,
    pub scanned: f64,
    pub executed: f64,
    /// Of the scanned ones, those that are too old for the cache.
    uncached: f64,
}

pub(super) struct Recovery<'a> {
    traffic: &'a Traffic<'a>,
    pub strategy: Builtin,
    classes: Vec<Handled<'a>>,
    /// How many times a pub_fog takes part in a recovery, and a usc_fog.
    pub visits: [f64; 2],
    /// The age of the oldest attack at its alert, in seconds.
    pub oldest: f64,
}

impl<'a> Recovery<'a> {
    pub(super) fn new(traffic: &'a Traffic<'a>) -> Self {
        let strategy = match traffic.settings.recovery.strategy {
            NamedStrategy::Builtin(builtin) => builtin,
            NamedStrategy::Outside(_) => Builtin::Exact,
        };
        let (mut alerts, spread) = (Alerts::new(traffic), Spread::new(traffic));
        alerts
            .sample
            .retain(|alert| alert.weight > 0.0 && strategy != Builtin::None);
        let damage = Vec::from_iter(alerts.sample.iter().map(|alert| spread.damage(alert)));
        let cases = || alerts.sample.iter().zip(&damage);
        let cached_seconds = [PubFog, UscFog].map(|kind| {
            let bytes = traffic.per_node_second(kind, |class| class.log_bytes() as f64);
            traffic.settings.storage.cache.0 as f64 / bytes
        });

        let handled = |class: &'a Class| {
            let (rate, nodes) = (class.count / traffic.seconds, traffic.nodes(class.on));
            let cached = cached_seconds[usize::from(class.on == UscFog)];
            let (mut damaged, mut scanned, mut executed, mut uncached) = (0.0, 0.0, 0.0, 0.0);
            for (alert, damage) in cases() {
                let seconds = damage.seconds_of(class);
                let (read, run) = match strategy {
                    Builtin::Rollback => (2.0 * alert.age, alert.age),
                    Builtin::Indexed => (2.0 * seconds, seconds),
                    _ => (damage.log_seconds(class.on) / nodes, seconds),
                };
                let times = alert.weight * rate;
                damaged += times * seconds;
                scanned += times * read;
                executed += times * run * f64::from(class.writes > 0.0);
                uncached += times * read * (1.0 - cached / alert.age).max(0.0);
            }
            Handled {
                class,
                damaged,
                scanned,
                executed,
                uncached,
            }
        };
        let visits = [PubFog, UscFog].map(|kind| {
            let visits = cases().map(|(alert, damage)| match strategy {
                Builtin::Rollback => alert.weight * traffic.nodes(kind),
                _ => alert.weight * damage.nodes(kind),
            });
            visits.sum()
        });
        Self {
            traffic,
            strategy,
            classes: traffic.classes.iter().map(handled).collect(),
            visits,
            oldest: alerts.oldest,
        }
    }

    /// The sum of `each` over the classes.
    pub(super) fn total(&self, each: impl Fn(&Handled<'_>) -> f64) -> f64 {
        self.classes.iter().map(each).sum()
    }

    /// The share of its time that the average node of a kind needs for recovery.
    pub(super) fn load(&self, kind: FogKind) -> f64 {
        let settings = self.traffic.settings;
        let (processor, storage) = (&settings.processor, &settings.storage);
        let [transaction, operation, scan] =
            [processor.transaction, processor.operation, processor.scan]
                .map(|cost| cost.as_secs_f64() * processor.scale);
        let byte = storage.bandwidth.map_or(0.0, |bits| 8.0 / bits.0);
        let seek = storage.seek.as_secs_f64() * f64::from(self.strategy == Builtin::Indexed);
        let on_kind = |each: &dyn Fn(&Handled<'_>) -> f64| {
            self.total(|handled| f64::from(handled.class.on == kind) * each(handled))
        };
        let work = on_kind(&|handled| {
            let operations = handled.class.operations();
            // A transaction that is run again is also undone or amended.
            handled.scanned * scan * operations
                + handled.executed * (transaction + operation * (operations + handled.class.writes))
                + handled.uncached * (seek + byte * handled.class.log_bytes() as f64)
        });
        // A turn commits if it has met something to change, and a visit has two passes that do.
        let passes = 2.0 * self.visits[usize::from(kind == UscFog)];
        let turns = on_kind(&|handled| handled.scanned) / f64::from(settings.recovery.slice);
        let commits = passes + turns.min(on_kind(&|handled| handled.executed));
        let scale = match kind {
            PubFog => 1.0,
            UscFog => processor.usc_fog_scale,
        };
        let seconds =
            (work + passes * transaction + commits * storage.commit.as_secs_f64()) * scale;
        seconds / self.traffic.nodes(kind) / self.traffic.seconds
    }
}
