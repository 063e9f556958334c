//! `fogmend calibrate`.

use std::path::PathBuf;

use super::console;
use crate::calibrate::{Calibration, Check, Effort};
use crate::files::{Error, InputError, Table};
use crate::report::{counted, quantity, whole};

/// The median error that the cost model aims to stay under.
const GOOD_ERROR: f64 = 0.3;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    fogmend calibrate > measured.toml\n  \
    fogmend calibrate /media/sd-card")]
pub(super) struct Args {
    /// A folder on the disk to measure; it needs up to 400 MB free, and is left as it was
    #[arg(default_value = ".")]
    dir: PathBuf,
    /// Measure for a few seconds on a small log, for rough figures
    #[arg(long)]
    quick: bool,
}

pub(super) fn run(Args { dir, quick }: &Args) -> Result<(), Error> {
    if !dir.is_dir() {
        let fix = "name a folder that exists, on the disk to measure";
        let error = InputError::new("this is not a folder", fix);
        return Err(error.in_file(dir).into());
    }
    let effort = if *quick { Effort::QUICK } else { Effort::FULL };
    let bar = console::progress_bar(1000, "{percent}%");
    let progress = |share| bar.set_position((share * 1000.0) as u64);
    let calibration = Calibration::measure(dir, effort, progress)?;
    drop(bar);

    let rounds = counted(calibration.rounds as u64, "round");
    let version = rusqlite::version();
    let mut header =
        format!("# Measured by `fogmend calibrate` on SQLite {version}, in {rounds}.\n");
    if let Some(error) = calibration.median_error() {
        let recoveries = calibration.checks.len();
        let verdict = format!(
            "The median error over {recoveries} whole recoveries is {:.0}%.",
            100.0 * error
        );
        console::note("Whole recoveries, which the costs were not fitted on:\n");
        console::note(format_args!("{}\n{verdict}\n", table(&calibration.checks)));
        header += &format!("# {verdict}\n");
        if error > GOOD_ERROR {
            console::warn("the costs predict poorly; if other programs were busy, measure again");
        }
    } else {
        console::warn("the disk is too slow to check the costs on a whole recovery in time");
    }
    Ok(console::print(format!("{header}\n{}", calibration.toml))?)
}

fn table(checks: &[Check]) -> Table {
    let head = [
        "strategy",
        "log",
        "records since the attack",
        "predicted",
        "measured",
        "error",
    ];
    let rows = checks.iter().map(|check| {
        [
            check.strategy.to_string(),
            if check.cold { "cold" } else { "cached" }.to_owned(),
            whole(check.age),
            quantity(check.predicted, "s"),
            quantity(check.measured, "s"),
            format!("{:+.0}%", 100.0 * check.error()),
        ]
    });
    Table::new(head, rows).numbers_from(2)
}
