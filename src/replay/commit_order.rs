//! From one node's interleaved operations to its transactions in commit order.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::notation::{Action, Operation};
use crate::files::InputError;

/// A transaction as it was written.
#[derive(Debug)]
pub(super) struct WrittenTransaction<'a> {
    /// Its reads and writes.
    pub operations: Vec<Operation<'a>>,
    /// Its commit or abort.
    pub end: Operation<'a>,
}

/// Groups the operations, and refuses a history that is not strict and serializable in commit order.
pub(super) fn in_commit_order<'a>(
    log: &[Operation<'a>],
) -> Result<IndexMap<u64, WrittenTransaction<'a>>, InputError> {
    let ends = ends(log)?;
    check_conflicts(log, &ends)?;
    let mut open: FxHashMap<u64, Vec<Operation<'a>>> = FxHashMap::default();
    let mut transactions = IndexMap::new();
    for &operation in log {
        if matches!(operation.action, Action::Commit | Action::Abort) {
            let operations = open.remove(&operation.txn).unwrap_or_default();
            let end = operation;
            transactions.insert(end.txn, WrittenTransaction { operations, end });
        } else {
            open.entry(operation.txn).or_default().push(operation);
        }
    }
    Ok(transactions)
}

/// The place in `log` of each transaction's commit or abort.
fn ends(log: &[Operation<'_>]) -> Result<FxHashMap<u64, usize>, InputError> {
    let mut ends: FxHashMap<u64, usize> = FxHashMap::default();
    for (place, operation) in log.iter().enumerate() {
        if let Some(&end) = ends.get(&operation.txn) {
            let cause = format!(
                "comes after `{}`, which ended its transaction",
                log[end].text
            );
            return Err(operation.error(cause, "give each transaction of a node its own number"));
        }
        if matches!(operation.action, Action::Commit | Action::Abort) {
            ends.insert(operation.txn, place);
        }
    }
    match log
        .iter()
        .rfind(|operation| !ends.contains_key(&operation.txn))
    {
        Some(last) => {
            let fix = format!("add c{0} or a{0} after it", last.txn);
            Err(last.error("belongs to a transaction that never ends", fix))
        }
        None => Ok(ends),
    }
}

fn check_conflicts(log: &[Operation<'_>], ends: &FxHashMap<u64, usize>) -> Result<(), InputError> {
    let end = |operation: &Operation<'_>| ends[&operation.txn];
    let mut last_write: FxHashMap<&str, &Operation<'_>> = FxHashMap::default();
    // Of the reads of each item so far, the one that commits last.
    let mut slowest_read: FxHashMap<&str, &Operation<'_>> = FxHashMap::default();
    for (place, operation) in log.iter().enumerate() {
        let (Action::Read { item, .. } | Action::Write { item, .. }) = operation.action else {
            continue;
        };
        if let Some(write) = last_write.get(item)
            && write.txn != operation.txn
            && end(write) > place
        {
            return Err(operation.error(
                format!(
                    "follows `{}` before T{} has ended, so the history is not strict",
                    write.text, write.txn
                ),
                format!("move `{}` in front of it", log[end(write)].text),
            ));
        }
        let commits = log[end(operation)].action == Action::Commit;
        let slower = slowest_read
            .get(item)
            .filter(|read| end(read) > end(operation));
        match (operation.action, slower) {
            (Action::Write { .. }, Some(read)) if commits => {
                return Err(operation.error(
                    format!(
                        "follows `{}` but commits first, so the history is not serializable in commit order",
                        read.text
                    ),
                    format!("commit T{} before T{}", read.txn, operation.txn),
                ));
            }
            (Action::Write { .. }, _) => _ = last_write.insert(item, operation),
            (_, None) if commits => _ = slowest_read.insert(item, operation),
            _ => {}
        }
    }
    Ok(())
}
