//! A way through a record's operations that does not unpack a bulk read, such as an area total's.

use crate::db::{Op, Record};

/// Its operations but for a bulk read, so all its writes and remote reads, each with its place.
#[inline]
pub(super) fn placed<'a>(record: &'a Record<'_>) -> impl Iterator<Item = (usize, &'a Op)> {
    let ops = record.after_bulk();
    (record.operations() - ops.len()..).zip(ops)
}
