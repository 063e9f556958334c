//! Ctrl-C: removes the files that were being written, and says how to go on.

use std::process;

use super::console;
use crate::files::discard_drafts;

/// From now on, an interrupt prints `advice` and ends the program.
pub(super) fn handle(advice: &'static str) {
    // This fails if interrupts are ignored, as in a script's background job, or have a handler.
    let _ = ctrlc::try_set_handler(move || {
        discard_drafts();
        console::note(format_args!("\nInterrupted. {advice}"));
        // A shell stops its own loop or script only if the program dies of the signal. Safe Rust
        // cannot take the handler off again, but the program that replaces this one starts without it.
        #[cfg(unix)]
        let _ = std::os::unix::process::CommandExt::exec(
            process::Command::new("/bin/sh").args(["-c", "kill -INT $$"]),
        );
        process::exit(130);
    });
}
