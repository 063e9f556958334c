//! The benign transactions to be expected of a run, worked out from its settings alone.
//!
//! The limits refuse a scenario by this forecast, and `fogmend check` prints it.

use super::settings::Settings;
use crate::kernel::Span;

/// The transactions of one kind and one utility, over the whole run.
#[derive(Clone, Debug)]
pub(crate) struct Class {
    /// What they are for, such as `bills`. Serving a remote read is a transaction too.
    pub purpose: &'static str,
    /// The key that decides how many there are.
    pub key: String,
    pub place: Place,
    pub count: f64,
    /// Of each one, on average.
    pub reads: f64,
    pub writes: f64,
}

/// The nodes that share a class. The number is a utility's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    /// The pub_fogs, each by its share of the utility's meters.
    Meters(usize),
    /// The pub_fogs, evenly.
    PubFogs,
    /// The utility's usc_fogs, evenly.
    UscFogs(usize),
}

impl Place {
    pub(crate) fn is_usc_fog(self) -> bool {
        matches!(self, Self::UscFogs(_))
    }
}

impl Class {
    /// Of one transaction's record, roughly: a header, and 12 to 22 bytes for each operation.
    pub(crate) fn log_bytes(&self) -> f64 {
        16.0 + 12.0 * self.reads + 20.0 * self.writes
    }

    pub(crate) fn operations(&self) -> f64 {
        self.count * (self.reads + self.writes)
    }
}

pub(crate) fn classes(settings: &Settings) -> Vec<Class> {
    let utilities = 0..settings.utilities.len();
    utilities.flat_map(|id| built_in(settings, id)).collect()
}

fn built_in(settings: &Settings, id: usize) -> impl Iterator<Item = Class> {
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

    let (homes, usc) = (Place::Meters(id), Place::UscFogs(id));
    [
        ("readings", homes, readings, 2.0, 3.0),
        ("averages", homes, averages, 1.0, 1.0),
        ("totals", homes, totals, meters / pub_fogs, 1.0),
        ("pulls", Place::PubFogs, pulls * pub_fogs, 1.0, 0.0),
        ("pulls", usc, pulls, pub_fogs + 1.0, 2.0),
        ("tariffs", usc, tariffs, 1.0, 1.0),
        ("bills", homes, bills, 1.0, 0.0),
        ("bills", usc, bills, 4.0, 3.0),
        ("queries", homes, answered, 2.0, 0.0),
        ("queries", usc, forwarded, 2.0, 0.0),
        ("queries", homes, forwarded, 2.0, 2.0),
    ]
    .into_iter()
    .map(|(purpose, place, count, reads, writes)| Class {
        purpose,
        key: match purpose {
            "readings" => format!("utilities.{}", super::key::name(&utility.name)),
            _ => format!("workload.{purpose}"),
        },
        place,
        count,
        reads,
        writes,
    })
}
