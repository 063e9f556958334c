//! Replay against the paper's tables, the known counterexamples and bad schedules.

use std::collections::BTreeSet;
use std::path::Path;

use fogmend::recovery::Builtin;
use fogmend::replay::Schedule;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

const PAPER_EXAMPLE: &str = include_str!("../scenarios/paper-example.toml");

fn replay(schedule: &Schedule, strategy: Builtin) -> Value {
    serde_json::to_value(schedule.replay(strategy).unwrap()).unwrap()
}

#[test]
fn every_shipped_schedule_ends_as_expected() {
    let expected: Value =
        serde_json::from_str(include_str!("fixtures/schedules-expected.json")).unwrap();
    let expected = expected.as_object().unwrap();
    assert_eq!(expected.len(), 8);
    for (name, states) in expected {
        let folder = if name == "paper-example.toml" {
            "scenarios"
        } else {
            "scenarios/schedules"
        };
        let schedule = Schedule::load(Path::new(folder).join(name)).unwrap();
        for (strategy, state) in [
            (Builtin::Paper, "paper"),
            (Builtin::Exact, "attack_free"),
            (Builtin::Rollback, "attack_free"),
        ] {
            let result = replay(&schedule, strategy);
            assert_eq!(result["final"], states[state], "{name} under {strategy}");
            assert_eq!(result["attack_free"], states["attack_free"], "{name}");
            assert_eq!(
                result["wrong_items"] == 0,
                states[state] == states["attack_free"],
                "{name}"
            );
            assert_eq!(result["still_blocked_items"], 0, "{name} under {strategy}");
        }
        assert!(
            schedule.replay(Builtin::None).unwrap().wrong_items > 0,
            "{name}"
        );
    }
}

type Cells = Vec<Vec<BTreeSet<String>>>;

/// A table of the JSON, with each cell as a set of words such as `A=5`.
fn cells(table: &Value, columns: &[&str]) -> Cells {
    fn words(cell: &Value) -> Vec<String> {
        match cell {
            Value::Null => vec![],
            Value::String(text) => vec![text.clone()],
            Value::Array(parts) => parts.iter().flat_map(words).collect(),
            Value::Object(pair) => vec![format!(
                "{}={}",
                pair["item"].as_str().unwrap(),
                pair["value"]
            )],
            number => vec![number.to_string()],
        }
    }
    let row = |row: &Value| {
        columns
            .iter()
            .map(|&c| words(&row[c]).into_iter().collect())
            .collect()
    };
    table.as_array().unwrap().iter().map(row).collect()
}

fn printed(rows: &[&str]) -> Cells {
    let cell = |cell: &str| cell.split_whitespace().map(str::to_owned).collect();
    rows.iter()
        .map(|row| row.split('|').map(cell).collect())
        .collect()
}

#[test]
fn the_papers_example_gives_tables_ii_to_viii() {
    let result = replay(&Schedule::from_toml(PAPER_EXAMPLE).unwrap(), Builtin::Paper);
    let [fog1, fogx] = &result["rounds"].as_array().unwrap()[..] else {
        panic!("{result}")
    };
    let audit = [
        "transaction",
        "written",
        "valid_read",
        "invalid_read",
        "fog",
    ];
    let items = ["transaction", "item"];

    let table_ii = [
        "T1  | C=11 G=3  |         |     |",
        "T2  | A=13 D=13 | B=4     | G   |",
        "T3  |           |         | G   | fogx",
        "T4  | A=5 G=3   |         |     |",
        "T5  | D=27      | A=5     | C D |",
        "T6  | D=20 A=25 | B=4 A=5 | D   |",
        "T7  |           |         | D   | fogx",
        "T9  | C=11      |         |     |",
        "T10 | E=36      | C=11    | A   |",
        "T11 |           |         | E   | fogx",
    ];
    assert_eq!(cells(&fog1["da_table"], &audit), printed(&table_ii));

    let table_iii = ["fog1.T3 | G", "fog1.T7 | D", "fog1.T11 | E"];
    assert_eq!(cells(&fog1["dits"]["fogx"], &items), printed(&table_iii));

    let table_iv = [
        "T9  | K=12 | K=3  | fog1.T3.G  |",
        "T10 | M=22 | M=10 | K          |",
        "T14 | N=24 | L=4  | fog1.T7.D  |",
        "T16 | P=36 |      | fog1.T11.E |",
    ];
    assert_eq!(cells(&fogx["da_table"], &audit), printed(&table_iv));

    let table_v = [&table_iii[..], &["T9 | K", "T10 | M", "T14 | N", "T16 | P"]].concat();
    assert_eq!(cells(&fogx["damaged_items"], &items), printed(&table_v));

    let table_vi = [
        "T1  | C=11 G=3  |              | |",
        "T2  | A=7 D=7   | B=4 G=3      | |",
        "T3  |           | G=3          | | fogx",
        "T4  | A=5 G=3   |              | |",
        "T5  | D=23      | A=5 C=11 D=7 | |",
        "T6  | D=27 A=32 | B=4 A=5 D=23 | |",
        "T7  |           | D=27         | | fogx",
        "T9  | C=11      |              | |",
        "T10 | E=43      | C=11 A=32    | |",
        "T11 |           | E=43         | | fogx",
    ];
    assert_eq!(
        cells(&fog1["recovered_da_table"], &audit),
        printed(&table_vi)
    );

    let table_vii = ["fog1.T3 | G | 3", "fog1.T7 | D | 27", "fog1.T11 | E | 43"];
    assert_eq!(
        cells(&fog1["vits"]["fogx"], &["transaction", "item", "value"]),
        printed(&table_vii)
    );

    let table_viii = [
        "T9  | K=6  | K=3 fog1.T3.G=3  | |",
        "T10 | M=16 | M=10 K=6         | |",
        "T14 | N=31 | L=4 fog1.T7.D=27 | |",
        "T16 | P=43 | fog1.T11.E=43    | |",
    ];
    assert_eq!(
        cells(&fogx["recovered_da_table"], &audit),
        printed(&table_viii)
    );
}

#[test]
fn the_papers_example_prints_its_tables() {
    let schedule = Schedule::from_toml(PAPER_EXAMPLE).unwrap();
    insta::assert_snapshot!(schedule.replay(Builtin::Paper).unwrap());
}

#[test]
fn both_misprints_of_the_papers_example_are_named() {
    assert_eq!(
        Schedule::from_toml(PAPER_EXAMPLE).unwrap().warnings(),
        [
            "fog1, line 5: `w5(D,2,27)` finds 2 in D, which held 13 by then",
            "fog1, line 6: `r6(D,16)` finds 16 in D, which held 27 by then",
        ]
    );
}

#[test]
fn a_benign_write_that_needs_a_constant_keeps_it() {
    let text = "logs.n = 'r1(A,5) w1(A,5,100) c1 r2(A,100) w2(B,0,103) c2'\nalerts = [{node='n', malicious=[1]}]";
    let schedule = Schedule::from_toml(text).unwrap();
    assert_eq!(
        schedule.warnings(),
        ["n, line 1: `w2(B,0,103)` is taken as the sum of the reads before it plus 3"]
    );
    assert_eq!(
        replay(&schedule, Builtin::Paper)["final"],
        json!({"n": {"A": 5, "B": 8}})
    );
}

#[test]
fn a_value_that_is_served_and_never_used_holds_nothing_up() {
    let text = "logs.p = 'w1(A,5,9) c1 u.r2(A,9) c2 u.r3(A,9) c3'
        logs.u = 'r1(p.T2.A,9) w1(X,0,9) a1 r2(p.T3.A,9) w2(Y,0,9) c2 r3(p.T3.A,9) w3(Z,0,9) c3'
        alerts = [{node='p', malicious=[1]}]";
    for strategy in [Builtin::Paper, Builtin::Exact, Builtin::Rollback] {
        let result = replay(&Schedule::from_toml(text).unwrap(), strategy);
        assert_eq!(
            result["final"]["u"],
            json!({"X": 0, "Y": 5, "Z": 5}),
            "{strategy}"
        );
    }
}

#[test]
fn bad_schedules_are_refused_with_the_line_and_the_cause() {
    let alert = |log: &str, list: &str| {
        format!("a = '{log}'\nb = ''\n[[alerts]]\nnode = 'a'\nmalicious = {list}")
    };
    for (body, line, cause) in [
        (
            "a = 'w1(A,1,2) r2(A,2) c1 c2'".to_owned(),
            2,
            "`r2(A,2)` follows `w1(A,1,2)` before T1 has ended",
        ),
        (
            "a = 'r1(A,1) w2(A,1,2) c2 c1'".to_owned(),
            2,
            "`w2(A,1,2)` follows `r1(A,1)` but commits first",
        ),
        (
            "a = '''\nc1\nr2(A 5) c2'''".to_owned(),
            4,
            "`r2(A` is not an operation",
        ),
        ("a = 'r1(A,1)'".to_owned(), 2, "never ends"),
        ("a = 'c1 r1(A,1) c1'".to_owned(), 2, "comes after `c1`"),
        (
            "fog1 = 'fog11.r1(A,1) c1'".to_owned(),
            2,
            "did you mean `fog1`?",
        ),
        (
            "a = 'b.r1(A,1) w1(A,1,2) c1'\nb = ''".to_owned(),
            2,
            "cannot share a transaction",
        ),
        (
            "a = ''\nb = 'r1(a.T1.A,1) c1'".to_owned(),
            3,
            "a never served",
        ),
        (
            "a = 'r1(b.T2.B,1) c1 b.r2(A,1) c2'\nb = 'r1(a.T2.A,1) c1 a.r2(B,1) c2'".to_owned(),
            3,
            "served only later",
        ),
        (alert("c1", "[2]"), 6, "T2 of a does not exist"),
        (alert("w1(A,1,2) a1", "[1]"), 6, "T1 of a aborted"),
        (
            alert("b.r1(A,1) c1", "[1]"),
            6,
            "only reads for another node",
        ),
        (alert("c1", "[]"), 6, "reports no transaction"),
        ("a = ''\n[[alert]]".to_owned(), 3, "unknown field `alert`"),
    ] {
        let error = Schedule::from_toml(&format!("[logs]\n{body}")).unwrap_err();
        assert_eq!(error.line(), Some(line), "{error}");
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_schedule_of_format_version_1_goes_on_opening() {
    let schedule = Schedule::load("tests/fixtures/v1/schedule.toml").unwrap();
    let expected = json!({"pub": {"A": 5, "B": 10, "C": 1}, "usc": {"X": 5}});
    assert_eq!(replay(&schedule, Builtin::Exact)["final"], expected);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// Whatever is accepted also replays, and the two right strategies agree if its values add up.
    #[test]
    fn a_mutated_schedule_is_refused_or_replayed(
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..4usize, "[0-9rwca(),.A-G é\"\n-]{0,3}|.{0,2}"), 1..3),
    ) {
        let mended = PAPER_EXAMPLE.replace("w5(D,2,", "w5(D,13,").replace("(D,16", "(D,27");
        let mut text: Vec<char> = mended.chars().collect();
        for (place, removed, added) in edits {
            let start = place.index(text.len());
            text.splice(start..text.len().min(start + removed), added.chars());
        }
        match Schedule::from_toml(&String::from_iter(text)) {
            Err(error) => prop_assert!(error.to_string().contains("help: ")),
            Ok(schedule) => {
                let consistent = !schedule.warnings().iter().any(|warning| warning.contains("finds"));
                for &strategy in Builtin::ALL {
                    let result = schedule.replay(strategy).unwrap();
                    prop_assert_eq!(result.still_blocked_items, 0);
                    if consistent && matches!(strategy, Builtin::Exact | Builtin::Rollback) {
                        prop_assert_eq!(result.wrong_items, 0, "{}", result);
                    }
                }
            }
        }
    }

    /// The order and the logs must agree, or the runner would wait for a commit that never comes.
    #[test]
    fn a_shuffled_live_order_is_refused_or_ends_right(swaps in prop::collection::vec((0..10usize, 0..10usize), 0..4)) {
        let (logs, order) = LIVE.split_once("live.order").unwrap();
        let mut events: Vec<_> = order.split('"').skip(1).step_by(2).collect();
        swaps.into_iter().for_each(|(a, b)| events.swap(a, b));
        if let Ok(schedule) = Schedule::from_toml(&format!("{logs}live.order = {events:?}")) {
            let result = replay(&schedule, Builtin::Exact);
            prop_assert_eq!(&result["final"], &json!({"p": {"A": 5, "B": 5}, "u": {"X": 5}}));
        }
    }

    #[test]
    fn arbitrary_text_in_a_log_is_refused_or_has_no_damage(log in "[0-9rwcaT(),.A\\PC]{0,30}") {
        if let Ok(schedule) = Schedule::from_toml(&format!("logs.a = '''{log}'''")) {
            prop_assert_eq!(schedule.replay(Builtin::Paper).unwrap().wrong_items, 0);
        }
    }
}

/// Three nodes pass one item round. Each exchange doubles the paths, and so the published rounds.
#[test]
fn a_schedule_with_too_many_rounds_is_refused() {
    let names = ["a", "b", "c"];
    let mut text = "alerts = [{ node = 'a', malicious = [1] }]\n".to_owned();
    for (me, name) in names.iter().enumerate() {
        let [next, last] = [1, 2].map(|step| names[(me + step) % 3]);
        let exchange = |layer| {
            let [first, second, own] = [2, 3, 4].map(|txn| txn + 3 * layer);
            format!(
                "{next}.r{first}(X,0) c{first} {last}.r{second}(X,0) c{second} \
                 r{own}({next}.T{second}.X,0) r{own}({last}.T{first}.X,0) w{own}(X,0,0) c{own} "
            )
        };
        let exchanges: String = (0..20).map(exchange).collect();
        text += &format!("logs.{name} = 'w1(X,1,0) c1 {exchanges}'\n");
    }
    let schedule = Schedule::from_toml(&text).unwrap();
    let error = schedule.replay(Builtin::Paper).unwrap_err().to_string();
    assert!(error.contains("more than 50,000 rounds"), "{error}");
    assert_eq!(schedule.replay(Builtin::Exact).unwrap().wrong_items, 0);
}

/// The damaged value is used after its DIT and VIT have arrived, in the wrong order.
const LIVE: &str = r#"
logs.p = "w1(A,5,100) c1 u.r2(A,100) c2 r3(A,100) w3(B,0,100) c3"
logs.u = "r1(p.T2.A,100) w1(X,0,100) c1"
alerts = [{ node = "p", malicious = [1] }]
live.order = [
  "commit p.T1", "commit p.T2", "alert 1", "turn p",
  "commit p.T3",
  "turn p", "repeat 2", "deliver 1", "settle",
  "commit u.T1",
]
"#;

#[test]
fn a_live_order_runs_transactions_while_recovery_does() {
    let schedule = Schedule::from_toml(LIVE).unwrap();
    let right = json!({"p": {"A": 5, "B": 5}, "u": {"X": 5}});
    for &strategy in Builtin::ALL {
        let result = replay(&schedule, strategy);
        assert_eq!(result["attack_free"], right);
        assert_eq!(
            result["final"] == right,
            strategy != Builtin::None,
            "{strategy}"
        );
    }
    // T3 waited for A, so it read no damage and is in no table.
    let tables = schedule.replay(Builtin::Paper).unwrap().to_string();
    assert!(tables.contains("T2") && !tables.contains("T3"), "{tables}");
}

#[test]
fn a_bad_live_order_is_refused_with_the_line_and_the_cause() {
    for (old, new, line, cause) in [
        ("commit p.T3", "commit p.T2", 7, "listed twice"),
        ("commit p.T3", "commit p.T4", 7, "no transaction `p.T4`"),
        ("commit p.T3", "alert 2", 7, "no alert 2"),
        ("commit p.T3", "deliver 0", 7, "not an event"),
        ("commit p.T3", "turn q", 7, "no node `q`"),
        ("commit p.T3", "settle", 5, "lacks \"commit p.T3\""),
        ("alert 1", "settle", 5, "lacks \"alert 1\""),
        ("commit p.T1", "alert 1", 6, "put \"commit p.T1\" before"),
        (
            "commit p.T1",
            "commit p.T3",
            6,
            "put \"commit p.T2\" before",
        ),
        (
            "commit p.T2",
            "commit u.T1",
            6,
            "put \"commit p.T2\" before",
        ),
        ("r1(p.T2.A,100)", "", 2, "used 0 times"),
        ("live.order", "live.slice = 0\nlive.order", 5, "nonzero"),
    ] {
        let error = Schedule::from_toml(&LIVE.replace(old, new)).unwrap_err();
        assert_eq!(error.line(), Some(line), "{error}");
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn an_increment_depends_only_on_the_reads_since_its_previous_write() {
    let text = "logs.n = 'w1(A,5,100) c1 r2(A,100) w2(A,100,107) r2(B,1) w2(B,1,8) c2'
        alerts = [{node='n', malicious=[1]}]
        increments = ['n.T2']";
    let schedule = Schedule::from_toml(text).unwrap();
    assert!(schedule.warnings().is_empty());
    assert_eq!(
        replay(&schedule, Builtin::Exact)["final"],
        json!({"n": {"A": 12, "B": 8}})
    );
    let error = Schedule::from_toml(&text.replace("1,8", "1,9")).unwrap_err();
    assert!(error.to_string().contains("no increment"), "{error}");
}
