//! The spellings of quantities.

use crate::kernel::Span;
use crate::units::*;

#[track_caller]
fn all_mean<T: Quantity + PartialEq + std::fmt::Debug>(value: T, spellings: &[&str]) {
    for text in spellings {
        assert_eq!(T::parse(text).unwrap(), value, "{text}");
    }
}

#[test]
fn usual_spellings_agree() {
    all_mean(
        Span::MINUTE * 15,
        &[
            "15min",
            "15 min",
            "15m",
            " 15 Minutes ",
            "0.25h",
            "900s",
            "9e5ms",
        ],
    );
    all_mean(
        Span::MINUTE * 90,
        &["1.5h", "1h30m", "1 hr 30 mins", "5_400 sec"],
    );
    all_mean(
        Span::MICROSECOND * 200,
        &["200us", "200 µs", "0.2ms", "200000ns"],
    );
    all_mean(Span::DAY * 14, &["14d", "2 weeks", "336 hours"]);
    all_mean(Span::ZERO, &["0", "0s", "-0h"]);
    all_mean(
        Rate(6.0 * (1.0 / 3600.0)),
        &["6/h", "6 per hour", "6 / hr", "6/60min"],
    );
    all_mean(
        Bandwidth(1e8),
        &[
            "100Mbit/s",
            "100 Mbps",
            "100 Mb/s",
            "12.5MB/s",
            "0.1 gigabits per second",
        ],
    );
    all_mean(Size(2048), &["2048B", "2 KiB", "2048 bytes", "2.048kB"]);
    all_mean(Length(1500.0), &["1.5km", "1500 m", "1500 metres"]);
    all_mean(Probability(0.05), &["0.05", "5%", "5 percent"]);
}

#[test]
fn doubtful_spellings_are_refused() {
    for text in [
        "15", "", "min", "-1s", "1,5h", "1 month", "1e99s", "inf s", "nan", "11y", "1m 1h", "1h30",
        "1..5s", "1M",
    ] {
        assert!(Span::parse(text).is_err(), "{text}");
    }
    for text in ["6", "6h", "6/", "6/0s", "-6/h", "6/ns", "6 Mbit/s"] {
        assert!(Rate::parse(text).is_err(), "{text}");
    }
    assert!(Bandwidth::parse("100Mbit").is_err());
    assert!(Bandwidth::parse("0").is_err());
    assert!(Probability::parse("5").is_err());
}

#[test]
fn a_spelt_span_reads_back_exactly() {
    for span in [Span::DAY * 3653, Span::MINUTE * 90, Span::from_nanos(1_001)] {
        assert_eq!(Span::parse(&spell(span)).unwrap(), span);
    }
}
