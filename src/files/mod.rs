//! Files, whatever they hold: reading text, writing whole or not at all, and errors that point into them.

mod csv;
mod error;
mod output;
pub(crate) mod text;

pub(crate) use csv::{csv_rows, csv_table, plain_text};
pub use error::InputError;
pub(crate) use error::{Error, closest, suggest};
pub(crate) use output::{Batch, failed, write_file, write_unless_present};
pub(crate) use text::read_text;
