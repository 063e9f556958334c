//! The model against theory and against cases worked out on paper.

mod attacks;
mod custom;
mod failures;
mod history;
mod load;
mod network;
mod recovery;
mod strategies;
mod workload;

use fogmend::city::{NodeRow, Outcome, Simulation};
use fogmend::scenario::Scenario;

/// One meter, one pub_fog and one usc_fog, in which nothing happens until a test turns it on.
/// A byte takes 1 µs on a fog link.
const STILL: &str = r#"
    duration = "1h"
    city.pub_fogs = 1
    utilities.electricity = { meters = 1, interval = "100d" }
    attacks.rate = "0/h"
    processor = { transaction = "1ms", operation = "100us", scan = "10us" }

    [workload]
    averages = "100d"
    totals = "100d"
    pulls = "100d"
    tariffs = "100d"
    bills = "100d"
    queries = "0/h"

    [network]
    latency_per_km = "0s"
    header_size = "100B"
    entry_size = "50B"
    reading_size = "250B"
    fog = { bandwidth = "8Mbit/s", latency = "2ms", jitter = "0s" }
    access = { bandwidth = "100kbit/s", latency = "300ms", jitter = "0s" }
"#;

/// The default workload on a few hundred meters.
const SMALL: &str = r#"
    city.pub_fogs = 4
    utilities.electricity.meters = 200
    utilities.water.meters = 100
"#;

fn scenario(base: &str, changes: &[(&str, &str)]) -> Scenario {
    Scenario::from_toml(base)
        .unwrap()
        .with_all(changes.iter().copied())
        .unwrap()
}

fn run(base: &str, changes: &[(&str, &str)]) -> Outcome {
    Simulation::new(&scenario(base, changes))
        .unwrap()
        .run()
        .unwrap()
}

fn node<'a>(outcome: &'a Outcome, name: &str) -> &'a NodeRow {
    outcome.nodes.iter().find(|row| row.node == name).unwrap()
}

#[track_caller]
fn assert_near(value: impl Into<Option<f64>>, expected: f64, tolerance: f64) {
    let value = value.into().expect("the quantity exists");
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not {expected} ± {tolerance}"
    );
}

/// Seconds against milliseconds, to the nanosecond.
#[track_caller]
fn assert_millis(seconds: impl Into<Option<f64>>, expected: f64) {
    assert_near(seconds, expected / 1e3, 1e-9);
}

#[track_caller]
fn assert_books_balance(outcome: &Outcome) {
    let utilities = outcome.summary.utilities.values();
    assert_eq!(
        utilities.clone().map(|totals| totals.readings).sum::<u64>(),
        outcome.summary.readings
    );
    for totals in utilities {
        assert!(totals.metered > 0);
        assert_eq!(totals.metered, totals.recorded);
    }
}
