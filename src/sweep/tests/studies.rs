//! Variants, twins and samples, as the tables show them.

use std::collections::HashMap;

use super::sensitivity::partial_rank_correlations;
use super::*;

/// The rows of one of a sweep's tables, under a stand-in for the city.
fn table(text: &str, model: Model<'_>, name: &str) -> Vec<HashMap<String, String>> {
    let (sweep, out) = (sweep(text), tempdir().unwrap());
    open(&sweep, out.path(), None, model).run(2, || {}).unwrap();
    save(&Results::load(&[&out]).unwrap(), out.path()).unwrap();
    let rows = csv::Reader::from_path(out.path().join(name)).unwrap();
    rows.into_deserialize().map(Result::unwrap).collect()
}

#[test]
fn variants_are_paired_and_so_are_the_strategies_within_each() {
    let text = "sweep.replications = 2
        sweep.axes.recovery.strategy = ['paper', 'exact']
        sweep.variants = { Calm = {}, Bursts = { attacks.burst = 5 } }";
    let rows = table(text, &stand_in, "differences.csv");
    let columns = [
        "recovery.strategy",
        "variant",
        "baseline",
        "baseline_axis",
        "attacks",
    ];
    let rows: Vec<_> = (rows.iter())
        .map(|row| columns.map(|column| &*row[column]).join(" "))
        .collect();
    let expected = [
        "exact Calm paper recovery.strategy 0.0",
        "exact Bursts paper recovery.strategy 0.0",
        "paper Bursts Calm variant 4.0",
        "exact Bursts Calm variant 4.0",
    ];
    assert_eq!(rows, expected);
}

#[test]
fn a_new_variant_adds_only_its_own_runs_and_an_edited_one_is_refused() {
    let (text, out) = (
        "[sweep.variants]\nA = { attacks.burst = 2 }",
        tempdir().unwrap(),
    );
    assert_eq!(complete(&sweep(text), out.path(), None), 10);
    let grown = format!("{text}\nB = {{ recovery.slice = 9 }}");
    assert_eq!(complete(&sweep(&grown), out.path(), None), 10);
    assert!(refusal(&sweep(&grown.replace('9', "8")), out.path()).contains("at variant=B"));
}

#[test]
fn each_table_ends_with_the_twins() {
    let axes = "'attacks.rate' = ['1/min']\n'ids.delay.mean' = ['1h']";
    for table in plain(&format!("{GRID}{axes}")) {
        let mut lines = table.lines();
        assert!(
            lines
                .next()
                .unwrap()
                .ends_with(",attacks.rate_per_h,ids.delay.mean_s")
        );
        assert!(lines.all(|line| line.ends_with(",60.0,3600.0")));
    }
}

#[test]
fn samples_rank_a_strong_key_above_a_weak_one_and_an_idle_one() {
    let text = "[sweep]\nsamples = 60\nreplications = 1\n[sweep.axes]
        'recovery.strategy' = ['paper', 'exact']
        'attacks.burst' = { from = 1, to = 100, scale = 'log' }
        'attacks.items' = [1, 2, 3]
        'recovery.slice' = { from = 1, to = 1000 }";
    let model = |scenario: &Scenario| {
        let settings = scenario.settings();
        let sign = if settings.recovery.strategy.name() == "paper" {
            1.0
        } else {
            -1.0
        };
        let (burst, items) = (settings.attacks.burst, settings.attacks.items);
        Ok(Summary {
            bill_error: Some(sign * (f64::from(burst).ln() - 0.3 * f64::from(items))),
            ..Summary::default()
        })
    };
    // A figure that is the same everywhere has no rows.
    let rows = table(text, &model, "sensitivity.csv");
    assert_eq!(rows.len(), 6);
    for (row, sign) in rows.chunks(3).zip([1.0, -1.0]) {
        let cell = |key: usize, column: &str| row[key][column].parse::<f64>().unwrap();
        assert_eq!(
            [&row[0]["key"], &row[0]["metric"]],
            ["attacks.burst", "bill_error"]
        );
        assert!(sign * cell(0, "coefficient") > 0.99);
        assert!((-0.99..-0.7).contains(&(sign * cell(1, "coefficient"))));
        assert!(cell(2, "coefficient_ci_low") < 0.0 && cell(2, "coefficient_ci_high") > 0.0);
    }
}

#[test]
fn each_sample_has_its_own_seeds_and_runs_even_if_it_draws_the_same_values() {
    let text = GRID.replace("= 3", "= 1\nsweep.samples = 6");
    let (sweep, out) = (sweep(&text), tempdir().unwrap());
    assert_eq!(complete(&sweep, out.path(), None), 12);
    assert_eq!(complete(&sweep, out.path(), None), 0);
    assert_eq!(tables(&[&out])[2].lines().count(), 1 + 6);
    let seeds = Vec::from_iter(sweep.manifest.runs().map(|run| sweep.seed(run)));
    let strategies_that_share_one = seeds.chunk_by(|a, b| a == b).map(<[_]>::len);
    assert!(strategies_that_share_one.eq([2; 6]));
}

/// With Spearman's coefficients r(a,y) = 0.8, r(b,y) = 0.3 and r(a,b) = -0.3, the partial ones are
/// (0.8 + 0.09) / 0.91 and (0.3 + 0.24) / sqrt(0.36 * 0.91).
#[test]
fn coefficients_match_a_case_worked_by_hand() {
    let keys = [
        vec![1.0, 2.0, 3.0, 4.0, 5.0],
        vec![30.0, 40.0, 20.0, 50.0, 10.0],
    ];
    let found = partial_rank_correlations(&keys, &[1.0, 9.0, 4.0, 25.0, 16.0]);
    for (found, expected) in found
        .iter()
        .zip([0.89 / 0.91, 0.54 / f64::sqrt(0.36 * 0.91)])
    {
        assert!((found.unwrap().mean.unwrap() - expected).abs() < 1e-12);
    }
}

#[test]
fn a_key_with_nothing_left_to_explain_gets_zero_and_a_constant_one_nothing() {
    let (rising, mixed) = (
        vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0],
        vec![3.0, 6.0, 1.0, 5.0, 2.0, 4.0],
    );
    let figure: Vec<_> = rising.iter().map(|&x| f64::exp(x)).collect();
    let found = partial_rank_correlations(&[rising, mixed, vec![7.0; 6]], &figure);
    let rounded = |estimate: Estimate| (estimate.mean.unwrap() * 1e9).round() / 1e9;
    let found: Vec<_> = found.into_iter().map(|found| found.map(rounded)).collect();
    assert_eq!(found, [Some(1.0), Some(0.0), None]);
    assert_eq!(partial_rank_correlations(&[vec![]], &[]), [None]);
}

/// Against `partial_corr(method="spearman")` of Pingouin 0.7, with ties in a key and in the figure.
#[test]
fn coefficients_and_intervals_match_pingouin() {
    let keys = [
        [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12],
        [7, 2, 11, 4, 9, 1, 12, 5, 3, 10, 6, 8],
        [1, 2, 2, 1, 3, 3, 1, 2, 3, 1, 3, 2],
    ];
    let keys = keys.map(|key| key.map(f64::from).to_vec());
    let figure = [
        0.5, 9.0, 1.5, 14.0, 7.0, 60.0, 4.0, 31.0, 95.0, 14.0, 70.0, 52.0,
    ];
    let expected = [
        [0.969_569, 0.872_692, 0.993_002],
        [-0.947_468, -0.987_814, -0.787_812],
        [0.571_020, -0.091_505, 0.883_134],
    ];
    for (found, expected) in partial_rank_correlations(&keys, &figure)
        .iter()
        .zip(expected)
    {
        let Estimate { mean, interval, .. } = found.unwrap();
        let found = mean.into_iter().chain(interval.unwrap());
        assert!(
            found.zip(expected).all(|(a, b)| (a - b).abs() < 1e-6),
            "{expected:?}"
        );
    }
}
