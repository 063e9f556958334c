//! Attacks against the Poisson distribution, where their damage goes, and the imperfect IDS.

use std::collections::BTreeSet;

use fogmend::city::{Outcome, Simulation};

use crate::{SMALL, STILL, assert_near, run, scenario};

#[test]
fn attack_counts_follow_the_poisson_distribution() {
    const RUNS: u32 = 2_000;
    let mut observed = [0.0; 9];
    for seed in 0..RUNS {
        let attacks = run(
            STILL,
            &[("seed", &seed.to_string()), ("attacks.rate", "4/h")],
        )
        .summary
        .attacks;
        observed[attacks.min(8) as usize] += 1.0;
    }
    let mut chances = vec![(-4f64).exp()];
    for count in 1..8 {
        chances.push(chances[count - 1] * 4.0 / count as f64);
    }
    chances.push(1.0 - chances.iter().sum::<f64>());
    let expected = chances.iter().map(|chance| chance * f64::from(RUNS));
    let chi_squared: f64 = expected
        .zip(observed)
        .map(|(expected, seen)| (seen - expected).powi(2) / expected)
        .sum();
    // The 99th percentile for 8 degrees of freedom.
    assert!(chi_squared < 20.09, "{chi_squared}: {observed:?}");
}

#[test]
fn bursts_group_the_attacks_and_keep_the_rate() {
    let changes = [
        ("duration", "50d"),
        ("attacks.rate", "10/h"),
        ("attacks.burst", "5"),
        ("attacks.burst_gap", "1ms"),
    ];
    let attacks = run(STILL, &changes).attacks;
    assert_near(attacks.len() as f64, 12_000.0, 750.0);
    let close = attacks
        .windows(2)
        .filter(|pair| pair[1].launched_s - pair[0].launched_s < 0.002)
        .count();
    assert_near(close as f64 / attacks.len() as f64, 0.8, 0.001);
}

#[test]
fn every_strategy_meets_the_same_attacks() {
    let attacks = |strategy| {
        let rows = run(SMALL, &[("recovery.strategy", strategy)])
            .attacks
            .into_iter();
        rows.map(|row| (row.kind, row.node, row.items, row.launched_s))
            .collect::<Vec<_>>()
    };
    let under_paper = attacks("paper");
    let kinds: BTreeSet<_> = under_paper.iter().map(|attack| attack.0.as_str()).collect();
    assert_eq!(kinds, ["aggregate", "meter", "random", "tariff"].into());
    for strategy in ["exact", "rollback", "none"] {
        assert_eq!(attacks(strategy), under_paper);
    }
}

#[test]
fn in_the_default_city_damage_reaches_a_usc_fog_and_comes_back() {
    let carried = |outcome: &Outcome, from: &str| -> u64 {
        outcome
            .flows
            .iter()
            .filter(|flow| flow.from.starts_with(from))
            .map(|flow| flow.wrong_values)
            .sum()
    };
    // In the second city only pub_fogs are attacked, so what a usc_fog serves has come back.
    for kinds in [
        "['meter', 'aggregate', 'tariff', 'random']",
        "['meter', 'aggregate']",
    ] {
        let outcome = run("", &[("attacks.kinds", kinds)]);
        assert!(
            carried(&outcome, "pub") > 0 && carried(&outcome, "usc") > 0,
            "{kinds}"
        );
    }
}

#[test]
fn a_missed_attack_is_wrong_but_not_misrepaired() {
    let summary = run(
        SMALL,
        &[
            ("recovery.strategy", "exact"),
            ("attacks.rate", "50/h"),
            ("ids.detection", "0.7"),
        ],
    )
    .summary;
    assert_near(
        summary.missed_attacks as f64 / summary.attacks as f64,
        0.3,
        0.04,
    );
    assert!(summary.wrong_items > 0);
    assert_eq!(
        (
            summary.misrepaired_items,
            summary.benign_transactions_undone
        ),
        (0, 0)
    );
}

#[test]
fn a_false_alarm_undoes_benign_work() {
    for strategy in ["exact", "rollback"] {
        let summary = run(
            SMALL,
            &[
                ("recovery.strategy", strategy),
                ("attacks.rate", "0/h"),
                ("ids.false_alarms", "5/h"),
            ],
        )
        .summary;
        assert_near(summary.false_alarms as f64, 120.0, 35.0);
        assert_eq!(summary.benign_transactions_undone, summary.false_alarms);
        assert_eq!(
            (
                summary.attacks,
                summary.misrepaired_items,
                summary.ids_delay_s.mean
            ),
            (0, 0, None)
        );
        assert!(summary.wrong_items > 0);
        let electricity = &summary.utilities["electricity"];
        assert!(electricity.recorded < electricity.metered);
    }
}

#[test]
fn alerts_are_batched_over_the_period() {
    let attack = |at| format!("{{ at = '{at}', item = 'electricity.tariff', add = 1 }}");
    let scripted = format!("[{}]", ["1min", "6min", "8min"].map(attack).join(","));
    let outcome = run(
        STILL,
        &[
            ("attacks.scripted", &scripted),
            ("ids.delay", "3min"),
            ("ids.period", "10min"),
        ],
    );
    assert_eq!(
        outcome
            .attacks
            .iter()
            .map(|row| row.alert)
            .collect::<Vec<_>>(),
        [Some(1), Some(1), Some(2)]
    );
    for (row, delay) in outcome.attacks.iter().zip([540.0, 240.0, 720.0]) {
        assert_near(row.ids_delay_s, delay - 0.0012, 1e-9);
    }
}

#[test]
fn a_scripted_attack_on_something_that_does_not_exist_is_refused() {
    for (target, cause) in [
        ("item = 'electricity.201.day'", "there is no item"),
        ("item = 'electricity.0.day'", "counted from 1"),
        ("item = 'water.area_total'", "4 nodes have an item"),
        (
            "item = 'water.tariff', node = 'pub1'",
            "such as `node = \"usc-water\"`",
        ),
        (
            "item = 'water.tariff', node = 'usc_water'",
            "did you mean `usc-water`?",
        ),
    ] {
        let attack = format!("[{{ at = '1h', set = 1, {target} }}]");
        let error =
            Simulation::new(&scenario(SMALL, &[("attacks.scripted", &attack)])).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
