//! Files, whatever they hold: reading text, writing whole or not at all, and errors that point into them.
//!
//! A reader gets UTF-8 from `text`, however the file was saved. It refuses bad input with an
//! [`InputError`], which has a cause, a fix and, where it is known, a line. The command line then
//! has `excerpt` show that line. A writer makes its bytes with `csv` or `table`, and hands them to
//! `output`, which never leaves half a file.

mod csv;
mod error;
mod excerpt;
mod output;
mod table;
pub(crate) mod text;
pub(crate) mod toml;

pub(crate) use csv::*;
pub use error::InputError;
pub(crate) use error::{Error, closest, suggest};
pub(crate) use output::*;
pub(crate) use table::Table;
pub(crate) use text::read_text;
