//! The figures of `docs/performance.md`, each as a ratio to a peer in the same run.
//!
//! `cargo bench --bench targets` prints them all. Add `-- kernel`, `model`, `scale`, `attacks` or
//! `sweep` for one part. The things compared take turns, and each figure is a median.

mod bare_meters;
mod hold_model;

use std::error::Error;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use fogmend::city::Summary;
use hold_model::{CASES, Engine};

type Result<T> = std::result::Result<T, Box<dyn Error>>;
/// Prints one table.
type Part = fn() -> Result<()>;

const ROUNDS: usize = 5;
const HOLDS: u64 = 2_000_000;

/// A reading every 15 minutes for a day, the default workload, and 6 attacks an hour.
const CITY: &str = r#"
    city.pub_fogs = 20
    utilities.electricity.meters = 100_000
    recovery.strategy = "exact"
"#;

fn main() -> Result<()> {
    let wanted: Vec<_> = env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let parts: [(&str, Part); 5] = [
        ("kernel", kernel),
        ("model", model),
        ("scale", scale),
        ("attacks", attacks),
        ("sweep", sweep),
    ];
    for (name, part) in parts {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            println!("\n## {name}\n");
            part()?;
        }
    }
    Ok(())
}

fn kernel() -> Result<()> {
    let [ours, heap, simcore] = Engine::ALL.map(Engine::name);
    println!("| Million holds a second | {ours} | {heap} | {simcore} | × {heap} | × {simcore} |");
    for case in CASES {
        let mut models = Engine::ALL.map(|engine| engine.hold_model(case));
        let seconds = medians(|index| Ok(timed(|| models[index](HOLDS)).0))?;
        let [ours, heap, simcore] = seconds.map(|seconds| HOLDS as f64 / seconds / 1e6);
        println!(
            "| {} | {ours:.1} | {heap:.1} | {simcore:.1} | {:.1} | {:.1} |",
            case.0,
            ours / heap,
            ours / simcore
        );
    }
    Ok(())
}

fn model() -> Result<()> {
    let [bare, staggered, aligned] = medians(|index| {
        let (seconds, readings) = match index {
            0 => timed(|| bare_meters::run(100_000, 20)),
            _ => {
                let (cost, summary) =
                    run(&[format!("utilities.electricity.aligned={}", index == 2)])?;
                (cost.seconds, summary.readings)
            }
        };
        Ok(readings as f64 / seconds / 1e6)
    })?;
    println!("| 10^5 meters for a day | Million readings a second | × simcore |");
    for (name, speed) in [
        ("bare meters on simcore", bare),
        ("fogmend", staggered),
        ("fogmend, all meters at the same instants", aligned),
    ] {
        println!("| {name} | {speed:.2} | {:.1} |", speed / bare);
    }
    Ok(())
}

fn scale() -> Result<()> {
    let cities: [(&str, &[&str]); 3] = [
        ("10^5 meters, 20 pub_fogs, 1 day", &[]),
        (
            "10^6 meters, 200 pub_fogs, 1 day",
            &["utilities.electricity.meters=1000000", "city.pub_fogs=200"],
        ),
        ("10^5 meters, 20 pub_fogs, 10 days", &["duration=10d"]),
    ];
    println!("| City | Seconds | × the first | Peak MiB |");
    compare(cities.map(|(name, _)| name), |index| {
        Ok(run(cities[index].1)?.0)
    })
}

fn attacks() -> Result<()> {
    let rates = ["0/h", "6/h", "60/h", "600/h"];
    let mut work = [0; 4];
    let seconds: [f64; 4] = medians(|index| {
        let (cost, summary) = run(&[format!("attacks.rate={}", rates[index])])?;
        work[index] =
            summary.transactions + summary.records_scanned + summary.transactions_reexecuted;
        Ok(cost.seconds)
    })?;
    println!(
        "| Attacks | Seconds | × no attacks | Transactions run, scanned or re-executed, × no attacks |"
    );
    for ((rate, time), done) in rates.into_iter().zip(seconds).zip(work) {
        println!(
            "| {rate} | {time:.2} | {:.2} | {:.2} |",
            time / seconds[0],
            done as f64 / work[0] as f64
        );
    }
    Ok(())
}

fn sweep() -> Result<()> {
    println!("| Sweep of 16 runs of 10^5 meters | Seconds | × the first | Peak MiB |");
    compare(["2 threads", "1 thread"], |index| {
        let jobs = (2 - index).to_string();
        Ok(fogmend(&["sweep", "--set", "sweep.replications=16", "--jobs", &jobs])?.0)
    })
}

/// Prints a row for each of some commands.
fn compare<const N: usize>(
    names: [&str; N],
    mut command: impl FnMut(usize) -> Result<Cost>,
) -> Result<()> {
    let mut peaks = [None; N];
    let seconds: [f64; N] = medians(|index| {
        let cost = command(index)?;
        peaks[index] = peaks[index].max(cost.peak_kib);
        Ok(cost.seconds)
    })?;
    for ((name, time), peak) in names.into_iter().zip(seconds).zip(peaks) {
        let peak = peak.map_or("not known".to_owned(), |kib| (kib / 1024).to_string());
        println!("| {name} | {time:.2} | {:.2} | {peak} |", time / seconds[0]);
    }
    Ok(())
}

fn medians<const N: usize>(mut measure: impl FnMut(usize) -> Result<f64>) -> Result<[f64; N]> {
    let mut samples = [[0.0; ROUNDS]; N];
    for round in 0..ROUNDS {
        for (index, samples) in samples.iter_mut().enumerate() {
            samples[round] = measure(index)?;
        }
    }
    Ok(samples.map(|mut samples| *samples.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1))
}

fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let start = Instant::now();
    let result = work();
    (start.elapsed().as_secs_f64(), result)
}

struct Cost {
    seconds: f64,
    /// Known on Linux only.
    peak_kib: Option<u64>,
}

fn run(changes: &[impl AsRef<str>]) -> Result<(Cost, Summary)> {
    let sets = changes.iter().flat_map(|change| ["--set", change.as_ref()]);
    let (cost, folder) = fogmend(
        &["run", "--no-charts"]
            .into_iter()
            .chain(sets)
            .collect::<Vec<_>>(),
    )?;
    Ok((
        cost,
        serde_json::from_slice(&fs::read(folder.path().join("out/summary.json"))?)?,
    ))
}

/// Runs the program on [`CITY`] as a user would, so that starting and writing results count too.
fn fogmend(arguments: &[&str]) -> Result<(Cost, tempfile::TempDir)> {
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join("city.toml"), CITY)?;
    let mut command = Command::new(env!("CARGO_BIN_EXE_fogmend"));
    command
        .current_dir(&folder)
        .args(arguments)
        .args(["city.toml", "--out", "out"]);
    let start = Instant::now();
    let mut child = command
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()?;
    let mut peak_kib = None;
    let status = loop {
        peak_kib = peak_kib.max(peak_memory(child.id()));
        match child.try_wait()? {
            Some(status) => break status,
            None => thread::sleep(Duration::from_millis(5)),
        }
    };
    if !status.success() {
        return Err(format!("{command:?} ended with {status}").into());
    }
    Ok((
        Cost {
            seconds: start.elapsed().as_secs_f64(),
            peak_kib,
        },
        folder,
    ))
}

fn peak_memory(process: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    line.split_whitespace().next()?.parse().ok()
}
