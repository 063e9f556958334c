//! The processor against queueing theory, and the city without attacks.

use fogmend::city::Spread;

use crate::{SMALL, STILL, assert_books_balance, assert_near, node, run};

#[test]
fn a_node_waits_like_an_m_d_1_queue() {
    let service = 0.0012;
    for load in [0.3, 0.7] {
        let rate = format!("{}/s", load / service);
        let outcome = run(
            STILL,
            &[
                ("duration", "10min"),
                ("workload.queries", &rate),
                ("workload.bill_queries", "0"),
            ],
        );
        let wait = load * service / (2.0 * (1.0 - load));
        assert_near(node(&outcome, "pub1").mean_wait_s, wait, 0.03 * wait);
        assert_near(node(&outcome, "pub1").busy_s / 600.0, load, 0.005);
    }
}

#[test]
fn with_no_attacks_nothing_is_blocked_or_wrong() {
    for strategy in ["paper", "exact", "rollback", "none"] {
        let outcome = run(
            SMALL,
            &[("attacks.rate", "0/h"), ("recovery.strategy", strategy)],
        );
        let summary = &outcome.summary;
        assert_eq!(summary.readings, 200 * 96 + 100 * 24);
        assert_eq!(
            (
                summary.peak_blocked_items,
                summary.peak_damaged_items,
                summary.wrong_items
            ),
            (0, 0, 0)
        );
        assert_eq!(
            (
                summary.recovery_messages,
                summary.wrong_answers,
                summary.transactions_delayed
            ),
            (0, 0, 0)
        );
        assert_eq!(
            [summary.recovery_time_s, summary.detection_latency_s],
            [Spread::default(); 2]
        );
        assert_books_balance(&outcome);
    }
}

#[test]
fn a_bill_is_the_use_at_the_tariff() {
    // One reading at the start; the bill comes half-way through its period, at the base tariff.
    let summary = run(
        STILL,
        &[
            (
                "utilities.electricity",
                "{ meters = 1, interval = '1d', aligned = true, price = 0.3 }",
            ),
            ("workload.bills", "1h"),
        ],
    )
    .summary;
    let used = summary.utilities["electricity"].metered;
    assert!(used > 1_000);
    assert_near(summary.billed, used as f64 / 1e3 * 0.3, 1e-6);
}

#[test]
fn a_cached_bill_is_answered_without_the_usc_fog() {
    let outcome = run(
        STILL,
        &[
            ("workload.queries", "1/s"),
            ("workload.bill_queries", "1"),
            ("workload.cache", "25min"),
        ],
    );
    assert!(outcome.summary.queries > 3_000);
    assert!((3..=6).contains(&node(&outcome, "usc-electricity").transactions));
}

#[test]
fn the_attack_rate_and_the_strategy_leave_the_workload_as_it_was() {
    let workload = |changes| {
        let summary = run(SMALL, changes).summary;
        (
            summary.queries,
            summary
                .utilities
                .values()
                .map(|totals| totals.metered)
                .collect::<Vec<_>>(),
        )
    };
    assert_eq!(
        workload(&[]),
        workload(&[("attacks.rate", "40/h"), ("recovery.strategy", "rollback")])
    );
    assert_ne!(workload(&[]), workload(&[("seed", "2")]));
}

#[test]
fn the_same_seed_gives_the_same_outcome() {
    let changes = [
        ("attacks.rate", "30/h"),
        ("failures.nodes", "1/h"),
        ("network.fog.loss", "0.1"),
    ];
    assert_eq!(run(SMALL, &changes), run(SMALL, &changes));
}
