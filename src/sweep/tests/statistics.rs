//! Intervals against SciPy: `stats.t.interval`, `binomtest().proportion_ci` and `ttest_rel`.

use std::num::NonZero;

use super::*;

#[track_caller]
fn assert_interval(estimate: Estimate, expected: [f64; 2]) {
    for (end, expected) in estimate.interval.unwrap().into_iter().zip(expected) {
        assert!(
            (end - expected).abs() <= 1e-9 * expected.abs(),
            "{end} is not {expected}"
        );
    }
}

#[test]
fn student_intervals_match_scipy() {
    let of = |values: Vec<f64>| Estimate::of(values.into_iter().map(Some));
    let cycle = |n| (0..n).map(|i: i32| f64::from(i % 7)).collect();
    assert_interval(of(vec![1.0, 2.0]), [-4.853102368087347, 7.853102368087347]);
    assert_interval(
        of(vec![2.5, 3.1, 4.7, 1.9, 3.3]),
        [1.7977318122295651, 4.402268187770435],
    );
    assert_interval(
        of((0..20).map(|i| f64::from(i * i)).collect()),
        [69.00294270406576, 177.99705729593424],
    );
    assert_interval(of(cycle(1000)), [2.8729062986693648, 3.121093701330635]);
}

#[test]
fn wilson_intervals_match_scipy() {
    let of = |hits, n| Estimate::of_share((0..n).map(|i| i < hits));
    assert_interval(of(0, 20), [0.0, 0.16112515805281935]);
    assert_interval(of(3, 20), [0.05236874589621662, 0.3604188647407569]);
    assert_interval(of(20, 20), [0.8388748419471808, 1.0]);
    assert_interval(of(1, 1), [0.20654931437723745, 1.0]);
    assert_eq!(of(0, 0), Estimate::default());
}

#[test]
fn what_does_not_exist_is_skipped_and_never_zero() {
    assert_eq!(Estimate::of([None, None]), Estimate::default());
    assert_eq!(
        Estimate::of([None, Some(4.0)]),
        Estimate {
            n: 1,
            mean: Some(4.0),
            interval: None
        }
    );
    assert_eq!(Estimate::of([Some(0.1); 3]).interval, Some([0.1, 0.1]));
}

#[test]
fn differences_pair_by_replication_and_match_scipy() {
    let out = tempfile::tempdir().unwrap();
    let sweep =
        sweep("sweep.replications = 5\n[sweep.axes]\nrecovery.strategy = ['paper', 'exact']");
    // The second replication lacks its partner.
    let events = [10, 12, 0, 99, 20, 25, 30, 31, 40, 47].map(NonZero::new);
    let next = AtomicUsize::new(0);
    let simulate = |_: &Scenario| {
        let events = events[next.fetch_add(1, Relaxed)].ok_or("lost")?.get();
        Ok(Summary {
            events,
            ..Summary::default()
        })
    };
    open(&sweep, out.path(), None, &simulate)
        .run(1, || {})
        .unwrap();

    let results = Results::load(&[&out]).unwrap();
    let difference = results.comparisons()[0].difference(results.column("events").unwrap());
    assert_eq!((difference.n, difference.mean), (4, Some(3.75)));
    assert_interval(difference, [-0.6318868848250059, 8.131886884825006]);
}

#[test]
fn each_strategy_is_compared_with_those_before_it_at_the_same_point() {
    let out = tempfile::tempdir().unwrap();
    let axes =
        "[sweep.axes]\nrecovery.strategy = ['paper', 'exact', 'none']\nattacks.burst = [1, 2]";
    complete(&sweep(axes), out.path(), None);
    let results = Results::load(&[&out]).unwrap();
    let pairs = results.comparisons().into_iter();
    let pairs: Vec<_> = pairs
        .map(|pair| format!("{:?}-{:?}", pair.point.values, pair.baseline.values))
        .collect();
    let expected =
        "[1, 0]-[0, 0] [1, 1]-[0, 1] [2, 0]-[0, 0] [2, 0]-[1, 0] [2, 1]-[0, 1] [2, 1]-[1, 1]";
    assert_eq!(pairs.join(" "), expected);
}
