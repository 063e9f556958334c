//! What bad scenarios are told, and that no input panics.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;

#[test]
fn each_refusal_has_its_line_cause_and_fix() {
    let cases = include_str!("refused.toml").split("\n\n");
    let told: Vec<_> = cases
        .map(|text| Scenario::from_toml(text).unwrap_err().annotated())
        .collect();
    insta::assert_snapshot!(told.join("\n\n"));
}

#[test]
fn a_fault_can_point_inside_a_text() {
    let shown = |scenario: Scenario| {
        let fault = Fault::at("attacks.scripted.0.item", "no", "yes").in_text(2..5);
        scenario.0.source.blame(fault).annotated()
    };
    let with = |item| {
        scenario(&format!(
            "[[attacks.scripted]]\nat = 0\nadd = 1\nitem = {item}"
        ))
    };
    assert!(shown(with("'a.bad.c'")).contains("4 | item = 'a.bad.c'\n  |           ^^^\n"));
    assert!(shown(with("'''\n\n bad'''")).contains("6 |  bad'''\n  |  ^^^\n"));
    assert!(shown(with(r#""\u0061.bad""#)).contains("4 | a.bad\n  |   ^^^\n"));
    let set = with("'x'").with("attacks.scripted.0.item", "b.bad");
    let shown = shown(set.unwrap());
    let columns = |word| shown.lines().skip(1).find_map(|line| line.find(word));
    assert_eq!(columns("bad").unwrap(), columns("^^^").unwrap(), "{shown}");
}

#[test]
fn a_huge_list_is_refused_before_it_is_parsed() {
    let text = format!("seed = [{}]", "1,".repeat(2_100_000));
    assert!(refusal(&text).contains("limit of 4 million"));
}

#[test]
fn millions_of_meters_are_within_the_limits() {
    let city = scenario(
        "duration = '30d'\ncity.pub_fogs = 2000\nutilities.electricity.meters = 5_000_000",
    );
    assert_eq!(city.settings().city.capacity, 3125);
}

#[test]
fn deep_nesting_is_refused() {
    let dotted = |depth| vec!["a"; depth].join(".");
    for text in [
        format!("a = {}", "[".repeat(100_000)),
        format!("a = {}", "{ a = ".repeat(100_000)),
        format!("{} = 1", dotted(100_000)),
        format!(
            "a = {}1{}",
            format!("{{ {} = ", dotted(70)).repeat(70),
            "}".repeat(70)
        ),
        format!("sweep.axes.'{}' = [1]", dotted(100_000)),
    ] {
        assert!(refusal(&text).contains("nest"), "{text:.40}");
    }
    assert!(scenario("").with(&dotted(100_000), "1").is_err());
}

/// A scenario is refused with a fix, or else it survives being saved.
fn accept_or_refuse(result: Result<Scenario, InputError>) {
    match result {
        Ok(accepted) => assert_eq!(shown(&scenario(&accepted.to_toml())), shown(&accepted)),
        Err(error) => assert!(!error.annotated().ends_with("help: "), "{error}"),
    }
}

fn odd_value() -> impl Strategy<Value = String> {
    let known = [
        "0",
        "-1",
        "1",
        "1.5",
        "nan",
        "-inf",
        "1e308",
        "4294967295",
        "9223372036854775807",
        "true",
        "''",
        "[]",
        "[1]",
        "[[]]",
        "[{}]",
        "{}",
        "{ a = 1 }",
        "{ dist = 1 }",
        "1979-05-27",
        "'1ns'",
        "'10y'",
        "'1e6/s'",
    ];
    let quantity = "'[-+0-9._e ]{0,6}(ns|h|/|/s| per |%|B|ps|km|µ|İ|,){0,3}'";
    prop_oneof![select(known.to_vec()).prop_map(String::from), quantity]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn arbitrary_bytes_never_panic(bytes: Vec<u8>) {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        accept_or_refuse(Scenario::load(&file));
    }

    #[test]
    fn mutated_files_never_panic(text in select(vec![TEMPLATE, EVERYTHING]), at: Index, cut in 0..6_usize, put in "[ -~\né]{0,3}") {
        let mut text: Vec<_> = text.chars().collect();
        let at = at.index(text.len() - cut);
        text.splice(at..at + cut, put.chars());
        accept_or_refuse(Scenario::from_toml(&String::from_iter(text)));
    }

    #[test]
    fn any_value_at_any_key_never_panics(key: Index, keep in 1..6_usize, value in odd_value()) {
        let base = scenario(EVERYTHING);
        let mut key = key.get(&Key::leaves(&base.0.filled)).0.clone();
        key.0.truncate(keep);
        accept_or_refuse(base.with(&key.to_string(), &value));
    }

    #[test]
    fn arbitrary_overrides_never_panic(key in r#"[a-c."'\\ é]{0,8}"#, value: String) {
        accept_or_refuse(scenario("").with(&format!("utilities.{key}"), &value));
    }
}

#[test]
fn a_space_that_cannot_be_seen_is_named() {
    assert!(refusal("seed\u{a0}= 1").contains("non-breaking or invisible space (U+00A0)"));
}
