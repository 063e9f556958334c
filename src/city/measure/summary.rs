//! The figures of a whole run, each declared once with its name, label, unit and meaning.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

/// How a quantity was distributed over a run. All four are `None` if it never occurred.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spread {
    /// The arithmetic mean.
    pub mean: Option<f64>,
    /// The median, by nearest rank.
    pub p50: Option<f64>,
    /// The 95th percentile, by nearest rank.
    pub p95: Option<f64>,
    /// The largest value.
    pub max: Option<f64>,
}

/// What one utility's meters measured and what its databases say that they measured.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UtilityTotals {
    /// The number of meters.
    pub meters: u64,
    /// The readings that they sent.
    pub readings: u64,
    /// The unit of the two totals: `Wh` or `L`.
    pub unit: String,
    /// The sum of those readings.
    pub metered: i64,
    /// The sum of the lifetime totals in the databases at the end.
    pub recorded: i64,
}

/// The description of one field of [`Summary`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Metric {
    pub name: &'static str,
    /// For an axis or a table's head, without the unit.
    pub label: &'static str,
    /// Empty for a plain count.
    pub unit: &'static str,
    pub meaning: &'static str,
}

macro_rules! summary {
    ($($name:ident: $type:ty, $label:literal, $unit:literal, $meaning:literal;)*) => {
        /// The figures of one run, as `summary.json` holds them.
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub struct Summary {
            /// The version of the result format.
            pub version: u32,
            /// The recovery strategy.
            pub strategy: String,
            /// The seed of all random streams.
            pub seed: u64,
            $(#[doc = $meaning] pub $name: $type,)*
            /// The totals of each utility, by its name.
            pub utilities: IndexMap<String, UtilityTotals>,
        }

        /// Every measured field of [`Summary`], in order.
        pub(crate) const METRICS: &[Metric] = &[
            $(Metric { name: stringify!($name), label: $label, unit: $unit, meaning: $meaning },)*
        ];
    };
}

summary! {
    simulated_seconds: f64, "Simulated time", "s", "The scenario's duration, plus the time that the city then took to fall quiet.";
    events: u64, "Events", "", "Events simulated, in the queue or outside it. A reading counts as about two.";
    readings: u64, "Readings", "", "Meter readings stored.";
    transactions: u64, "Transactions", "", "Transactions committed, attacks included.";
    items: u64, "Items", "", "Items in all databases at the end.";
    attacks: u64, "Attacks", "", "Malicious transactions committed.";
    alerts: u64, "Alerts", "", "Lists of transactions (MT_L) that the IDS delivered.";
    missed_attacks: u64, "Missed attacks", "", "Attacks that the IDS never reported.";
    false_alarms: u64, "False alarms", "", "Benign transactions that the IDS reported.";
    ids_delay_s: Spread, "IDS delay", "s", "Per reported attack: from its commit until its alert reaches the victim.";
    assessment_time_s: Spread, "Assessment time", "s", "Per reported attack: from the alert's arrival until the last node that its damage reached has finished assessing.";
    detection_latency_s: Spread, "Detection latency", "s", "Per reported attack: the IDS delay plus the assessment time.";
    recovery_time_s: Spread, "Recovery time", "s", "Per reported attack: from the alert's arrival until the last recovery that it set off, on any node, has ended and freed its items.";
    peak_blocked_items: u64, "Peak blocked items", "", "The most items that were blocked at one instant.";
    blocked_item_seconds: f64, "Blocking", "item·s", "Blocked items, integrated over time.";
    wrong_items: u64, "Wrong items", "", "Items that differ from the attack-free state at the end.";
    misrepaired_items: u64, "Misrepaired items", "", "Items that differ at the end from the history without the reported transactions.";
    peak_damaged_items: u64, "Peak damaged items", "", "The most items that differed from the attack-free state at one instant.";
    damaged_item_seconds: f64, "Damage", "item·s", "Items that differed from the attack-free state, integrated over the duration.";
    nodes_affected: u64, "Nodes affected", "", "Nodes that held a wrong item at some time.";
    transactions_affected: u64, "Transactions affected", "", "Benign transactions that read a wrong value.";
    blocks: u64, "Blocks", "", "Times that a free item was blocked.";
    needless_blocks: u64, "Needless blocks", "", "Times that a free item was blocked while it held its attack-free value.";
    wrong_items_read: u64, "Wrong items read", "", "Distinct items that a benign transaction read while they were wrong and not blocked.";
    wrong_reads: u64, "Wrong reads", "", "Reads of such items.";
    benign_transactions_undone: u64, "Benign work undone", "transactions", "Benign transactions that recovery undid for good.";
    records_scanned: u64, "Records scanned", "", "Log records and table rows that recovery examined.";
    transactions_reexecuted: u64, "Transactions re-executed", "", "Times that recovery ran a transaction again.";
    recovery_cpu_seconds: f64, "Recovery processor time", "s", "Processor time that assessment and recovery took, over all nodes.";
    recovery_messages: u64, "Recovery messages", "", "DITs, VITs and other messages that recovery sent.";
    recovery_bytes: u64, "Recovery traffic", "B", "The size of those messages.";
    log_records: u64, "Log records", "", "Committed and aborted transactions in all logs.";
    log_bytes: u64, "Log size", "B", "The size of all logs, at 16 B for a record, 12 B for a read, 22 B for a remote read and 20 B for a write.";
    transactions_delayed: u64, "Transactions delayed", "", "Transactions that waited for a blocked item.";
    transaction_delay_s: Spread, "Transaction delay", "s", "Per delayed transaction: how long it waited for blocked items.";
    queries: u64, "Queries", "", "Consumers' queries answered.";
    query_latency_s: Spread, "Query latency", "s", "Per query: from the consumer's asking until the answer is back.";
    wrong_answers: u64, "Wrong answers", "", "Answers to consumers that held a wrong value.";
    wrong_bills: Option<u64>, "Wrong bills", "", "Bills that differ from the attack-free state at the end. A run shorter than the billing period has no bills.";
    bill_error: Option<f64>, "Error in bills", "currency units", "The absolute errors of those bills, summed.";
    billed: Option<f64>, "Amount billed", "currency units", "The sum of all bills in the attack-free state.";
    late_alerts: u64, "Late alerts", "", "Alerts that arrived after the duration. They met an idle city, which makes their times too short.";
    backlog_alerts: u64, "Alerts in backlog", "", "Alerts that had arrived but were not yet dealt with when the duration ended.";
    backlog_transactions: u64, "Transactions in backlog", "", "Transactions that were queued or blocked when the duration ended.";
    unfinished_alerts: u64, "Unfinished alerts", "", "Alerts whose recovery never ended; their attacks have no assessment or recovery time.";
    still_blocked_items: u64, "Items left blocked", "", "Items still blocked when the city fell quiet.";
    outages: u64, "Outages", "", "Times that a node or a link went down.";
    messages_resent: u64, "Messages resent", "", "Transmissions that were lost and repeated.";
    readings_moved: u64, "Readings moved", "", "Readings stored at another pub_fog because the meter's own was down.";
    good_answer_share: Option<f64>, "Good answers", "", "The share of consumers' queries that were answered rightly and within `workload.deadline`.";
    attacks_delayed: Option<u64>, "Attacks delayed", "", "Attacks that waited for a blocked item or a halted node. Their damage began later, which makes a strategy that halts look better.";
    peak_utilisation: Option<f64>, "Peak utilisation", "", "The share of the duration in which the busiest node was working.";
    overloaded: Option<u64>, "Overloaded", "", "1 if transactions, recovery, investigations or a fog link fell ever further behind, so that times depend on the duration; else 0.";
    unconverged_alerts: Option<u64>, "Unconverged alerts", "", "Alerts whose recovery used up its budget and gave up; their attacks have no assessment or recovery time.";
    recovery_state_bytes: Option<u64>, "Recovery state", "B", "The most that the strategy kept beside the logs, over all nodes: its tables and amendments at their peak, plus its index at the end.";
    access_bytes: Option<u64>, "Access traffic", "B", "All that was transmitted from homes to pub_fogs: readings and queries.";
    fog_bytes: Option<u64>, "Fog traffic", "B", "All that was transmitted between fog nodes, counted on each link that it crossed.";
}
