//! What sets the strategies and the confinements apart, and the figures that all must get right.
//!
//! The worked cases use the prices of [`crate::recovery`], in milliseconds from the alert's arrival.

use fogmend::city::Summary;

use crate::recovery::poisoned_total;
use crate::{SMALL, STILL, assert_millis, assert_near, run};

const RESPONDING: [&str; 5] = ["paper", "exact", "indexed", "rollback", "local_rollback"];

/// Two attacks on one tariff are reported a second apart, and a link reorders what follows. No
/// message reaches the pub_fog in under 10 s, so it holds the damage of both for that long.
#[test]
fn an_alert_whose_messages_are_overtaken_is_not_recovered_early() {
    let city = r#"
        duration = "30min"
        city.pub_fogs = 1
        utilities.electricity.meters = 5
        workload = { queries = "10/h", bill_queries = 1.0, cache = "1s" }
        network.fog = { latency = "10s", jitter = "60s" }
        attacks.rate = "0/h"
        attacks.scripted = [
            { at = "600s", item = "electricity.tariff", add = 1000, ids_delay = "600s" },
            { at = "601s", item = "electricity.tariff", add = 50, ids_delay = "600s" },
        ]
    "#;
    for strategy in RESPONDING {
        for seed in ["1", "2", "3", "4", "5"] {
            for attack in run(city, &[("recovery.strategy", strategy), ("seed", seed)]).attacks {
                assert!(
                    attack.recovery_time_s >= Some(10.0),
                    "{strategy}: {attack:?}"
                );
                assert_eq!(attack.nodes_assessed, Some(2), "{strategy}: {attack:?}");
            }
        }
    }
}

/// | Node    | Work                                                           | Ends |
/// |---------|----------------------------------------------------------------|------|
/// | pub_fog | takes in the alert, and halts                                  | 1.00 |
/// | pub_fog | scans 2, amends 2, repairs 1; resumes; sends the value         | 1.32 |
/// | usc_fog | takes it in from 3.47; notes it, looks up its user, and halts  | 4.67 |
/// | usc_fog | scans 4, amends 3, re-executes for 1.4, repairs 2; resumes     | 6.61 |
#[test]
fn local_rollback_halts_each_node_for_one_pass() {
    let summary = poisoned_total(&[("recovery.strategy", "local_rollback")]).summary;
    assert_millis(summary.assessment_time_s.mean, 4.67);
    assert_millis(summary.recovery_time_s.mean, 6.61);
    assert_millis(summary.blocked_item_seconds, 7.0 * 0.32 + 6.0 * 1.94);
    assert_eq!((summary.recovery_messages, summary.wrong_items), (1, 0));
}

#[test]
fn local_rollback_leaves_alone_what_the_damage_did_not_reach() {
    let attack = "[{ at = '10min', item = 'electricity.7.day', add = 9, ids_delay = '1h' }]";
    let changes = [
        ("duration", "2h"),
        ("attacks.rate", "0/h"),
        ("attacks.scripted", attack),
        ("recovery.strategy", "local_rollback"),
    ];
    let outcome = run(SMALL, &changes);
    let halted = outcome
        .nodes
        .iter()
        .filter(|node| node.peak_blocked_items > 0);
    assert_eq!(halted.count(), 1);
    // The meter's four readings in that hour.
    assert_eq!(outcome.summary.transactions_reexecuted, 4);
    assert_eq!(outcome.summary.wrong_items, 0);
}

/// It does what `exact` does, and follows 2 entries in each pass on the pub_fog and 3 on the usc_fog.
/// The pub_fog's repair is not on the way to the end, because the usc_fog is still taking in the DIT.
#[test]
fn indexed_pays_for_each_entry_that_it_follows() {
    let summary = poisoned_total(&[("recovery.strategy", "indexed")]).summary;
    assert_millis(summary.assessment_time_s.mean, 5.91 + 0.2 + 0.3);
    assert_millis(summary.recovery_time_s.mean, 8.05 + 0.2 + 2.0 * 0.3);
}

#[test]
fn indexed_examines_the_damage_and_not_the_log() {
    let attack = "[{ at = '1min', item = 'electricity.7.lifetime', add = 9, ids_delay = '30min' }]";
    let under = |strategy| {
        let city = "duration = '32min'\ncity.pub_fogs = 1\nutilities.electricity.meters = 20000";
        let changes = [
            ("attacks.rate", "0/h"),
            ("attacks.scripted", attack),
            ("recovery.strategy", strategy),
        ];
        run(city, &changes).summary
    };
    let (exact, indexed) = (under("exact"), under("indexed"));
    assert!(exact.records_scanned > 40_000, "{}", exact.records_scanned);
    assert!(
        indexed.records_scanned * 20 <= exact.records_scanned,
        "{}",
        indexed.records_scanned
    );
    assert_eq!((exact.wrong_items, indexed.wrong_items), (0, 0));
}

/// Under `paper` the pub_fog, with 7 items, scans for 0.22, and the usc_fog, with 6, for 0.44.
/// Since the damage reached them they have written 1 item and 2.
#[test]
fn a_confinement_blocks_its_items_for_as_long_as_the_scan_takes() {
    for (confinement, [public, private]) in [
        ("open", [0.0, 0.0]),
        ("phased", [1.0, 2.0]),
        ("closed", [7.0, 6.0]),
    ] {
        let summary = poisoned_total(&[("recovery.confinement", confinement)]).summary;
        let repairing = 0.22 + 2.0 * 1.94;
        assert_millis(
            summary.blocked_item_seconds,
            public * 0.22 + private * 0.44 + repairing,
        );
        assert_millis(summary.recovery_time_s.mean, 7.85);
    }
}

/// Each of ten meters sends a reading a second, and scanning a minute of them takes many seconds.
#[test]
fn damage_spreads_during_a_scan_only_if_the_node_stays_open() {
    let attack = "[{ at = '1min', item = 'electricity.1.lifetime', add = 9, ids_delay = '1min' }]";
    for strategy in ["paper", "exact", "indexed"] {
        let [open, phased, closed] = ["open", "phased", "closed"].map(|confinement| -> Summary {
            let changes = [
                ("duration", "3min"),
                ("utilities.electricity.meters", "10"),
                ("utilities.electricity.interval", "1s"),
                ("processor.scan", "10ms"),
                ("recovery.slice", "1"),
                ("attacks.scripted", attack),
                ("recovery.strategy", strategy),
                ("recovery.confinement", confinement),
            ];
            run(STILL, &changes).summary
        });
        let affected = [&open, &phased, &closed].map(|summary| summary.transactions_affected);
        assert!(
            matches!(affected, [62..=u64::MAX, 60, 60]),
            "{strategy}: {affected:?}"
        );
        let blocked = [&open, &phased, &closed].map(|summary| summary.blocked_item_seconds);
        assert!(
            blocked.is_sorted_by(|a, b| a < b),
            "{strategy}: {blocked:?}"
        );
        assert_eq!(
            open.wrong_items + phased.wrong_items + closed.wrong_items,
            0
        );
    }
}

/// Four pub_fogs keep adding up each other's cells, so one attack soon damages all that they do.
fn circling(strategy: &str) -> Summary {
    let city = r#"
        duration = "3min"
        city.pub_fogs = 4
        utilities.electricity.meters = 1
        items.cell = { on = "pub_fog", count = 20, initial = 1000 }
        attacks.rate = "0/h"
        attacks.scripted = [{ at = "10s", node = "pub1", item = "cell.1", add = 77, ids_delay = "2min" }]

        [transactions.update]
        on = "pub_fog"
        rate = "2/s"
        let.target = { pick = "cell" }
        let.inputs = { sum = "cell", of = 2, remote = 0.3 }
        do = ["target = (target + inputs) % 1000003"]
    "#;
    run(city, &[("recovery.strategy", strategy)]).summary
}

#[test]
fn paper_gives_up_on_damage_that_goes_in_circles() {
    let summary = circling("paper");
    assert_eq!(
        (summary.unconverged_alerts, summary.recovery_time_s.mean),
        (Some(1), None)
    );
    assert_eq!(
        (summary.unfinished_alerts, summary.still_blocked_items),
        (0, 0)
    );
}

/// A rollback that always sent new values at once would run each transaction a dozen times here.
#[test]
fn the_others_do_not_redo_each_lap_of_the_circle() {
    for strategy in ["exact", "indexed", "rollback", "local_rollback"] {
        let summary = circling(strategy);
        let (affected, redone) = (
            summary.transactions_affected,
            summary.transactions_reexecuted,
        );
        assert!(
            affected > 1_000 && redone < 4 * affected,
            "{strategy}: {redone} for {affected}"
        );
        assert_eq!(
            (summary.unconverged_alerts, summary.wrong_items),
            (Some(0), 0)
        );
    }
}

/// A pub_fog serves the damage of two alerts in one rollback, each to another usc_fog. One of those
/// is down for ten minutes, and that must not count against the other alert.
#[test]
fn alerts_that_share_a_local_rollback_keep_their_own_times() {
    let city = r#"
        duration = "1h"
        city.pub_fogs = 1
        utilities.electricity.meters = 2
        utilities.water.meters = 2
        workload.queries = "0/h"
        recovery.strategy = "local_rollback"
        attacks.rate = "0/h"
        attacks.scripted = [
            { at = "60s", item = "electricity.1.lifetime", add = 5, ids_delay = "2400s" },
            { at = "61s", item = "water.1.lifetime", add = 5, ids_delay = "2400s" },
        ]
        failures.scripted = [
            { at = "2430s", node = "pub1", duration = "1min" },
            { at = "2430s", node = "usc-water", duration = "11min" },
        ]
    "#;
    let attacks = run(city, &[]).attacks;
    assert_near(attacks[0].recovery_time_s, 0.0, 0.1);
    assert_near(attacks[1].recovery_time_s, 600.0, 0.1);
    assert_eq!(
        [attacks[0].nodes_assessed, attacks[1].nodes_assessed],
        [Some(2); 2]
    );
}
