use std::sync::Arc;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{Argument, Call, Formula, Program, Statement};
use crate::db::{Value, writes};
use crate::kernel::random::{Stream, stream};

const MIN: Value = Value::MIN;
const MAX: Value = Value::MAX;

/// A random expression over these names, which leans on precedence more than on brackets.
pub(crate) fn random_expression(names: &[&str], depth: u32, rng: &mut Stream) -> String {
    const FORMS: [&str; 22] = [
        "@ + @",
        "@ + @",
        "@ - @",
        "@ - @",
        "@ * @",
        "@ // @",
        "@ % @",
        "@ % 1000",
        "-@",
        "(@)",
        "(@ < @)",
        "(@ >= @ != @)",
        "(@ <= @ == @ > @)",
        "(@ and @ or @)",
        "(@ or not @ and @)",
        "(@ if @ else @)",
        "(@ if @ > @ else @ if @ else @)",
        "(not @ < @)",
        "min(@, @)",
        "max(@, @, @)",
        "abs(@)",
        "+@",
    ];
    if depth == 0 || rng.random_bool(0.15) {
        let leaves = if rng.random_bool(0.75) {
            names
        } else {
            &["0", "1", "2", "7", "1_000"]
        };
        return leaves.choose(rng).unwrap().to_string();
    }
    let mut parts = FORMS.choose(rng).unwrap().split('@');
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |text, part| {
        text + &random_expression(names, depth - 1, rng) + part
    })
}

/// A formula whose names `a`, `b`, … stand for these arguments.
fn custom(texts: &[&str], arguments: &[Argument]) -> Formula {
    let bound = |text: &&str| {
        let statement = Statement::parse(text).unwrap();
        let letters = statement
            .names
            .iter()
            .map(|name| text.as_bytes()[name.start]);
        let places = letters.map(|letter| usize::from(letter - b'a')).collect();
        (statement, places)
    };
    let program = Program {
        name: "trade".to_owned(),
        statements: texts.iter().map(bound).collect(),
    };
    Formula::Custom(Arc::new(Call {
        program: program.into(),
        arguments: arguments.into(),
    }))
}

fn value(expression: &str, numbers: [Value; 2]) -> Value {
    let formula = custom(
        &[&format!("x = {expression}")],
        &numbers.map(Argument::Number),
    );
    writes(formula, "w")[0].unwrap()
}

#[test]
fn a_formula_takes_little_room_in_the_log() {
    assert!(size_of::<Formula>() <= 32);
}

/// Each value is what Python 3 gives.
#[test]
fn expressions_mean_what_they_mean_in_python() {
    for (expression, python) in [
        ("1 + 2 * 3 - 4", 3),
        ("10 - 4 - 3", 3),
        ("100 // 7 % 4 * 3", 6),
        ("-a // b", -4),
        ("a // -b", -4),
        ("-(a // b)", -3),
        ("-a % b", 1),
        ("a % -b", -1),
        ("a--b", 9),
        ("1 < b < a", 1),
        ("3 > 2 > 1", 1),
        ("(3 > 2) > 1", 0),
        ("a == 7 != b <= 2 >= 2", 1),
        ("(a > b) + (a > 1)", 2),
        ("a and b", 2),
        ("0 and b", 0),
        ("a or b", 7),
        ("0 or b", 2),
        ("1 or 0 and 0", 1),
        ("not a == 1", 1),
        ("not 0 and 0", 0),
        ("not not a", 1),
        ("1 + 1 if 0 else 2 + 3", 5),
        ("1 if 1 else 2 if 0 else 3", 1),
        ("4 if 0 or b else 5", 4),
        ("min(a, 3, b + 5) + max(-1, -b) * abs(-1_000)", -997),
    ] {
        assert_eq!(value(expression, [7, 2]), python, "{expression}");
    }
}

#[test]
fn each_operation_saturates_and_dividing_by_zero_gives_zero() {
    let edges = [MIN, MIN + 1, -7, -2, -1, 0, 1, 2, 7, MAX - 1, MAX];
    for pair in edges.iter().flat_map(|&a| edges.map(|b| [a, b])) {
        let [a, b] = pair.map(i128::from);
        let quotient = (a * b.signum()).checked_div_euclid(b.abs());
        for (expression, exact) in [
            ("a + b", a + b),
            ("a - b", a - b),
            ("a * b", a * b),
            ("a // b", quotient.unwrap_or(0)),
            ("a % b", quotient.map_or(0, |quotient| a - b * quotient)),
            ("-a", -a),
            ("abs(a)", a.abs()),
        ] {
            let saturated = exact.clamp(MIN.into(), MAX.into());
            assert_eq!(
                i128::from(value(expression, pair)),
                saturated,
                "{expression} of {pair:?}"
            );
        }
    }
    assert_eq!(value("a + b - b", [MAX, 5]), MAX - 5);
}

#[test]
fn a_write_depends_only_on_the_reads_that_it_names() {
    let arguments = [
        Argument::Reads(0..1),
        Argument::Reads(1..3),
        Argument::Number(5),
    ];
    let formula = || {
        custom(
            &["x = a + c", "y = b", "z = c", "x = a if 1 else b"],
            &arguments,
        )
    };
    assert_eq!(
        writes(formula(), "1 w 20 300 w w w"),
        [6, 320, 5, 1].map(Some)
    );
    assert_eq!(
        writes(formula(), "? w 20 300 w w w"),
        [None, Some(320), Some(5), None]
    );
    assert_eq!(
        writes(formula(), "1 w 20 ? w w w"),
        [Some(6), None, Some(5), None]
    );
}

#[test]
fn the_history_gets_each_write_as_python() {
    let arguments = [
        Argument::Reads(0..1),
        Argument::Number(7),
        Argument::Reads(2..6),
        Argument::Number(-3),
    ];
    let formula = custom(&["x = a + min(b, c)", " y=\n1 -d "], &arguments);
    assert_eq!(
        serde_json::to_string(&formula).unwrap(),
        r#"{"name":"custom","transaction":"trade","writes":["r[0] + min(7, sum(r[2:6]))","1 -(-3)"]}"#
    );
}

#[test]
fn an_error_has_its_place_and_a_fix() {
    for (text, place, fix) in [
        ("", "", "NAME = EXPRESSION"),
        ("a += 1", "+=", "NAME = EXPRESSION"),
        ("credit.1 = 1", "credit.1", "give the item a name"),
        ("a = ", "", "a number, a name"),
        ("a = b / 2", "/", "`//`"),
        ("a = b ** 2", "**", "no powers"),
        ("a = b * 0.9", "0.9", "9 // 10"),
        ("a = 007", "007", "no 0 in front"),
        ("a = 9223372036854775808", "9223372036854775808", "at most"),
        ("a = b && c", "&&", "`and`"),
        ("a = 1 if b = c else 2", "=", "`==`"),
        ("a = b > c ? 1 : 2", "?", "A if CONDITION else B"),
        ("a = 1 if b", "", "A if CONDITION else B"),
        ("a = 1 + not b", "not", "a number, a name"),
        ("a = (b + c", "", "close the bracket"),
        ("a = b c", "c", "add an operator"),
        ("a = min(b)", ")", "two values"),
        ("a = abs(b, c)", ",", "one value"),
        ("a = sum(b)", "sum", "let.total"),
        ("a = 1; b = 2", ";", "a text of its own"),
    ] {
        let error = Statement::parse(text).unwrap_err();
        assert_eq!(&text[error.place.clone()], place, "{text}");
        assert!(error.fix.contains(fix), "{text}: {error:?}");
    }
}

#[test]
fn size_and_nesting_have_limits() {
    let cause = |expression: String| {
        Statement::parse(&format!("x = {expression}"))
            .unwrap_err()
            .cause
    };
    for (open, close) in [
        ("(", ")"),
        ("-", ""),
        ("not ", ""),
        ("abs(", ")"),
        ("0 if 0 else ", ""),
    ] {
        let nested = |depth| format!("{}1{}", open.repeat(depth), close.repeat(depth));
        assert_eq!(value(&nested(50), [0; 2]), 1);
        assert!(cause(nested(51)).contains("at most 50 deep"));
        assert!(cause(nested(100_000)).contains("at most 1000 characters"));
    }
    assert_eq!(value(&format!("10{}", "+1".repeat(497)), [0; 2]), 507);
}

/// A valid statement is damaged a little or a lot.
#[test]
fn any_text_gives_a_statement_or_an_error_inside_it() {
    let pieces: Vec<_> =
        "a b 1 0 ( ) , + - * / % < > = ! . _ if else not and or min abs é \0 \n \u{a0} 💡"
            .split(' ')
            .chain(["", "", "", " ", "99999999999999999999"])
            .collect();
    let (mut valid, mut refused) = (0, 0);
    for seed in 0..5_000 {
        let rng = &mut stream(seed, "statement");
        let mut text = format!("x = {}", random_expression(&["a", "b"], 2, rng));
        Statement::parse(&text).unwrap();
        for _ in 0..*[1, 1, 2, 30].choose(rng).unwrap() {
            let start = text.floor_char_boundary(rng.random_range(0..=text.len()));
            let end = text.ceil_char_boundary(start + rng.random_range(0..3));
            text.replace_range(start..end, pieces.choose(rng).unwrap());
        }
        match Statement::parse(&text) {
            Ok(statement) => {
                valid += 1;
                let mut names = statement.names.iter().chain([&statement.target]);
                assert!(
                    names.all(|name| Statement::is_name(&text[name.clone()])),
                    "{text}"
                );
                statement
                    .expression
                    .evaluate(&|name| [MIN, 0, MAX, -1][name % 4]);
            }
            Err(error) => {
                refused += 1;
                assert!(text.get(error.place).is_some(), "{text}");
            }
        }
    }
    assert!(valid > 250 && refused > 2_500, "{valid} and {refused}");
}
