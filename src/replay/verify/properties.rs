//! Property tests of the built-in strategies, on random schedules.

use std::ops::Range;

use rayon::prelude::*;

use super::random;
use crate::recovery::testing::{Audit, HardCases, Rule, Spy, seeds};
use crate::recovery::{Builtin, Confinement};
use crate::replay::runner::{Make, Runner};

const SEED: u64 = 1;

/// The first few hundred schedules are short, so the tests leave those to `verify`.
fn schedules() -> Range<u64> {
    let Range { start, end } = seeds("FOGMEND_SCHEDULES", 200);
    start + 400..end + 400
}

/// Each strategy that responds, with each confinement that applies to it.
fn contestants() -> impl Iterator<Item = (Builtin, Confinement)> {
    let with_each = |&strategy| {
        Confinement::ALL
            .iter()
            .map(move |&confinement| (strategy, confinement))
    };
    let applies = |&(strategy, confinement): &(Builtin, _)| {
        strategy != Builtin::None && (strategy.is_confinable() || confinement == Confinement::Open)
    };
    Builtin::ALL.iter().flat_map(with_each).filter(applies)
}

/// The first alert in these schedules whose figures are too low.
fn first_complaint(
    mut schedules: Range<u64>,
    confinement: Confinement,
    make: Make<'_>,
) -> Option<String> {
    schedules.find_map(|number| {
        let (script, mut generator) = random::draw(SEED, number, confinement);
        generator.largest_attack = 1 << 40;
        let audit = Audit::default();
        let mut runner = Runner::new(&script, &|| audit.watch(make()));
        runner.cluster.shows_tables = false;
        while let Some(event) = generator.next(&runner) {
            runner.play(&event);
            audit.observe(&runner.cluster);
        }
        // The generator cuts short the few schedules in which `paper` goes on and on.
        let complaint = (runner.open_alerts() == 0).then(|| audit.complaint(&runner.cluster))??;
        Some(format!("schedule {number}: {complaint}"))
    })
}

#[test]
fn every_strategy_that_claims_to_be_right_ends_attack_free() {
    for (strategy, confinement) in
        contestants().filter(|(strategy, _)| strategy.claims_to_be_right())
    {
        for number in schedules() {
            if let Err(found) =
                random::schedule(SEED, number, confinement, &|| strategy.responder())
            {
                panic!(
                    "{strategy}, {confinement}, {} in schedule {number}",
                    found.fault
                );
            }
        }
    }
}

#[test]
fn the_schedules_reach_the_hard_cases() {
    let reached = HardCases::default();
    for number in schedules().take(200) {
        random::schedule(SEED, number, Confinement::Open, &|| {
            Box::new(Spy::new(None, &reached))
        })
        .unwrap();
    }
    reached.assert_all_reached();
}

#[test]
fn paper_gets_some_schedules_wrong_and_not_all() {
    for &confinement in Confinement::ALL {
        let run =
            |number| random::schedule(SEED, number, confinement, &|| Builtin::Paper.responder());
        let wrong = schedules().take(50).map(run).filter(Result::is_err).count();
        assert!((1..50).contains(&wrong), "{confinement}: {wrong}");
    }
}

#[test]
fn no_alert_is_recovered_while_a_node_holds_its_damage() {
    // In these two, an alert's damage is carried on by another alert's attack.
    let carried_on = [25_180, 39_710].map(|number| number..number + 1);
    Vec::from_iter(contestants())
        .into_par_iter()
        .for_each(|(strategy, confinement)| {
            for schedules in carried_on.clone().into_iter().chain([schedules()]) {
                let complaint = first_complaint(schedules, confinement, &|| strategy.responder());
                assert_eq!(complaint, None, "{strategy}, {confinement}");
            }
        });
}

#[test]
fn the_audit_notices_when_an_overtaken_message_loses_its_cause() {
    let careless = || Box::new(Spy::new(Some(Rule::Overtaking), &HardCases::default())) as _;
    let complaint = first_complaint(400..20_000, Confinement::Open, &careless);
    assert!(complaint.is_some());
}
