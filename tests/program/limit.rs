//! `fogmend limit`, as a user runs it.

use serde_json::{Value, json};

use crate::{Desk, files};

const CITY: &str = r#"
duration = "2h"
city.pub_fogs = 2
utilities.electricity.meters = 20
attacks.rate = "10/h"
ids.delay = "1min"
sweep.replications = 2
sweep.axes."recovery.strategy" = ["paper", "exact"]
"#;

fn limits(desk: &Desk, arguments: &str) -> Vec<Value> {
    serde_json::from_str(&desk.run(&format!("limit city.toml --json {arguments}"))).unwrap()
}

#[test]
fn a_search_answers_in_the_twins_unit_resumes_and_is_reported_again() {
    let desk = Desk::with("city.toml", CITY);
    let question = "--key ids.delay --from 1min --to 1h --while ids_delay_s<630s";
    let found = limits(&desk, question);
    for (limit, label) in found.iter().zip(["paper", "exact"]) {
        let fields = ["label", "key", "low", "high"].map(|field| &limit[field]);
        assert_eq!(json!(fields), json!([label, "ids.delay_s", 600.0, 636.0]));
    }
    let out = desk.path("fogmend-out/city-limit");
    let first = files(&out);
    assert!(first.contains_key("charts/limit.pdf") && first.contains_key("limits.csv"));

    let again = desk.ends(0, &format!("limit city.toml {question} --jobs 1"));
    assert!(
        again.contains("exact: holds at 10min, fails at 10.6min."),
        "{again}"
    );
    assert!(again.contains("Resuming") && files(&out) == first);
    desk.ends(0, "report fogmend-out/city-limit --out copy");
    assert!(files(&desk.path("copy"))["charts/limit.svg"] == first["charts/limit.svg"]);
}

#[test]
fn a_limit_outside_the_range_is_said_to_be_so() {
    let desk = Desk::with("city.toml", CITY);
    let question = "--key city.pub_fogs --from 1 --to 3 --strategy exact --no-charts --while";
    let found = limits(&desk, &format!("{question} wrong_share=0"));
    assert_eq!(
        json!([found.len(), found[0]["low"], found[0]["high"]]),
        json!([1, 3.0, null])
    );
    let told = desk.ends(0, &format!("limit city.toml {question} readings<5"));
    assert!(
        told.contains("already fails at 1") && told.contains("below --from"),
        "{told}"
    );
}

#[test]
fn a_bad_question_writes_nothing() {
    let desk = Desk::with("city.toml", CITY);
    for (key, range, rest, told) in [
        (
            "attacks.rat",
            "1/h --to 2/h",
            "events<1",
            "did you mean `rate`?",
        ),
        (
            "attacks.rate",
            "2/h --to 1/h",
            "events<1",
            "cannot rise from 2/h to 1/h",
        ),
        ("attacks.rate", "1 --to 2", "events<1", "has no unit"),
        ("ids.detection", "0.5 --to 2", "events<1", "out of range"),
        (
            "attacks.rate",
            "1/h --to 2/h",
            "event<1",
            "did you mean `events`?",
        ),
        ("attacks.rate", "1/h --to 2/h", "events", "not a condition"),
        (
            "attacks.rate",
            "1/h --to 2/h",
            "events<1 --set attacks.rate=1/h",
            "at one value",
        ),
    ] {
        let arguments = format!("limit city.toml --key {key} --from {range} --while {rest}");
        desk.refuses(&arguments, &[told]);
    }
}

/// One investigator is an M/M/1 queue. At μ = 60/h its mean delay 1 / (μ - λ) reaches 2 minutes at
/// λ = 30/h, and it falls behind for good at 60/h.
#[test]
fn the_limits_of_one_investigator_are_those_of_an_m_m_1_queue() {
    let queue = r#"
        duration = "100h"
        city.pub_fogs = 1
        utilities.gas.meters = 1
        workload = { totals = "100h", pulls = "100h", tariffs = "100h" }
        attacks.kinds = ["meter"]
        recovery.strategy = "none"
        ids = { delay = "0s", investigators = 1, investigation.mean = "1min" }
        sweep.replications = 3
    "#;
    let desk = Desk::with("city.toml", queue);
    for (condition, theory) in [("ids_delay_s<2min", 30.0), ("overloaded<0.5", 60.0)] {
        let question = "--no-charts --key attacks.rate --from 10/h --to 100/h --while";
        let found = &limits(&desk, &format!("{question} {condition}"))[0];
        for end in ["low", "high"] {
            let error = found[end].as_f64().unwrap() / theory - 1.0;
            assert!(error.abs() < 0.1, "{found}");
        }
    }
}
