//! The command line: arguments, progress and messages.
//!
//! Each command is one file, with its `Args` for clap and a `run` function. That checks all input
//! before it writes anything, and leaves the work to the modules above this one.
//!
//! Results go to standard output; progress, warnings and errors to standard error. The exit code is
//! 0 on success, 2 for bad input and 1 for any other failure, such as a fault that `verify` finds.

mod arguments;
#[cfg(feature = "calibrate")]
mod calibrate;
mod check;
mod console;
mod explain;
mod init;
mod interrupt;
mod limit;
mod output_file;
mod replay;
mod report;
mod run;
mod sweep;
mod verify;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;

use crate::files::Error;
use crate::recovery::Strategies;

const EXAMPLES: &str = "\
Examples:
  fogmend init city.toml     write a scenario to start from
  fogmend check city.toml    see what it describes and what it will cost
  fogmend run city.toml      simulate it once
  fogmend sweep city.toml    simulate every point of its [sweep.axes]

Exit codes: 0 on success, 2 for bad input, 1 for any other failure.";

/// Simulates damage assessment and recovery in a smart-city fog network under attack.
#[derive(Parser)]
#[command(name = "fogmend", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Simulate a scenario once, and write its results and charts
    Run(run::Args),
    /// Simulate every point of a scenario's axes, with replications, and chart the results
    Sweep(sweep::Args),
    /// Find how far a key can rise while a figure meets a condition
    Limit(limit::Args),
    /// Merge the shards of a sweep, or redraw tables and charts, without simulating
    Report(report::Args),
    /// Tell the story of one attack, or of one wrong item, in a run
    Explain(explain::Args),
    /// Run a schedule in the paper's notation through recovery, and print its tables
    Replay(replay::Args),
    /// Look for a schedule that a strategy gets wrong, and shrink it
    Verify(verify::Args),
    /// Validate a scenario, and describe its city, its inputs and the expected cost
    Check(check::Args),
    /// Measure SQLite on this machine, and print its costs as keys for a scenario
    #[cfg(feature = "calibrate")]
    Calibrate(calibrate::Args),
    /// Write a commented scenario to start from
    Init(init::Args),
    /// Print a script that completes fogmend's arguments in a shell
    #[command(after_help = "Examples:\n  \
        source <(fogmend completions bash)\n  \
        fogmend completions fish > ~/.config/fish/completions/fogmend.fish")]
    Completions {
        /// The shell to write it for
        shell: Shell,
    },
}

/// Runs the program with this process's arguments.
pub fn main() -> ExitCode {
    let Err(error) = execute(Cli::parse().command) else {
        return ExitCode::SUCCESS;
    };
    console::note(format_args!("error: {}", error.annotated()));
    match error {
        Error::Input(_) => ExitCode::from(2),
        Error::Io(_) => ExitCode::FAILURE,
    }
}

/// Runs the whole program with more strategies. Scenarios and `--strategy` can then name them.
///
/// ```no_run
/// # use fogmend::{db::{NodeId, TxnId}, recovery::{Cause, Step, Strategy}};
/// # #[derive(Default)]
/// # struct Restore;
/// # impl Strategy for Restore {
/// #     type Message = ();
/// #     fn alert(&mut self, _: &[TxnId], _: Cause) {}
/// #     fn receive(&mut self, _: NodeId, _: (), _: Cause) {}
/// #     fn has_work(&self) -> bool { false }
/// #     fn step(&mut self, _: &mut Step<'_, ()>) {}
/// # }
/// use fogmend::recovery::Strategies;
///
/// fn main() -> std::process::ExitCode {
///     fogmend::cli::main_with(Strategies::builtin().with("restore", Restore::default))
/// }
/// ```
///
/// # Panics
/// If it is called twice in one process.
pub fn main_with(strategies: Strategies) -> ExitCode {
    strategies.install();
    main()
}

fn execute(command: Command) -> Result<(), Error> {
    interrupt::handle(match command {
        Command::Sweep(_) | Command::Limit(_) => {
            "The same command resumes from the runs that were saved."
        }
        _ => "No partial file is left. The same command starts again from the beginning.",
    });
    match command {
        Command::Run(args) => run::run(&args),
        Command::Sweep(args) => sweep::run(&args),
        Command::Limit(args) => limit::run(&args),
        Command::Report(args) => report::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Replay(args) => replay::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Check(args) => check::run(&args),
        #[cfg(feature = "calibrate")]
        Command::Calibrate(args) => calibrate::run(&args),
        Command::Init(args) => init::run(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "fogmend", &mut script);
            Ok(console::print(String::from_utf8_lossy(&script))?)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_is_well_formed_and_has_an_example() {
        Cli::command().debug_assert();
        for command in Cli::command().get_subcommands() {
            let help = command
                .get_after_help()
                .or(command.get_after_long_help())
                .map(ToString::to_string);
            let example = format!("fogmend {}", command.get_name());
            assert!(
                help.is_some_and(|help| help.contains(&example)),
                "{example}"
            );
        }
    }
}
