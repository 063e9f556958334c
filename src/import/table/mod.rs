//! A file as named columns and a stream of rows, whatever its format.
//!
//! A meter file may be larger than memory, so a [`Table`] keeps only its first rows. Most choices
//! are made from that sample. Whoever needs more evidence streams the rows again from the
//! [`Source`], and stops when it has seen enough. Every [`Row`] knows its line, for messages.

mod column;
mod filter;
mod numbers;
mod row;
mod stream;

pub(super) use column::{Column, Content};
pub(super) use filter::Filter;
pub(super) use numbers::Numbers;
pub(super) use row::{Comments, Records, Row, Source, too_many};
pub(super) use stream::{Table, column_names};
