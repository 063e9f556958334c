//! `fogmend verify`.

use std::io;
use std::panic;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use clap::value_parser;
use rayon::prelude::*;

use super::{arguments, console, output_file};
use crate::files::{Error, InputError};
use crate::recovery::{Confinement, NamedStrategy};
use crate::replay::verify::{Counterexample, exhaustive, random};
use crate::report::counted;

/// How each file that this command writes begins. It replaces no other file.
const MARK: &str = "# Found by `fogmend verify`";

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    fogmend verify --strategy paper --out fault.toml\n  \
    fogmend verify --strategy exact --schedules 100000 --size 5\n\n\
    It exits with 1 if it finds a fault.")]
pub(super) struct Args {
    /// The recovery strategy
    #[arg(long, default_value = "paper", value_parser = arguments::strategy())]
    strategy: NamedStrategy,
    /// Where to write the schedule of a fault [default: fogmend-out/STRATEGY-fault.toml]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Try only this confinement [default: each that the strategy can tell apart]
    #[arg(long, value_parser = arguments::confinement())]
    confinement: Option<Confinement>,
    /// The random schedules to run under each confinement
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    schedules: u32,
    /// The seed of the random schedules
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Then run every schedule up to this size: its updates plus its departures from the usual order
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u8).range(0..=5))]
    size: u8,
}

pub(super) fn run(args: &Args) -> Result<(), Error> {
    if args.schedules == 0 && args.size == 0 {
        return Err(
            InputError::new("there is nothing to try", "raise --schedules or --size").into(),
        );
    }
    let strategy = args.strategy;
    let default_out = || Path::new("fogmend-out").join(format!("{strategy}-fault.toml"));
    let out = args.out.clone().unwrap_or_else(default_out);
    if let Some(cause) = output_file::objection(&out, "from `verify`", MARK) {
        return Err(InputError::new(cause, "give --out a file of its own")
            .in_file(&out)
            .into());
    }

    // A strategy that panics will do so thousands of times. `replay` shows the message, once.
    let usual_hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let found = search(args)
        .map(|found| found.map(|mut found| (found.shrink(&|| strategy.responder()), found)));
    panic::set_hook(usual_hook);
    let Some((text, found)) = found? else {
        return Ok(console::print(format_args!(
            "No fault was found in `{strategy}`.\n"
        ))?);
    };

    let verdict = format!("`{strategy}` {}", found.fault);
    let help = match text {
        Ok(_) => format!(
            "see how with `fogmend replay {} --strategy {strategy} --trace`",
            out.display()
        ),
        Err(_) => "the fault did not happen again, so the schedule was not shrunk; \
            a strategy must not depend on the clock or on the order of a HashMap"
            .to_owned(),
    };
    let (Ok(text) | Err(text)) = text;
    console::print(format_args!("\n{text}\n"))?;
    output_file::write(&out, |file| write!(file, "{MARK}: {verdict}.\n{text}"))?;
    Err(io::Error::other(format!(
        "{verdict} in a schedule of {}, which is in {}\n  help: {help}",
        counted(found.transactions() as u64, "transaction"),
        out.display()
    ))
    .into())
}

/// Runs the random schedules and then the small ones, and tells of each set that has no fault.
fn search(args: &Args) -> io::Result<Option<Counterexample>> {
    let Args { strategy, seed, .. } = *args;
    let heeds_confinement = match strategy {
        NamedStrategy::Builtin(builtin) => builtin.is_confinable(),
        NamedStrategy::Outside(_) => true,
    };
    let confinements = match &args.confinement {
        Some(only) => std::slice::from_ref(only),
        None if heeds_confinement => Confinement::ALL,
        None => &[Confinement::Open],
    };
    let make = || strategy.responder();
    let passed = |schedules: u64, which: &str, confinement| {
        let schedules = counted(schedules, "schedule");
        console::print(format_args!(
            "{schedules} ended right: {which}, confinement {confinement}.\n"
        ))
    };

    for &confinement in confinements.iter().filter(|_| args.schedules > 0) {
        let case = |number| random::schedule(seed, number as u64, confinement, &make).map(|()| 1);
        match first_failure(args.schedules as usize, case) {
            Ok(schedules) => passed(schedules, "random ones", confinement)?,
            Err(found) => return Ok(Some(found)),
        }
    }
    let size = args.size.into();
    let programs = exhaustive::programs(size);
    for &confinement in confinements.iter().filter(|_| size > 0) {
        match first_failure(programs.len(), |at| {
            programs[at].explore(size, confinement, &make)
        }) {
            Ok(schedules) => passed(schedules, &format!("all up to size {size}"), confinement)?,
            Err(found) => return Ok(Some(found)),
        }
    }
    Ok(None)
}

/// Runs cases on all cores. Returns the failure with the lowest number, so that the number of cores
/// does not matter, or else the sum of the schedules that the cases ran.
fn first_failure(
    cases: usize,
    case: impl Fn(usize) -> Result<u64, Counterexample> + Sync,
) -> Result<u64, Counterexample> {
    let (bar, schedules) = (
        console::progress_bar(cases as u64, "{percent}%"),
        AtomicU64::new(0),
    );
    let failure = (0..cases)
        .into_par_iter()
        .by_exponential_blocks()
        .find_map_first(|number| {
            bar.inc(1);
            case(number)
                .map(|count| schedules.fetch_add(count, Ordering::Relaxed))
                .err()
        });
    failure.map_or(Ok(schedules.into_inner()), Err)
}
