//! Ways through a record's operations that do not unpack a bulk read, such as an area total's.

use std::iter;

use crate::db::{ItemSet, Op, Record};

/// Its operations but for a bulk read, so all its writes and remote reads, each with its place.
#[inline]
pub(super) fn placed<'a>(record: &'a Record<'_>) -> impl Iterator<Item = (usize, &'a Op)> {
    let ops = record.after_bulk();
    (record.operations() - ops.len()..).zip(ops)
}

/// Its operations with their places, but of a bulk read only those that touch `items`.
#[inline]
pub(super) fn concerning<'a>(
    record: &'a Record<'_>,
    items: &ItemSet,
) -> impl Iterator<Item = (usize, Op)> + use<'a> {
    record.focus(items, iter::empty()).1
}
