//! The search finds planted faults, and what it writes shows them again.

use std::collections::BTreeSet;
use std::panic;

use super::{Counterexample, Fault, Runner, exhaustive, random, trial};
use crate::db::{NodeId, TxnId, Value};
use crate::recovery::host::Responder;
use crate::recovery::testing::{HardCases, Rule, Spy};
use crate::recovery::{Builtin, Cause, Confinement, Step, Strategy};
use crate::replay::{Make, Schedule, write};

fn first_random(make: Make<'_>) -> Counterexample {
    let case = |number| random::schedule(1, number, Confinement::Open, make).err();
    (0..10_000).find_map(case).expect("no schedule failed")
}

fn first_small(size: usize, make: Make<'_>) -> Option<Counterexample> {
    let programs = exhaustive::programs(size);
    programs
        .iter()
        .find_map(|program| program.explore(size, Confinement::Open, make).err())
}

/// Checks that the file is small, that it shows a fault, and that `exact` gets it right. Returns its text.
fn shrunk(mut found: Counterexample, make: Make<'_>) -> String {
    let text = found.shrink(make).unwrap();
    let schedule = Schedule::from_toml(&text).unwrap();
    let replay = schedule.run("faulty", make, false).unwrap();
    assert!(
        replay.wrong_items + replay.still_blocked_items + replay.open_alerts > 0,
        "{text}"
    );
    assert!(found.transactions() <= 6, "{text}");
    assert_eq!(schedule.replay(Builtin::Exact).unwrap().wrong_items, 0);
    text
}

#[test]
fn both_searches_find_that_paper_is_wrong() {
    let paper = || Builtin::Paper.responder();
    shrunk(first_random(&paper), &paper);
    assert!(first_small(1, &paper).is_none());
    let text = shrunk(first_small(2, &paper).unwrap(), &paper);
    assert!(!text.contains("[live]"), "{text}");
}

#[test]
fn both_searches_find_each_rule_that_exact_needs() {
    let mut texts = String::new();
    for rule in Rule::ALL {
        let broken = || Box::new(Spy::new(Some(rule), &HardCases::default())) as _;
        texts += &shrunk(first_random(&broken), &broken);
        assert!(first_small(4, &broken).is_some(), "{rule:?}");
    }
    assert!(texts.contains("[live]"), "{texts}");
}

#[test]
fn a_written_schedule_ends_as_the_one_that_was_drawn() {
    let paper = || Builtin::Paper.responder();
    for number in 0..60 {
        let (script, mut generator) = random::draw(2, number, Confinement::Phased);
        let mut runner = Runner::new(&script, &paper);
        let mut drawn = script;
        while let Some(event) = generator.next(&runner) {
            runner.play(drawn.events.push_mut(event));
        }
        let schedule = Schedule::from_toml(&write::to_toml(&drawn)).unwrap();
        let replay = schedule.replay(Builtin::Paper).unwrap();
        for (items, database) in replay.final_state.values().zip(runner.databases()) {
            for (name, &value) in items {
                assert_eq!(
                    value,
                    database[usize::from(name.as_bytes()[0] - b'A')],
                    "{number}"
                );
            }
        }
    }
}

/// Tells the first node of each alert, which then does the thing that `fault` names.
struct Faulty {
    fault: Fault,
    to_tell: Vec<Cause>,
    told: Vec<Cause>,
    hoard: Vec<Cause>,
}

impl Faulty {
    fn boxed(fault: Fault) -> Box<dyn Responder> {
        let [to_tell, told, hoard] = Default::default();
        Box::new(Self {
            fault,
            to_tell,
            told,
            hoard,
        })
    }
}

impl Strategy for Faulty {
    type Message = ();

    fn alert(&mut self, _: &[TxnId], cause: Cause) {
        self.to_tell.push(cause);
    }

    fn receive(&mut self, _: NodeId, (): (), cause: Cause) {
        self.told.push(cause);
    }

    fn has_work(&self) -> bool {
        !self.to_tell.is_empty() || !self.told.is_empty()
    }

    fn step(&mut self, step: &mut Step<'_, ()>) {
        if let Some(cause) = self.to_tell.pop() {
            step.work_for(&cause);
            step.send(NodeId(0), (), 0);
        } else if let Some(cause) = self.told.pop() {
            match self.fault {
                Fault::Panic => panic::resume_unwind(Box::new(())),
                Fault::Endless => self.to_tell.push(cause),
                Fault::Blocked => step.halt(),
                Fault::OpenAlert => self.hoard.push(cause),
                Fault::WrongItem => {}
            }
        }
    }
}

#[test]
fn each_kind_of_fault_shrinks_to_one_transaction_and_shows_in_a_replay() {
    for (fault, shown) in [
        (Fault::Panic, "a panic"),
        (Fault::Endless, "needs more than the allowed turns"),
        (Fault::Blocked, "Items left blocked: 1"),
        (Fault::WrongItem, "1 item is left wrong"),
    ] {
        let make = || Faulty::boxed(fault);
        let mut found = first_random(&make);
        let text = found.shrink(&make).unwrap();
        assert_eq!((found.fault, found.transactions()), (fault, 1), "{text}");
        let replay = || match Schedule::from_toml(&text).unwrap().run(
            "faulty",
            &|| Faulty::boxed(fault),
            false,
        ) {
            Ok(replay) => replay.to_string(),
            Err(error) => error.to_string(),
        };
        let printed = panic::catch_unwind(replay).unwrap_or("a panic".into());
        assert!(printed.contains(shown), "{printed}");
    }
}

#[test]
fn a_cause_that_is_never_dropped_is_a_fault() {
    let harmless = "logs.a = 'w1(A,5,5) c1'\nalerts = [{ node = 'a', malicious = [1] }]";
    let schedule = Schedule::from_toml(harmless).unwrap();
    let make = || Faulty::boxed(Fault::OpenAlert);
    let printed = schedule.run("faulty", &make, false).unwrap().to_string();
    assert!(printed.contains("never dropped: 1"), "{printed}");

    let mut script = schedule.script;
    let mut events = std::mem::take(&mut script.events).into_iter();
    let found = trial(script, &make, |_| events.next()).unwrap_err();
    assert_eq!(found.fault, Fault::OpenAlert);
}

#[test]
fn the_small_schedules_are_those_counted_by_hand() {
    // An overwrite or an increase of A, on either node. Of the 28 updates that may follow, the 7 to
    // the other node's B are left out, and so are 3 more that name that B first; but 1 of the 7
    // names A first.
    let programs = exhaustive::programs(2);
    assert_eq!(programs.len(), 4 + 4 * (28 - 7 - 3 + 1));
    let distinct: BTreeSet<_> = programs
        .iter()
        .map(|program| format!("{program:?}"))
        .collect();
    assert_eq!(distinct.len(), programs.len());

    // One attack on one node sends no message under `exact`, so it has one order.
    let exact = || Builtin::Exact.responder();
    assert_eq!(
        programs[0].explore(4, Confinement::Open, &exact).unwrap(),
        1
    );
}

/// Sums of sums soon reach the largest value, at which a wrong item looks like a right one.
#[test]
fn most_long_schedules_show_damage_that_is_left() {
    let none = || Builtin::None.responder();
    let (mut clamped, mut noticed) = (0, 0);
    for number in 1_000..1_200 {
        let (script, mut generator) = random::draw(1, number, Confinement::Open);
        let mut runner = Runner::new(&script, &none);
        while let Some(event) = generator.next(&runner) {
            runner.play(&event);
        }
        let is_clamped = |value: &Value| [Value::MIN, Value::MAX].contains(value);
        clamped += usize::from(runner.attack_free().iter().flatten().any(is_clamped));
        noticed += usize::from(runner.databases() != runner.attack_free());
    }
    assert!(clamped <= 10 && noticed >= 140, "{clamped} and {noticed}");
}
