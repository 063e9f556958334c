//! Outages: meters move, and recovery waits.

use crate::recovery::poisoned_total;
use crate::{SMALL, STILL, assert_books_balance, assert_millis, assert_near, node, run};

#[test]
fn meters_move_to_another_pub_fog_while_theirs_is_down() {
    let outage = "[{ at = '6h', node = 'pub1', duration = '4h' }]";
    let before = run(SMALL, &[("attacks.rate", "0/h")]);
    let outcome = run(
        SMALL,
        &[("attacks.rate", "0/h"), ("failures.scripted", outage)],
    );
    assert_books_balance(&outcome);
    assert_eq!(node(&outcome, "pub1").down_s, 4.0 * 3600.0);
    let meters = node(&outcome, "pub1").meters;
    assert!((4 * meters..=16 * meters).contains(&outcome.summary.readings_moved));
    assert_eq!(outcome.summary.items - before.summary.items, 5 * meters);
}

#[test]
fn readings_wait_when_no_pub_fog_is_up() {
    let outage = "[{ at = '10min', node = 'pub1', duration = '2h' }, { at = '20min', node = 'pub1', duration = '1min' }]";
    let outcome = run(
        STILL,
        &[
            ("utilities.electricity.interval", "1min"),
            ("failures.scripted", outage),
        ],
    );
    assert_books_balance(&outcome);
    assert_eq!(
        (outcome.summary.readings, outcome.summary.readings_moved),
        (60, 0)
    );
    assert_eq!(node(&outcome, "pub1").down_s, 7200.0);
}

#[test]
fn a_transaction_that_an_outage_interrupts_aborts_and_runs_again() {
    let outcome = poisoned_total(&[(
        "failures.scripted",
        "[{ at = '600000500us', node = 'pub1', duration = '1s' }]",
    )]);
    assert_millis(outcome.attacks[0].committed_s, 601_000.5 + 1.1);
    assert_eq!(
        (
            outcome.summary.transactions,
            outcome.summary.log_records,
            outcome.summary.wrong_items
        ),
        (3, 4, 0)
    );
}

#[test]
fn recovery_time_shows_the_wait_for_a_node_or_a_link() {
    for strategy in ["paper", "exact", "rollback"] {
        for part in [
            "node = 'usc-electricity'",
            "link = ['pub1', 'usc-electricity']",
        ] {
            let outage = format!("[{{ at = '35min', duration = '10min', {part} }}]");
            let summary = poisoned_total(&[
                ("failures.scripted", &outage),
                ("recovery.strategy", strategy),
            ])
            .summary;
            assert_near(summary.recovery_time_s.mean, 300.0, 0.03);
            assert_eq!(summary.wrong_items, 0);
        }
    }
}

#[test]
fn an_alert_reaches_its_victim_when_that_is_back() {
    let summary = poisoned_total(&[(
        "failures.scripted",
        "[{ at = '35min', node = 'pub1', duration = '10min' }]",
    )])
    .summary;
    assert_millis(summary.ids_delay_s.mean, 2_100_000.0 - 1.1);
    assert_millis(summary.recovery_time_s.mean, 7.85);
}

#[test]
fn a_turn_that_an_outage_interrupts_goes_on_afterwards() {
    // The usc_fog repairs from 5.91 ms to 7.85 ms after the alert, which arrives at 2400.0011 s.
    let outage = "[{ at = '2400007100us', node = 'usc-electricity', duration = '1min' }]";
    let summary = poisoned_total(&[("failures.scripted", outage)]).summary;
    assert_millis(summary.recovery_time_s.mean, 60_007.85);
    assert_eq!(summary.wrong_items, 0);
}

#[test]
fn outages_that_overlap_count_once() {
    let outages = "[{ at = '10min', node = 'pub1', duration = '10min' }, \
                    { at = '15min', node = 'pub1', duration = '10min' }]";
    let outcome = run(STILL, &[("failures.scripted", outages)]);
    assert_eq!(
        (outcome.summary.outages, node(&outcome, "pub1").down_s),
        (1, 900.0)
    );
}
