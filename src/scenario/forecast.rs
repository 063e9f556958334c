//! The benign transactions to be expected of a run, worked out from its settings alone.
//!
//! The limits refuse a scenario by this forecast, and `fogmend check` builds its own on it.

use super::key::Key;
use super::settings::Settings;
use super::workload::settings::{FogKind, Timing};
use crate::db::{ItemId, Op, record_bytes};
use crate::kernel::Span;

/// Transactions that are alike, over the whole run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Class {
    pub purpose: Purpose,
    /// Whether they only serve remote reads, for transactions of that purpose on other nodes.
    pub serves: bool,
    pub on: FogKind,
    /// The utility whose meters or usc_fogs share them. Without one, all nodes of the kind do.
    pub utility: Option<usize>,
    pub count: f64,
    /// Of each one, on average.
    pub reads: f64,
    pub writes: f64,
}

/// A kind of transaction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Reading,
    Average,
    Total,
    Pull,
    Tariff,
    Bill,
    /// A query that the pub_fog answers itself.
    Answer,
    /// A query that it forwards to the usc_fog.
    Forward,
    /// By its place among the custom transactions.
    Custom(usize),
}

impl Class {
    pub(crate) fn is_custom(&self) -> bool {
        matches!(self.purpose, Purpose::Custom(_))
    }

    /// Of each one.
    pub(crate) fn operations(&self) -> f64 {
        self.reads + self.writes
    }

    /// Of each one's log record. A remote read is taken to be as large as a local one.
    pub(crate) fn log_bytes(&self) -> u64 {
        let write = Op::Write {
            item: ItemId(0),
            before: 0,
            after: 0,
        };
        record_bytes(self.reads as usize, &vec![write; self.writes as usize])
    }

    /// What a user calls them, which for most is their key in `[workload]`.
    pub(crate) fn name<'a>(&self, settings: &'a Settings) -> &'a str {
        match self.purpose {
            Purpose::Reading => "readings",
            Purpose::Average => "averages",
            Purpose::Total => "totals",
            Purpose::Pull => "pulls",
            Purpose::Tariff => "tariffs",
            Purpose::Bill => "bills",
            Purpose::Answer | Purpose::Forward => "queries",
            Purpose::Custom(id) => &settings.custom.transactions[id].program.name,
        }
    }

    /// The key that decides how many there are.
    pub(super) fn key(&self, settings: &Settings) -> Key {
        let name = self.name(settings);
        match (self.purpose, self.utility) {
            (Purpose::Reading, Some(id)) => {
                Key::from("utilities").join(&settings.utilities[id].name)
            }
            (Purpose::Custom(id), _) => {
                let timing = match settings.custom.transactions[id].timing {
                    Timing::Poisson { .. } => "rate",
                    Timing::Every(_) => "every",
                };
                Key::from("transactions").join(name).join(timing)
            }
            _ => Key::from("workload").join(name),
        }
    }
}

pub(crate) fn classes(settings: &Settings) -> Vec<Class> {
    let built_in = (0..settings.utilities.len()).flat_map(|id| built_in(settings, id));
    let mut classes = Vec::from_iter(built_in);
    for (id, transaction) in settings.custom.transactions.iter().enumerate() {
        let expected = &transaction.expected;
        let own = Class {
            purpose: Purpose::Custom(id),
            serves: false,
            on: transaction.on,
            utility: None,
            count: expected.runs,
            reads: expected.reads,
            writes: expected.writes,
        };
        classes.push(own);
        classes.extend(expected.requests.iter().map(|request| Class {
            serves: true,
            on: request.to,
            count: expected.runs * request.chance,
            reads: request.reads,
            writes: 0.0,
            ..own
        }));
    }
    classes
}

fn built_in(settings: &Settings, id: usize) -> [Class; 11] {
    let (utility, workload) = (&settings.utilities[id], &settings.workload);
    let seconds = settings.duration.as_secs_f64();
    let times = |period: Span| match settings.fits(period) {
        true => seconds / period.as_secs_f64(),
        false => 0.0,
    };
    let [meters, usc_fogs, pub_fogs] =
        [utility.meters, utility.usc_fogs, settings.city.pub_fogs].map(f64::from);
    let readings = utility.expected_readings(settings.duration);
    let averages = meters * times(workload.averages);
    let totals = pub_fogs * times(workload.totals);
    let pulls = usc_fogs * times(workload.pulls);
    let tariffs = usc_fogs * times(workload.tariffs);
    let bills = meters * times(workload.bills);
    // A query about the bill is forwarded unless another has filled the cache shortly before.
    let about_bills = workload.queries.0 * workload.bill_queries.0;
    let forwarded =
        meters * seconds * about_bills / (1.0 + about_bills * workload.cache.as_secs_f64());
    let answered = meters * seconds * workload.queries.0 - forwarded;

    let class = |purpose, on, count, reads, writes| Class {
        purpose,
        serves: false,
        on,
        utility: Some(id),
        count,
        reads,
        writes,
    };
    let serving = |purpose, on, count, reads| Class {
        serves: true,
        ..class(purpose, on, count, reads, 0.0)
    };
    let (pub_fog, usc_fog) = (FogKind::PubFog, FogKind::UscFog);
    [
        class(Purpose::Reading, pub_fog, readings, 2.0, 3.0),
        class(Purpose::Average, pub_fog, averages, 1.0, 1.0),
        class(Purpose::Total, pub_fog, totals, meters / pub_fogs, 1.0),
        class(Purpose::Pull, usc_fog, pulls, pub_fogs + 1.0, 2.0),
        serving(Purpose::Pull, pub_fog, pulls * pub_fogs, 1.0),
        class(Purpose::Tariff, usc_fog, tariffs, 1.0, 1.0),
        class(Purpose::Bill, usc_fog, bills, 4.0, 3.0),
        serving(Purpose::Bill, pub_fog, bills, 1.0),
        class(Purpose::Answer, pub_fog, answered, 2.0, 0.0),
        class(Purpose::Forward, pub_fog, forwarded, 2.0, 2.0),
        serving(Purpose::Forward, usc_fog, forwarded, 2.0),
    ]
}
