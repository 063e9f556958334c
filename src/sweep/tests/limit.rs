//! Searches over stand-ins whose limits are known.

use rand::RngExt;
use rand_distr::Exp1;

use super::*;
use crate::kernel::random::stream;
use crate::sweep::limit::Answer;

/// The answers of a search over `attacks.rate`, and the runs that it did. The model gives `bill_error`.
fn search_in(
    out: &Path,
    text: &str,
    (range, condition): ([&str; 2], &str),
    figure: impl Fn(&Scenario, f64) -> Option<f64> + Sync,
) -> (Vec<Answer>, usize) {
    let scenario = Scenario::from_toml(text).unwrap();
    let sweep = Sweep::search(&scenario, "attacks.rate", range, condition).unwrap();
    let model = |scenario: &Scenario| {
        Ok(Summary {
            bill_error: figure(scenario, scenario.settings().attacks.rate.0 * 3600.0),
            ..Summary::default()
        })
    };
    let (work, runs) = (open(&sweep, out, None, &model), AtomicUsize::new(0));
    let failures = work.search(2, |_, _| {}, || _ = runs.fetch_add(1, Relaxed));
    assert_eq!(failures.unwrap(), [""; 0]);
    let results = Results::load(&[out]).unwrap();
    let answers = Limit::all(&results).iter().map(Limit::answer).collect();
    (answers, runs.into_inner())
}

fn answer(range: [&str; 2], condition: &str, figure: impl Fn(f64) -> Option<f64> + Sync) -> Answer {
    let (out, text) = (tempdir().unwrap(), "sweep.replications = 2");
    let (mut answers, _) = search_in(out.path(), text, (range, condition), |_, rate| figure(rate));
    answers.remove(0)
}

/// The mean time in an M/M/1 queue is 1 / (μ - λ), so it stays below T while λ < μ - 1 / T.
#[test]
fn the_limit_of_an_m_m_1_queue_is_where_theory_puts_it() {
    const CUSTOMERS: u32 = 10_000;
    let queue = |scenario: &Scenario, arrivals: f64| {
        let service = f64::from(scenario.settings().recovery.slice);
        let mut rng = stream(scenario.settings().seed, "queue");
        let mut draw = |rate: f64| rng.sample::<f64, _>(Exp1) / rate;
        let (mut stay, mut total) = (0.0_f64, 0.0);
        for _ in 0..CUSTOMERS {
            stay = (stay - draw(arrivals)).max(0.0) + draw(service);
            total += stay;
        }
        Some(total / f64::from(CUSTOMERS))
    };
    let text = "sweep.replications = 4
        sweep.variants = { Slow.recovery.slice = 49, Quick.recovery.slice = 66 }";
    let (out, question) = (tempdir().unwrap(), (["1/h", "100/h"], "bill_error < 0.05"));
    let (answers, runs) = search_in(out.path(), text, question, queue);
    assert!(runs <= 2 * 4 * (9 + 4), "{runs}");
    for (answer, (label, limit)) in answers.iter().zip([("Slow", 29.0), ("Quick", 46.0)]) {
        let (low, high) = (answer.low.unwrap(), answer.high.unwrap());
        assert!(
            low < limit && limit < high && high <= 1.1 * low,
            "{answer:?}"
        );
        assert_eq!((&*answer.label, answer.monotonic), (label, true));
    }
    assert_eq!(search_in(out.path(), text, question, queue), (answers, 0));
}

#[test]
fn every_limit_is_bracketed_within_a_tenth_in_the_twins_unit() {
    for (range, limit) in [
        (["0/h", "1/s"], 0.37),
        (["0", "1/s"], 3599.0),
        (["1/d", "90/min"], 1000.5),
        (["6.9/h", "7.01/h"], 7.0),
    ] {
        let found = answer(range, &format!("bill_error <= {limit}"), Some);
        let (low, high) = (found.low.unwrap(), found.high.unwrap());
        assert!(
            low <= limit && limit < high && high <= 1.1 * low,
            "{found:?}"
        );
        assert_eq!((&*found.key, &*found.note), ("attacks.rate_per_h", ""));
    }
}

#[test]
fn what_is_not_a_plain_limit_is_said() {
    const RANGE: [&str; 2] = ["1/h", "100/h"];
    let hump: fn(f64) -> _ = |rate| Some(rate * (100.0 - rate));
    let rare: fn(f64) -> _ = |rate| (rate > 5.1).then_some(rate);
    for (condition, figure, bracket, monotonic, said) in [
        (
            "< 500",
            Some as fn(_) -> _,
            [Some(100.0), None],
            true,
            "above --to",
        ),
        ("< 0.5", Some, [None, Some(1.0)], true, "below --from"),
        (
            "> 50",
            Some,
            [None, Some(1.0)],
            true,
            "holds at a higher value",
        ),
        (
            "< 1000",
            hump,
            [Some(11.2), Some(11.8)],
            false,
            "not monotonic",
        ),
        ("< 9000", hump, [Some(100.0), None], false, "not monotonic"),
        (
            "< 2",
            rare,
            [Some(5.0), Some(5.3)],
            true,
            "No run from 1/h to 5/h has",
        ),
        (
            "< 2",
            |_| None,
            [None, None],
            true,
            "No run has `bill_error`",
        ),
    ] {
        let found = answer(RANGE, &format!("bill_error {condition}"), figure);
        assert_eq!(
            ([found.low, found.high], found.monotonic),
            (bracket, monotonic)
        );
        assert!(found.note.contains(said), "{found:?}");
    }
}

#[test]
fn another_question_uses_the_saved_runs_or_sets_them_aside() {
    let out = tempdir().unwrap();
    let runs = |text: &str, condition| {
        let text = format!("sweep.replications = 1\n{text}");
        search_in(
            out.path(),
            &text,
            (["1/h", "100/h"], condition),
            |_, rate| Some(rate),
        )
        .1
    };
    let first = runs("", "bill_error < 20");
    assert!(runs("", "bill_error < 70") <= 4);
    assert_eq!(runs("seed = 2", "bill_error < 20"), first);
    assert_eq!(runs("", "bill_error < 20"), 0);
    assert!(refusal(&sweep(""), out.path()).contains("made by `fogmend limit`"));
}

#[test]
fn a_bound_may_have_the_figures_kind_of_unit() {
    let columns = columns::Column::all(&Default::default());
    let parse = |text| condition::Condition::parse(text, &columns).map(|read| read.to_string());
    for (text, read) in [
        ("recovery_time_s<5min", "recovery_time_s_mean < 300"),
        (" wrong_share ≤ 5 % ", "wrong_share <= 0.05"),
        ("log_bytes >= 2GB", "log_bytes >= 2000000000"),
        ("wrong_items == 0", "wrong_items = 0"),
    ] {
        assert_eq!(parse(text).unwrap(), read);
    }
    for (text, told) in [
        ("wrong_items", "not a condition"),
        ("wrong_items <", "not a condition"),
        ("wrong_items != 1", "not a condition"),
        ("wrong_items < NaN", "not a condition"),
        ("wrong_item < 1", "did you mean `wrong_items`?"),
        ("wrong_items < 5min", "not measured in `min`"),
        ("wrong_items < 1 and events < 2", "not measured in"),
    ] {
        assert!(
            parse(text).unwrap_err().to_string().contains(told),
            "{text}"
        );
    }
}
