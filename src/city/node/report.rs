//! The figures of the nodes.

use super::Node;
use crate::city::layout::Layout;
use crate::city::measure::outcome::{NodeRow, WrongItemRow};
use crate::city::measure::summary::Summary;
use crate::kernel::{Span, Time};

/// Samples the backlogs. That of recovery is measured by how long the city's open alerts have `waited`.
pub(crate) fn sample(nodes: &mut [Node], number: u32, waited: Span) {
    for Node { processor, .. } in nodes {
        processor
            .ordinary
            .sample(number, processor.ordinary.jobs() as f64);
        processor.recovery.sample(number, waited.as_secs_f64());
    }
}

/// Takes the figures that refer to the end of the duration. Returns whether a node's backlog kept growing.
pub(crate) fn close_duration(nodes: &[Node], duration: Span, summary: &mut Summary) -> bool {
    let processors = || nodes.iter().map(|node| &node.processor);
    let busiest = processors()
        .map(|processor| processor.busy(Time::ZERO + duration))
        .max();
    summary.peak_utilisation = busiest.map(|busy| busy.as_secs_f64() / duration.as_secs_f64());
    summary.backlog_transactions = processors()
        .map(|processor| processor.waiting_transactions())
        .sum();
    let mut backlogs =
        processors().flat_map(|processor| [&processor.ordinary, &processor.recovery]);
    backlogs.any(|backlog| backlog.kept_growing(duration))
}

/// The rows of `wrong_items.csv`, by node and in the order of each database.
pub(crate) fn wrong_items(nodes: &[Node], layout: &Layout) -> Vec<WrongItemRow> {
    let rows = nodes.iter().flat_map(|node| {
        node.oracle
            .wrong(&node.database)
            .into_iter()
            .map(|item| WrongItemRow {
                node: layout.topology.name(node.id).to_owned(),
                item: layout.catalogue.item_name(node.id, item),
                value: node.database[item.index()],
                attack_free: node.attack_free(item),
            })
    });
    rows.collect()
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
        *summary.recovery_state_bytes.get_or_insert(0) +=
            node.costs.index_bytes(node.log.operations());
        recovery_time += processor.recovery_time;
    }
    summary.recovery_cpu_seconds = recovery_time.as_secs_f64();
}
