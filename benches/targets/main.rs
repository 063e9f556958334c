//! The figures of `docs/performance.md`, each as a ratio to something else in the same run.
//!
//! `cargo bench --bench targets` prints all [`PARTS`] but the last. Name parts after `--` to run only
//! those. `--peer=PROGRAM` adds another build of fogmend to the comparisons.

mod bare_meters;
mod hold_model;
mod measure;
mod program;

use std::env;
use std::error::Error;
use std::path::Path;

use hold_model::{CASES, Engine};
use measure::{Cost, Done, compare};
use program::Run;

type Result<T> = std::result::Result<T, Box<dyn Error>>;
/// The other build of fogmend, if one was given.
type Peer<'a> = Option<&'a Path>;
/// Prints its tables.
type Part = fn(Peer<'_>) -> Result<()>;

const PARTS: [(&str, Part); 9] = [
    ("kernel", kernel),
    ("model", model),
    ("attacks", attacks),
    ("rollback", rollback),
    ("metro", metro),
    ("backbone", backbone),
    ("scale", scale),
    ("sweep", sweep),
    ("ten-million", ten_million),
];
const HOLDS: u64 = 500_000;
/// For each table of whole runs.
const SECONDS: f64 = 80.0;

fn main() -> Result<()> {
    let (flags, wanted): (Vec<_>, Vec<_>) =
        env::args().skip(1).partition(|word| word.starts_with('-'));
    let peer = flags.iter().find_map(|flag| flag.strip_prefix("--peer="));
    let peer = peer.map(std::fs::canonicalize).transpose()?;
    let names = PARTS.map(|(name, _)| name);
    if let Some(unknown) = wanted.iter().find(|word| !names.contains(&word.as_str())) {
        return Err(format!(
            "there is no part `{unknown}`; choose from {}",
            names.join(", ")
        )
        .into());
    }
    for (name, part) in PARTS {
        if wanted.iter().any(|word| word == name) || (wanted.is_empty() && name != "ten-million") {
            println!("\n## {name}");
            part(peer.as_deref())?;
        }
    }
    Ok(())
}

fn kernel(_: Peer<'_>) -> Result<()> {
    let [ours, heap, simcore] = Engine::ALL.map(Engine::name);
    head(&[
        "Million holds a second",
        ours,
        heap,
        simcore,
        &format!("× {heap}"),
        &format!("× {simcore}"),
    ]);
    for case @ (name, ..) in CASES {
        let mut models = Engine::ALL.map(|engine| engine.hold_model(case));
        let costs = compare(models.len(), 5.0, |index| {
            models[index](HOLDS);
            Ok(Done {
                count: HOLDS,
                peak_kib: None,
            })
        })?;
        let [ours, heap, simcore] = [0, 1, 2].map(|index| costs[index].millions_a_second());
        let [to_heap, to_simcore] = [ours / heap, ours / simcore];
        println!(
            "| {name} | {ours:.1} | {heap:.1} | {simcore:.1} | {to_heap:.1} | {to_simcore:.1} |"
        );
    }
    Ok(())
}

fn model(peer: Peer<'_>) -> Result<()> {
    let city = Run::city("fogmend");
    let aligned = Run::city("fogmend, all meters at the same instants")
        .set("utilities.electricity.aligned", true);
    let synthetic = Run::shipped(
        "Transactions of the synthetic workload",
        "workloads/synthetic.toml",
    )?;
    let runs = [
        Some(city.clone()),
        city.by(peer),
        Some(aligned),
        Some(synthetic),
    ];
    let runs: Vec<_> = runs.into_iter().flatten().collect();
    let costs = compare(1 + runs.len(), SECONDS, |index| match index {
        0 => Ok(Done {
            count: bare_meters::run(100_000, 20),
            peak_kib: None,
        }),
        last if last == runs.len() => runs[last - 1].execute(|summary| summary.transactions),
        _ => runs[index - 1].execute(|summary| summary.readings),
    })?;
    head(&["Readings, unless stated", "Millions a second", "× simcore"]);
    let names = runs.iter().map(|run| run.name.as_str());
    for (name, cost) in ["Bare meters on simcore"]
        .into_iter()
        .chain(names)
        .zip(&costs)
    {
        let speed = cost.millions_a_second();
        println!(
            "| {name} | {speed:.2} | {:.1} |",
            speed / costs[0].millions_a_second()
        );
    }
    Ok(())
}

fn attacks(_: Peer<'_>) -> Result<()> {
    for strategy in ["exact", "paper"] {
        table([0, 6, 60, 600].map(|rate| {
            Run::city(&format!("`{strategy}`, {rate} attacks an hour"))
                .set("recovery.strategy", strategy)
                .set("attacks.rate", format!("{rate}/h"))
        }))?;
    }
    Ok(())
}

fn rollback(peer: Peer<'_>) -> Result<()> {
    let run = Run::city("`rollback`, 60 attacks an hour")
        .set("recovery.strategy", "rollback")
        .set("attacks.rate", "60/h");
    table([run.clone()].into_iter().chain(run.by(peer)))
}

/// The loaded city.
fn metro(_: Peer<'_>) -> Result<()> {
    let metro = |name: &str| Run::shipped(&format!("metro.toml, {name}"), "metro.toml");
    let mut runs = vec![metro("no attacks")?.set("attacks.rate", "0/h")];
    for rate in [6, 256] {
        for strategy in ["exact", "paper", "indexed", "local_rollback", "rollback"] {
            let run = metro(&format!("`{strategy}`, {rate} attacks an hour"))?;
            runs.push(
                run.set("recovery.strategy", strategy)
                    .set("attacks.rate", format!("{rate}/h")),
            );
        }
    }
    table(runs)
}

fn backbone(_: Peer<'_>) -> Result<()> {
    let failing = |nodes, size| {
        Run::grid(&format!("A grid of {nodes}, 6 link failures"), size).set("failures.links", "6/h")
    };
    table([failing("1,800", [45, 40]), failing("18,000", [144, 125])])?;
    table([
        Run::grid("A grid of 2,000", [50, 40]),
        failing("2,000", [50, 40]),
    ])?;
    let changes = [
        "duration = '1min'",
        "city.pub_fogs = 19_900",
        "utilities.electricity = { meters = 20_000, usc_fogs = 100 }",
    ];
    table([Run::default_city(
        "19,900 pub_fogs and 100 usc_fogs for a minute",
        &changes,
    )])
}

fn scale(_: Peer<'_>) -> Result<()> {
    let ten_days = Run::city("100,000 meters for ten days").set("duration", "10d");
    table([Run::city("100,000 meters"), millions(1), ten_days])
}

fn ten_million(_: Peer<'_>) -> Result<()> {
    // There is time for one round only, so the shorter comes both before and after.
    table([millions(1), millions(10), millions(1)])
}

fn millions(millions: u32) -> Run {
    Run::city(&format!("{millions},000,000 meters"))
        .set("utilities.electricity.meters", millions * 1_000_000)
        .set("city.pub_fogs", millions * 200)
}

fn sweep(_: Peer<'_>) -> Result<()> {
    let runs = [("One thread", 1), ("Two threads", 2)];
    let runs = runs.map(|(name, threads)| Run::sweep(name, threads).set("sweep.replications", 8));
    print(&runs, "Seconds of wall time", |cost| cost.wall_seconds)
}

fn table(runs: impl IntoIterator<Item = Run>) -> Result<()> {
    print(&Vec::from_iter(runs), "Seconds", |cost| cost.seconds)
}

fn print(runs: &[Run], unit: &str, seconds: fn(&Cost) -> f64) -> Result<()> {
    let costs = compare(runs.len(), SECONDS, |index| runs[index].execute(|_| 0))?;
    head(&["", unit, "× the first", "Peak MiB"]);
    for (Run { name, .. }, cost) in runs.iter().zip(&costs) {
        let (time, first) = (seconds(cost), seconds(&costs[0]));
        println!(
            "| {name} | {time:.2} | {:.1} | {} |",
            time / first,
            cost.peak_mib()
        );
    }
    Ok(())
}

fn head(columns: &[&str]) {
    println!(
        "\n| {} |\n|{}",
        columns.join(" | "),
        "---|".repeat(columns.len())
    );
}
