//! The headline metrics against a case worked out on paper, and blocking.

use fogmend::city::Outcome;

use crate::{SMALL, STILL, assert_books_balance, assert_millis, assert_near, node, run};

/// At 10 min an attack sets the pub_fog's area total. At 30 min the usc_fog pulls it into its demand
/// and its city total. The alert comes 30 min after the attack.
pub(crate) fn poisoned_total(changes: &[(&str, &str)]) -> Outcome {
    let attack =
        "[{ at = '10min', item = 'electricity.area_total', set = 500, ids_delay = '30min' }]";
    run(
        STILL,
        &[
            &[("attacks.scripted", attack), ("workload.pulls", "1h")],
            changes,
        ]
        .concat(),
    )
}

/// In milliseconds from the alert's arrival. Taking in a message costs 1, examining an operation
/// 0.01, writing a cell or an item or looking one up 0.1, and a message of one entry travels for 2.15.
///
/// | Node    | Work                                                         | Ends |
/// |---------|--------------------------------------------------------------|------|
/// | pub_fog | takes in the alert                                           | 1.00 |
/// | pub_fog | scans 2 operations, writes 2 cells; blocks 1 item; sends DIT | 1.22 |
/// | pub_fog | scans 2, writes 1 cell, repairs 1 item; frees it; sends VIT  | 1.44 |
/// | usc_fog | takes in the DIT from 3.37, then the VIT, which came at 3.59 | 5.37 |
/// | usc_fog | looks up the user, scans 4, writes 4 cells; blocks 2 items   | 5.91 |
/// | usc_fog | scans 4, writes 3, re-executes for 1.4, repairs 2; frees them| 7.85 |
#[test]
fn the_headline_metrics_of_paper_match_the_worked_case() {
    let outcome = poisoned_total(&[]);
    let summary = &outcome.summary;
    assert_millis(summary.ids_delay_s.mean, 1_800_000.0);
    assert_millis(summary.assessment_time_s.mean, 5.91);
    assert_millis(summary.detection_latency_s.mean, 1_800_005.91);
    assert_millis(summary.recovery_time_s.mean, 7.85);
    assert_eq!(summary.peak_blocked_items, 2);
    assert_millis(summary.blocked_item_seconds, 0.22 + 2.0 * 1.94);
    assert_millis(node(&outcome, "pub1").blocked_item_seconds, 0.22);
    assert_millis(outcome.attacks[0].blocked_item_seconds, 0.22 + 2.0 * 1.94);
    assert_eq!(
        (
            outcome.attacks[0].nodes_assessed,
            outcome.attacks[0].peak_blocked_items
        ),
        (Some(2), Some(2))
    );

    assert_eq!(
        (summary.recovery_messages, summary.recovery_bytes),
        (2, 300)
    );
    assert_eq!(
        (summary.records_scanned, summary.transactions_reexecuted),
        (6, 1)
    );
    assert_eq!(
        (
            summary.peak_damaged_items,
            summary.nodes_affected,
            summary.wrong_items
        ),
        (3, 2, 0)
    );
    assert_eq!(
        (
            summary.transactions_affected,
            summary.wrong_reads,
            summary.wrong_items_read
        ),
        (2, 1, 1)
    );
    assert_eq!((summary.blocks, summary.needless_blocks), (3, 0));
    assert_eq!(
        (summary.log_records, summary.log_bytes),
        (3, 3 * 16 + 3 * 20 + 2 * 12 + 22)
    );
}

/// `exact` also amends the attack's write when it undoes it, and notes and looks up each entry that
/// it hears. It copies no valid read.
#[test]
fn exact_pays_for_its_amendments() {
    let summary = poisoned_total(&[("recovery.strategy", "exact")]).summary;
    assert_millis(summary.assessment_time_s.mean, 5.91);
    assert_millis(summary.recovery_time_s.mean, 8.05);
    assert_millis(summary.blocked_item_seconds, 0.32 + 2.0 * 2.14);
    assert_eq!(summary.wrong_items, 0);
}

/// The usc_fog coordinates. An empty message travels for 2.1, and one to the node itself for nothing.
///
/// | Node    | Work                                                                  | Ends  |
/// |---------|-----------------------------------------------------------------------|-------|
/// | pub_fog | takes in the alert; sends Request                                     | 1.00  |
/// | usc_fog | takes it in; sends Halt                                               | 4.10  |
/// | usc_fog | takes in its own Halt and halts                                       | 5.10  |
/// | pub_fog | takes in Halt and halts                                               | 7.20  |
/// | pub_fog | scans 2, undoes 1; sends Undone with 1 entry                          | 7.32  |
/// | usc_fog | takes it in; sends Redo                                               | 10.47 |
/// | pub_fog | takes it in; scans 2, amends 2, serves 1, repairs 1; Values, Redone   | 13.99 |
/// | usc_fog | from 16.14 takes in both; scans 4, amends 3, redoes (1.4), repairs 2  | 20.08 |
/// | usc_fog | takes in its own Redone; sends Resume                                 | 21.08 |
/// | usc_fog | takes in its own Resume                                               | 22.08 |
/// | pub_fog | takes in Resume                                                       | 24.18 |
#[test]
fn rollback_blocks_every_item_until_all_have_redone() {
    let summary = poisoned_total(&[("recovery.strategy", "rollback")]).summary;
    assert_millis(summary.assessment_time_s.mean, 7.2);
    assert_millis(summary.recovery_time_s.mean, 24.18);
    assert_millis(
        summary.blocked_item_seconds,
        6.0 * (22.08 - 5.1) + 7.0 * (24.18 - 7.2),
    );
    assert_eq!(
        (
            summary.peak_blocked_items,
            summary.needless_blocks,
            summary.wrong_items
        ),
        (13, 10, 0)
    );
}

#[test]
fn with_no_response_the_damage_stays_and_has_no_recovery_time() {
    let summary = poisoned_total(&[("recovery.strategy", "none")]).summary;
    assert_eq!(
        (
            summary.wrong_items,
            summary.misrepaired_items,
            summary.peak_blocked_items
        ),
        (3, 3, 0)
    );
    assert_eq!(
        (
            summary.recovery_time_s.mean,
            summary.detection_latency_s.mean
        ),
        (None, None)
    );
    assert_near(summary.damaged_item_seconds, 3000.0 + 2.0 * 1800.0, 0.1);
}

#[test]
fn damage_counts_until_the_duration_ends_and_later_alerts_are_told_apart() {
    let outage = "[{ at = '5d', node = 'pub1', duration = '1s' }]";
    let attack = "[{ at = '10min', item = 'electricity.tariff', set = 1, ids_delay = '2h' }]";
    let summary = run(
        STILL,
        &[("attacks.scripted", attack), ("failures.scripted", outage)],
    )
    .summary;
    assert_near(summary.damaged_item_seconds, 3000.0, 0.1);
    assert_eq!((summary.alerts, summary.late_alerts), (1, 1));
    assert_eq!(poisoned_total(&[]).summary.late_alerts, 0);
}

#[test]
fn a_run_without_bills_has_no_error_in_bills() {
    let summary = poisoned_total(&[]).summary;
    assert_eq!(
        (summary.wrong_bills, summary.bill_error, summary.billed),
        (None, None, None)
    );
    let summary = poisoned_total(&[("workload.bills", "1h")]).summary;
    assert_eq!(
        (summary.wrong_bills, summary.bill_error),
        (Some(0), Some(0.0))
    );
}

/// The first alert blocks a bill, and its pub_fog goes down before it has sent the right total. The
/// second alert, a minute later, is about that same bill, which stays blocked for nine more minutes.
#[test]
fn an_alert_whose_damage_is_already_blocked_waits_for_its_repair() {
    let city = r#"
        duration = "4h"
        city.pub_fogs = 1
        utilities.electricity.meters = 20
        workload.bills = "1h"
        attacks.rate = "0/h"
        attacks.scripted = [
            { at = "10min", item = "electricity.7.lifetime", add = 5000, ids_delay = "2h" },
            { at = "100min", item = "electricity.7.bill", add = 777, ids_delay = "31min" },
        ]
        failures.scripted = [{ at = "7800.006s", node = "pub1", duration = "10min" }]
    "#;
    for strategy in ["exact", "rollback"] {
        let outcome = run(city, &[("recovery.strategy", strategy)]);
        assert_near(outcome.attacks[0].recovery_time_s, 600.0, 0.5);
        assert_near(outcome.attacks[1].recovery_time_s, 540.0, 0.5);
    }
}

#[test]
fn a_transaction_that_reads_a_blocked_item_waits_and_is_not_lost() {
    for strategy in ["paper", "exact", "rollback"] {
        let outcome = run(
            STILL,
            &[
                ("recovery.strategy", strategy),
                ("utilities.electricity.interval", "1s"),
                ("utilities.electricity.daily_use", "1000kWh"),
                ("processor.transaction", "50ms"),
                (
                    "attacks.scripted",
                    "[{ at = '10min', item = 'electricity.1.lifetime', add = 9, ids_delay = '10min' }]",
                ),
            ],
        );
        let summary = &outcome.summary;
        // Running 600 readings again takes half a minute.
        assert!(
            (28..36).contains(&summary.transactions_delayed),
            "{strategy}: {}",
            summary.transactions_delayed
        );
        assert_near(summary.transaction_delay_s.max, 30.0, 2.0);
        assert_eq!((summary.readings, summary.wrong_items), (3600, 0));
        assert_books_balance(&outcome);
    }
}

#[test]
fn overlapping_attacks_leave_paper_wrong_and_the_others_right() {
    let summary = |strategy| {
        run(
            SMALL,
            &[("attacks.rate", "60/h"), ("recovery.strategy", strategy)],
        )
        .summary
    };
    assert!(summary("paper").wrong_items > 0);
    assert_eq!(
        (
            summary("exact").wrong_items,
            summary("rollback").wrong_items
        ),
        (0, 0)
    );
}

#[test]
fn a_run_beyond_what_the_nodes_can_repair_ends_and_reports_its_backlog() {
    for strategy in ["paper", "exact", "rollback"] {
        let changes = [
            ("duration", "1h"),
            ("attacks.rate", "1000/h"),
            ("processor.scale", "10000"),
            ("recovery.strategy", strategy),
        ];
        let summary = run(SMALL, &changes).summary;
        assert!(
            summary.backlog_alerts > 50 && summary.backlog_transactions > 0,
            "{strategy}: {summary:?}"
        );
        assert_eq!(
            (summary.unfinished_alerts, summary.still_blocked_items),
            (0, 0),
            "{strategy}"
        );
        assert!(strategy == "paper" || summary.wrong_items == 0);
    }
}
