//! The figures of the nodes.

use super::Node;
use crate::city::measure::outcome::NodeRow;
use crate::city::measure::summary::Summary;
use crate::kernel::{Span, Time};

/// The transactions that are queued or blocked.
pub(crate) fn backlog(nodes: &[Node]) -> u64 {
    let waiting = |node: &Node| node.processor.queued_transactions() + node.blocks.waiting();
    nodes.iter().map(waiting).sum::<usize>() as u64
}

/// Adds the nodes' figures to the summary, and each node's to its row.
pub(crate) fn report(nodes: &[Node], now: Time, rows: &mut [NodeRow], summary: &mut Summary) {
    let mut recovery_time = Span::ZERO;
    for (node, row) in nodes.iter().zip(rows) {
        let Node {
            processor,
            oracle,
            blocks,
            ..
        } = node;
        row.items = node.database.len() as u64;
        row.transactions = processor.transactions;
        row.attacks = node.attacks.len() as u64;
        row.transactions_affected = oracle.transactions_affected;
        row.peak_damaged_items = oracle.damaged.peak();
        row.peak_blocked_items = blocks.blocked.peak();
        row.blocked_item_seconds = blocks.blocked.level_seconds(now);
        row.wrong_items = oracle.wrong_items();
        row.busy_s = (processor.transaction_time + processor.recovery_time).as_secs_f64();
        row.recovery_busy_s = processor.recovery_time.as_secs_f64();
        row.mean_wait_s = processor.mean_wait_seconds();

        summary.transactions += row.transactions;
        summary.items += row.items;
        summary.wrong_items += row.wrong_items;
        summary.misrepaired_items += oracle.misrepaired_items(&node.database);
        summary.nodes_affected += u64::from(row.peak_damaged_items > 0);
        summary.transactions_affected += row.transactions_affected;
        summary.wrong_items_read += oracle.wrong_items_read;
        summary.wrong_reads += oracle.wrong_reads;
        summary.benign_transactions_undone +=
            node.host.undone.difference(&node.attacks).count() as u64;
        summary.log_records += node.log.end().0;
        summary.log_bytes += node.log.bytes();
        recovery_time += processor.recovery_time;
    }
    summary.recovery_cpu_seconds = recovery_time.as_secs_f64();
}
