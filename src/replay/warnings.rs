//! The values of a schedule that do not add up. Replay goes on, with the values as logged.

use rustc_hash::FxHashSet;

use super::notation::Action;
use super::resolve::WrittenLogs;
use crate::db::{NodeId, TxnId};

/// The logged values that contradict earlier ones, and the benign writes that are no plain sum.
/// The transactions in `exempt` may write what they like.
pub(super) fn find(logs: &WrittenLogs<'_>, exempt: &FxHashSet<(NodeId, TxnId)>) -> Vec<String> {
    let mut warnings = Vec::new();
    for (node, (name, log)) in (0..).map(NodeId).zip(&logs.0) {
        let mut held = log.items.clone();
        for (&number, txn) in &log.transactions {
            if txn.end.action == Action::Abort {
                continue;
            }
            let mut reads = None;
            for operation in &txn.operations {
                let mut warn = |what| {
                    warnings.push(format!(
                        "{name}, line {}: `{}` {what}",
                        operation.line, operation.text
                    ))
                };
                let (item, logged, expected) = match operation.action {
                    Action::Read { item, value, .. } => (item, value, held.insert(item, value)),
                    Action::Write {
                        item,
                        before,
                        after,
                    } => (item, before, held.insert(item, after)),
                    Action::RemoteRead {
                        node,
                        txn,
                        item,
                        value,
                    } => (item, value, logs.0[node].served(txn, item, name)),
                    Action::Commit | Action::Abort => continue,
                };
                if let Some(expected) = expected.filter(|&expected| expected != logged) {
                    warn(format!(
                        "finds {logged} in {item}, which held {expected} by then"
                    ));
                }
                match (operation.action, reads) {
                    (Action::Write { after, .. }, Some(sum))
                        if sum != after.into() && !exempt.contains(&(node, TxnId(number))) =>
                    {
                        warn(format!(
                            "is taken as the sum of the reads before it plus {}",
                            i128::from(after) - sum
                        ));
                    }
                    (Action::Write { .. }, _) => {}
                    _ => reads = Some(reads.unwrap_or(0) + i128::from(logged)),
                }
            }
        }
    }
    warnings
}
