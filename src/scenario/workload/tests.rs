use rand::RngExt;
use rand::seq::IndexedRandom;

use super::settings::Step;
use crate::kernel::random::stream;
use crate::scenario::Scenario;

const CITY: &str = r#"
utilities = { electricity.meters = 100, water.meters = 5 }
items.credit = { on = "pub_fog", count = 3 }
items.debt = { on = "pub_fog", count = 3 }
items.price = { on = "pub_fog" }
items.reserve = { on = "usc_fog", count = 9 }

[transactions.trade]
on = "pub_fog"
rate = "2/s"
let.a = { pick = "credit", skew = 0.9 }
let.b = { pick = "credit" }
let.far = { pick = "credit", from = "pub_fog", remote = 0.1 }
let.owed = { pick = "debt", same_as = "a" }
let.pool = { sum = "credit", of = 2 }
let.load = { pick = "electricity.day" }
let.bid = { min = 1, max = 50 }
do = ["a = a + min(bid, far // 10) if pool > load else a - 1"]
"#;

fn city() -> Scenario {
    Scenario::from_toml(CITY).unwrap()
}

/// The steps of `trade` with these statements: a name is a read, and `=name` a write.
fn steps(statements: &str) -> String {
    let scenario = city().with("transactions.trade.do", statements).unwrap();
    let trade = &scenario.settings().custom.transactions[0];
    let show = |step: &Step| match *step {
        Step::Read(variable) => trade.variables[variable].0.clone(),
        Step::Write(variable) => format!("={}", trade.variables[variable].0),
    };
    trade.steps.iter().map(show).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_variable_is_read_as_late_as_it_can_be() {
    for (statements, expected) in [
        ("[]", "a b bid far load pool owed"),
        (
            "['owed = far + far', 'b = load']",
            "far =owed load pool =b a bid",
        ),
        (
            "['a = a + 1', 'a = a + pool', 'b = a']",
            "a pool =a a =a a =b bid far load owed",
        ),
    ] {
        assert_eq!(steps(statements), expected);
    }
}

#[test]
fn each_refusal_names_its_key_and_a_fix() {
    for (key, value, words) in [
        (
            "do",
            "['a = bod']",
            "do.0: `bod` has no `let`|did you mean `bid`?",
        ),
        ("do", "['a = 1', 'a = 1 / 2']", "do.1: found `/`|`//`"),
        (
            "do",
            "['far = 1']",
            "read from another node|writes only to itself",
        ),
        ("do", "['load = 1']", "a built-in item|[items.NAME]"),
        ("do", "['pool = 1']", "as it is a sum"),
        ("do", "['bid = 1']", "as it is a random number"),
        ("every", "1min", "either `rate` or `every`"),
        ("rate", "1e6/s", "transactions, and the limit"),
        ("on", "usc_fog", "runs on usc_fogs|from = \"pub_fog\""),
        ("let", "{ n = { min = 1, max = 2 } }", "names no item"),
        ("let.b", "5", "must be a table"),
        ("let.b", "{ min = 1 }", "both `min` and `max`"),
        ("let.b.pick", "credits", "did you mean `credit`?"),
        ("let.b.pick", "credit.2", "name the whole table, `credit`"),
        (
            "let.b.pick",
            "water.3.day",
            "name the whole table, `water.day`",
        ),
        ("let.b.pick", "day", "like `electricity.day`"),
        ("let.b.pick", "water.tariff", "this table is on usc_fogs"),
        ("let.b.of", "2", "no meaning in a pick"),
        ("let.b.skew", "-1", "from 0 to 10"),
        ("let.b.from", "usc_fog", "on pub_fogs only"),
        (
            "let.b",
            "{ pick = 'reserve', remote = 0.5 }",
            "and no `remote`",
        ),
        (
            "let.b",
            "{ sum = 'credit', skew = 1 }",
            "no meaning in a sum of all",
        ),
        (
            "let.b",
            "{ pick = 'price', same_as = 'a' }",
            "same `on` and `count`",
        ),
        (
            "let.b",
            "{ pick = 'credit', same_as = 'a' }",
            "already this item",
        ),
        ("let.owed.same_as", "pool", "there is no pick `pool`"),
        ("let.pool.of", "4", "the table has 3 on each node"),
        ("do", "['xyz = 1']", "let.xyz = { pick"),
        ("let.bid.max", "0", "from 1 to"),
        ("let.c", "{ pick = 'credit' }", "none is left"),
        ("let.min", "{ pick = 'price' }", "could not use this name"),
        ("/items.credit.count", "0", "from 1 to 10 million"),
        ("/items.credit.count", "10000000", "items in all tables"),
        ("/items.credit.tamper", "0", "out of range"),
        (
            "/items.tariff",
            "{ on = 'pub_fog' }",
            "a built-in kind of attack",
        ),
        ("/items.'a.b'", "{ on = 'pub_fog' }", "letters, digits"),
        ("/utilities.electricity.meters", "0", "0 is out of range"),
        ("/utilities.water.usc_fogs", "4294967295", "the limit is"),
        ("/items.new", "{}", "`on` is missing"),
        (
            "/attacks.kinds",
            "['meter', 'credits']",
            "did you mean `credit`?",
        ),
    ] {
        let inside = format!("transactions.trade.{key}");
        let changed = city().with(key.strip_prefix('/').unwrap_or(&inside), value);
        let told = changed.expect_err(&format!("{key} = {value}")).to_string();
        assert!(words.split('|').all(|words| told.contains(words)), "{told}");
    }
}

#[test]
fn an_error_points_into_its_statement() {
    let error = Scenario::from_toml(&CITY.replace("> load", "> lode")).unwrap_err();
    let shown = error.annotated();
    let column = |mark| shown.lines().filter_map(|line| line.find(mark)).next_back();
    assert!(shown.contains("did you mean `load`?"), "{shown}");
    assert_eq!(column("^^^^"), column("lode"), "{shown}");
}

#[test]
fn what_cannot_go_as_written_gets_a_warning() {
    assert!(city().0.warnings.is_empty());
    for (key, value, words) in [
        ("city.pub_fogs", "1", "so it reads its own items"),
        (
            "transactions.trade.let.load.pick",
            "water.day",
            "`load` is 0 on each pub_fog",
        ),
        (
            "transactions.late",
            "{ on = 'pub_fog', every = '2d', let.a.pick = 'price' }",
            "never runs",
        ),
    ] {
        let scenario = city().with(key, value).unwrap();
        assert!(scenario.0.warnings.concat().contains(words), "{key}");
    }
}

#[test]
fn a_damaged_workload_is_refused_or_survives_being_saved() {
    let words: Vec<_> = CITY
        .split_whitespace()
        .chain(["0", "-1", "1e300", "{}", "''"])
        .collect();
    let (mut accepted, mut refused) = (0, 0);
    for seed in 0..600 {
        let rng = &mut stream(seed, "workload");
        let old = words.choose(rng).unwrap();
        // Most changes keep the TOML valid, so that they reach the checks.
        let alike = |new: &&&str| {
            new.starts_with('"') == old.starts_with('"') && new.ends_with(',') == old.ends_with(',')
        };
        let alike: Vec<_> = words.iter().filter(alike).collect();
        let text = CITY.replacen(old, alike.choose(rng).unwrap(), rng.random_range(1..4));
        match Scenario::from_toml(&text) {
            Ok(scenario) => {
                accepted += 1;
                let saved = Scenario::from_toml(&scenario.to_toml()).unwrap();
                let custom = |scenario: &Scenario| format!("{:?}", scenario.settings().custom);
                assert_eq!(custom(&saved), custom(&scenario));
            }
            Err(error) => refused += u32::from(error.annotated().contains("transactions.")),
        }
    }
    assert!(accepted > 10 && refused > 10, "{accepted} and {refused}");
}
