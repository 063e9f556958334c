//! Everything that one run measured, as the rows of its result files.

use serde::{Deserialize, Serialize};

use super::summary::Summary;

/// The results of one run.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The figures for the whole city (`summary.json`).
    pub summary: Summary,
    /// Each attack and false alarm, in the order that they were launched (`attacks.csv`).
    pub attacks: Vec<AttackRow>,
    /// Each fog node and router (`nodes.csv`).
    pub nodes: Vec<NodeRow>,
    /// Each pair of nodes that is linked, or between which damage went (`flows.csv`).
    pub flows: Vec<Flow>,
    /// The run in buckets of equal length (`timeline.csv`).
    pub timeline: Vec<TimelineRow>,
    /// Each direction of a link between fog nodes (`links.csv`).
    pub links: Vec<LinkRow>,
    /// Each item that differs from the attack-free state at the end (`wrong_items.csv`).
    pub wrong_items: Vec<WrongItemRow>,
}

/// One attack or false alarm. Those that one alert reported share that alert's figures.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AttackRow {
    /// Its number, from 1.
    pub attack: u64,
    /// `meter`, `aggregate`, `tariff`, `random`, a table's name, `scripted` or `false_alarm`.
    pub kind: String,
    /// The victim.
    pub node: String,
    /// The items that it wrote, separated by semicolons.
    pub items: String,
    /// When it reached the victim's queue.
    pub launched_s: f64,
    /// When it committed.
    pub committed_s: Option<f64>,
    /// The number, from 1, of the alert (MT_L) that reported it; empty if the IDS missed it.
    pub alert: Option<u64>,
    /// From its commit until its alert reached the victim.
    pub ids_delay_s: Option<f64>,
    /// From then until the last node had finished assessing.
    pub assessment_time_s: Option<f64>,
    /// The sum of the IDS delay and the assessment time.
    pub detection_latency_s: Option<f64>,
    /// From the alert's arrival until the last recovery that it set off had freed its items.
    pub recovery_time_s: Option<f64>,
    /// The nodes that assessed damage for its alert.
    pub nodes_assessed: Option<u64>,
    /// The most items that its alert held blocked at once.
    pub peak_blocked_items: Option<u64>,
    /// The items that its alert held blocked, integrated over time.
    pub blocked_item_seconds: Option<f64>,
}

/// What a node of the network does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NodeKind {
    /// A public fog node, which meters and consumers reach.
    #[default]
    PubFog,
    /// A utility's private fog node.
    UscFog,
    /// A node of the backbone that only forwards messages.
    Router,
}

/// One node of the network.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NodeRow {
    /// Its name.
    pub node: String,
    /// What it does.
    pub kind: NodeKind,
    /// Kilometres east of the city's centre.
    pub x_km: f64,
    /// Kilometres north of the city's centre.
    pub y_km: f64,
    /// The meters that report to it, or that it bills.
    pub meters: u64,
    /// The items in its database at the end.
    pub items: u64,
    /// The transactions that it committed.
    pub transactions: u64,
    /// The attacks on it.
    pub attacks: u64,
    /// The benign transactions that read a wrong value here.
    pub transactions_affected: u64,
    /// The most items that were wrong here at once.
    pub peak_damaged_items: u64,
    /// The most items that were blocked here at once.
    pub peak_blocked_items: u64,
    /// Its blocked items, integrated over time.
    pub blocked_item_seconds: f64,
    /// The items that differ from the attack-free state at the end.
    pub wrong_items: u64,
    /// The time that its processor worked.
    pub busy_s: f64,
    /// The part of that time that went into assessment and recovery.
    pub recovery_busy_s: f64,
    /// The mean time from a transaction's arrival until the processor took it up.
    pub mean_wait_s: Option<f64>,
    /// The time that it was down.
    pub down_s: f64,
}

/// What went from one node to another.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Flow {
    /// The node that served the values.
    pub from: String,
    /// The node that used them.
    pub to: String,
    /// Whether a link joins the two directly.
    pub linked: bool,
    /// The wrong values that `to` read from `from`.
    pub wrong_values: u64,
}

/// One bucket of time, with the peak of each quantity in it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TimelineRow {
    /// The bucket's start.
    pub start_s: f64,
    /// The bucket's end.
    pub end_s: f64,
    /// The items that differed from the attack-free state.
    pub damaged_items: u64,
    /// The items that were blocked.
    pub blocked_items: u64,
}

/// One direction of one link. A transmission that is lost and repeated counts each time.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LinkRow {
    /// The node that transmits.
    pub from: String,
    /// The node that receives.
    pub to: String,
    /// The messages transmitted.
    pub messages: u64,
    /// Their size.
    pub bytes: u64,
    /// The time that transmitting took.
    pub busy_s: f64,
    /// The mean time that a message waited for those before it.
    pub mean_wait_s: Option<f64>,
    /// The longest such time.
    pub max_wait_s: Option<f64>,
}

/// An item that ended wrong.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WrongItemRow {
    /// The node that holds it.
    pub node: String,
    /// Its name.
    pub item: String,
    /// What it holds at the end.
    pub value: i64,
    /// What it would hold without the attacks.
    pub attack_free: i64,
}
