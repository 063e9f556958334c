//! The two output streams. Unlike `println!`, nothing here panics when a pipe has been closed.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Writes a result to standard output, as it is. A reader that has left, like `head`, is no error.
pub(super) fn print(text: impl Display) -> io::Result<()> {
    let mut out = io::stdout().lock();
    match write!(out, "{text}").and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(io::Error::new(
            error.kind(),
            format!("cannot write to standard output: {error}"),
        )),
        _ => Ok(()),
    }
}

/// Writes a line to standard error.
pub(super) fn note(text: impl Display) {
    // There is nowhere left to report that this failed.
    let _ = writeln!(io::stderr(), "{text}");
}

pub(super) fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

/// A bar on standard error, if that is a terminal, which vanishes when it is dropped. `count` is
/// indicatif's template for how far the work has come.
pub(super) fn progress_bar(length: u64, count: &str) -> ProgressBar {
    let template = format!("{{bar:40}} {count}, {{eta}} left");
    let style = ProgressStyle::with_template(&template).expect("the template is valid");
    ProgressBar::new(length)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear)
}
