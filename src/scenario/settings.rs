//! A scenario as the simulator uses it: valid, with every default filled in and every file read.
//!
//! The field names are the keys. The fixed defaults are the values in `defaults.toml`.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, de};

pub(crate) use super::delay::Delay;
use super::workload::settings::CustomWorkload;
use crate::files::InputError;
use crate::import::{Backbone, Measure, Site, Trace};
use crate::kernel::Span;
use crate::units::{Bandwidth, Length, Probability, Rate, Size};

/// All that decides the results of a run.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    pub seed: u64,
    /// Default 24h, or the longest trace.
    pub duration: Span,
    pub city: City,
    /// At least one, in the order listed.
    #[serde(skip)]
    pub utilities: Vec<Utility>,
    pub network: Network,
    pub processor: Processor,
    pub storage: Storage,
    pub workload: Workload,
    /// `[items]` and `[transactions]`.
    #[serde(skip)]
    pub custom: CustomWorkload,
    pub attacks: Attacks,
    pub ids: Ids,
    pub recovery: Recovery,
    pub failures: Failures,
}

impl Settings {
    /// Of all utilities.
    pub(crate) fn meters(&self) -> u64 {
        let utilities = self.utilities.iter();
        utilities.map(|utility| u64::from(utility.meters)).sum()
    }

    /// Whether work with this period takes place at all.
    pub(crate) fn fits(&self, period: Span) -> bool {
        period <= self.duration
    }
}

/// `[city]`: where the pub_fogs and the homes are.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct City {
    /// Default 12. With `sites` it defaults to all of them, and a smaller number takes a seeded
    /// sample. With a backbone and no `sites` it is the backbone's number of pub_fogs.
    pub pub_fogs: u32,
    /// The side of the square that the city covers where no file gives positions.
    pub size: Length,
    /// The meters that one pub_fog has room for. Default: a quarter more than an even share.
    pub capacity: u32,
    /// Positions of the pub_fogs. All positions in a scenario are on the globe, or all on a plane.
    #[serde(skip)]
    pub sites: Option<Arc<Vec<Site>>>,
    /// Positions of the homes. Each utility's meters fill them in order, and then start again.
    #[serde(skip)]
    pub homes: Option<Arc<Vec<Site>>>,
}

/// `[utilities.NAME]`. Its kind picks its defaults.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Utility {
    #[serde(skip)]
    pub name: String,
    /// Default: the name if it is a kind, else water for a trace of volumes, else electricity.
    pub kind: UtilityKind,
    /// At least 1. With a trace, fewer than it has take its first ones.
    pub meters: u32,
    /// Between generated readings.
    pub interval: Span,
    /// Whether all generated readings are sent at the same instants.
    pub aligned: bool,
    /// The mean home's use, in Wh or litres. With a trace it defaults to the trace's mean
    /// absolute use, and is at least 1.
    #[serde(skip)]
    pub daily_use: f64,
    /// Currency units per kWh or m³ at average demand.
    pub price: f64,
    /// Default 1, or the number that the backbone lists for this utility.
    pub usc_fogs: u32,
    #[serde(skip)]
    pub trace: Option<Arc<Trace>>,
}

impl Utility {
    /// The readings that its meters will send. Those of a trace are taken as evenly spread.
    pub(crate) fn expected_readings(&self, duration: Span) -> f64 {
        let each = match &self.trace {
            Some(trace) => {
                let used = &trace.meters[..trace.meters.len().min(self.meters as usize)];
                let readings: usize = used.iter().map(|series| series.readings.len()).sum();
                let covered =
                    duration.as_secs_f64() / (Span::DAY * trace.days.into()).as_secs_f64();
                readings as f64 / used.len() as f64 * covered.min(1.0)
            }
            None => duration.as_secs_f64() / self.interval.as_secs_f64(),
        };
        each * f64::from(self.meters)
    }
}

/// Picks the daily load shape and the defaults of a utility.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum UtilityKind {
    Electricity,
    Water,
    Gas,
}

impl UtilityKind {
    pub(crate) fn measure(self) -> Measure {
        match self {
            Self::Electricity => Measure::Energy,
            Self::Water | Self::Gas => Measure::Volume,
        }
    }
}

/// `[network]`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Network {
    /// Between a home and its pub_fog. Its `preset` (`rf-mesh`, the default, `nb-iot`, `lte` or
    /// `plc`) supplies whatever is not set.
    pub access: Link,
    /// Between fog nodes.
    pub fog: Link,
    /// Added to a fog link's latency for each kilometre of its length.
    pub latency_per_km: Span,
    /// A reading, a query or an answer on an access link.
    pub reading_size: Size,
    /// A message between fog nodes, without its entries.
    pub header_size: Size,
    /// Each entry or value in such a message.
    pub entry_size: Size,
    /// Without one, each usc_fog has a link to every other fog node. With `city.sites`, its
    /// pub_fogs only route, and each site is linked to the nearest node.
    #[serde(skip)]
    pub backbone: Option<Arc<Backbone>>,
}

/// `[network.access]` or `[network.fog]`.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Link {
    pub bandwidth: Bandwidth,
    pub latency: Span,
    /// Each message is delayed by a further time between zero and this, uniformly.
    pub jitter: Span,
    /// The chance that a transmission is lost. At most 0.9.
    pub loss: Probability,
    /// How long the sender waits before it repeats a lost transmission. More than zero.
    pub resend_after: Span,
}

/// `[processor]`: what work costs on a fog node.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Processor {
    /// Running or re-executing a transaction, or handling a recovery message.
    pub transaction: Span,
    /// Each read or write that is run, undone, amended or repaired.
    pub operation: Span,
    /// Each logged operation or table cell that recovery examines.
    pub scan: Span,
    /// Multiplies the three.
    pub scale: f64,
    /// Multiplies all of a usc_fog's costs, those of storage too.
    pub usc_fog_scale: f64,
}

/// `[storage]`: what a fog node's disk costs. Its `preset` supplies whatever is not set.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Storage {
    /// Makes a transaction that writes, or a turn of recovery that does, durable.
    pub commit: Span,
    /// A read of the log that does not follow the one before.
    pub seek: Span,
    /// For writing the log and for reading it. `None` is unlimited.
    #[serde(skip)]
    pub bandwidth: Option<Bandwidth>,
    /// The newest part of the log, which is read at no cost.
    pub cache: Size,
}

/// `[workload]`. A period longer than the run turns its transaction off.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Workload {
    /// The period of each customer's average.
    pub averages: Span,
    /// The period of each area's total.
    pub totals: Span,
    /// The period at which a usc_fog pulls the totals and works out demand.
    pub pulls: Span,
    /// The period at which a usc_fog sets its tariff.
    pub tariffs: Span,
    /// The period of each customer's bill.
    pub bills: Span,
    /// Consumers' queries for each meter.
    pub queries: Rate,
    /// The share of queries that ask for the bill rather than for usage.
    pub bill_queries: Probability,
    /// How long a pub_fog answers from a bill that it has cached. May be zero.
    pub cache: Span,
    /// An answer to a consumer that takes longer than this is not a good one.
    pub deadline: Span,
}

/// `[attacks]`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Attacks {
    /// Random attacks over the whole city, however they are grouped.
    pub rate: Rate,
    /// Each random attack is one of these, with equal chances.
    #[serde(skip)]
    pub kinds: Vec<AttackKind>,
    /// The attacks in each burst.
    pub burst: u32,
    /// The time between the attacks of a burst. May be zero.
    pub burst_gap: Span,
    /// The items that a `random` attack overwrites.
    pub items: u32,
    /// `[[attacks.scripted]]`, in addition to the random ones.
    #[serde(default)]
    pub scripted: Vec<ScriptedAttack>,
}

/// What a random attack aims at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AttackKind {
    Meter,
    Aggregate,
    Tariff,
    Random,
    /// An item of the table with this place in `custom.tables`.
    Table(usize),
}

/// An attack at a given time. The city checks the names.
#[derive(Clone, Debug)]
pub(crate) struct ScriptedAttack {
    /// Before the end of `duration`.
    pub at: Span,
    /// May be left out where only one node has the item.
    pub node: Option<String>,
    /// Such as `electricity.7.lifetime` or `water.tariff`.
    pub item: String,
    /// Exactly one of the keys `set` and `add`.
    pub change: Change,
    /// Replaces the draw from `ids.delay`, and makes detection certain.
    pub ids_delay: Option<Span>,
}

/// What a scripted attack does to its item.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Change {
    Set(i64),
    Add(i64),
}

/// `[ids]`.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Ids {
    /// From an attack's commit until it is detected.
    pub delay: Delay,
    /// The chance that an attack is ever detected.
    pub detection: Probability,
    /// Benign transactions reported over the whole city.
    pub false_alarms: Rate,
    /// Alerts are held and sent together at multiples of this. At zero each goes at once.
    pub period: Span,
    /// Each detection waits for one of them before its alert goes out. At least 1; with `None`
    /// there is no investigation.
    #[serde(skip)]
    pub investigators: Option<u32>,
    /// How long an investigator takes over one detection.
    pub investigation: Delay,
}

/// `[recovery]`.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Recovery {
    pub strategy: crate::recovery::NamedStrategy,
    /// The log records that recovery handles before it lets other work run.
    pub slice: u32,
    /// Recovery's part of the processor while ordinary work wants it too: above 0, and at most 1.
    /// With `None` both wait in one queue.
    #[serde(skip)]
    pub share: Option<f64>,
    /// What a node does with its items while it assesses.
    pub confinement: crate::recovery::Confinement,
}

/// `[failures]`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Failures {
    /// Outages of fog nodes and routers over the whole city.
    pub nodes: Rate,
    /// Outages of fog links over the whole city.
    pub links: Rate,
    /// How long a random outage lasts.
    pub downtime: Delay,
    /// The chance that a recovery message is delivered twice.
    pub repeats: Probability,
    /// `[[failures.scripted]]`, in addition to the random ones.
    #[serde(default)]
    pub scripted: Vec<ScriptedOutage>,
}

/// An outage at a given time. The city checks the names.
#[derive(Clone, Debug)]
pub(crate) struct ScriptedOutage {
    /// May lie after `duration`, when recovery can still be going on.
    pub at: Span,
    /// Exactly one of the keys `node = "pub1"` and `link = ["pub1", "usc-water"]`.
    pub part: Part,
    pub duration: Span,
}

/// What a scripted outage takes down.
#[derive(Clone, Debug)]
pub(crate) enum Part {
    Node(String),
    Link([String; 2]),
}

impl<'de> Deserialize<'de> for ScriptedAttack {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Keys {
            at: Span,
            node: Option<String>,
            item: String,
            set: Option<i64>,
            add: Option<i64>,
            ids_delay: Option<Span>,
        }
        let keys = Keys::deserialize(deserializer)?;
        Ok(Self {
            at: keys.at,
            node: keys.node,
            item: keys.item,
            change: match (keys.set, keys.add) {
                (Some(value), None) => Change::Set(value),
                (None, Some(amount)) => Change::Add(amount),
                _ => return Err(one_of("set", "add")),
            },
            ids_delay: keys.ids_delay,
        })
    }
}

impl<'de> Deserialize<'de> for ScriptedOutage {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Keys {
            at: Span,
            node: Option<String>,
            link: Option<[String; 2]>,
            duration: Span,
        }
        let keys = Keys::deserialize(deserializer)?;
        Ok(Self {
            at: keys.at,
            part: match (keys.node, keys.link) {
                (Some(name), None) => Part::Node(name),
                (None, Some(ends)) => Part::Link(ends),
                _ => return Err(one_of("node", "link")),
            },
            duration: keys.duration,
        })
    }
}

fn one_of<E: de::Error>(key: &str, other: &str) -> E {
    let cause = format!("needs either `{key}` or `{other}`");
    InputError::new(cause, "give exactly one of them").into_serde()
}
