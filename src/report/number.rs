//! Numbers as people read them. The CSV and JSON files keep every digit; these do not.

/// Stands for a quantity that does not exist.
pub(crate) const MISSING: &str = "–";
/// The digits of an exponent.
pub(crate) const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// `count` in full, with its thousands separated.
pub(crate) fn whole(count: impl Into<i128>) -> String {
    let count = count.into();
    let digits = count.unsigned_abs().to_string();
    let mut text = String::from(if count < 0 { "−" } else { "" });
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `count` and its noun: "1 attack", "2 attacks".
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        whole(count),
        if count == 1 { "" } else { "s" }
    )
}

/// An estimate of a count, to two digits: "120,000".
pub(crate) fn about(count: f64) -> String {
    let step = 10_i128.pow((decade(count.max(1.0)) - 1).max(0).unsigned_abs());
    whole((count / step as f64).round() as i128 * step)
}

/// `value` to three significant digits or to the unit, whichever is finer. Only zero reads "0".
pub(crate) fn figure(value: f64) -> String {
    significant(value, 3)
}

/// As [`figure`], to `digits` significant digits.
pub(crate) fn significant(value: f64, digits: i32) -> String {
    let size = value.abs();
    if value == 0.0 {
        return "0".into();
    }
    if !(1e-5..1e15).contains(&size) {
        return format!("{value:.*e}", (digits - 1).clamp(0, 2) as usize).replace('-', "−");
    }
    let text = fixed(value, digits - 1 - decade(size));
    if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.').into()
    } else {
        text
    }
}

/// `mean ± half`, both to the second digit of `half`. A mean without spread stands alone.
pub(crate) fn plus_minus(mean: f64, half: f64) -> String {
    let largest = mean.abs().max(half);
    if half <= 1e-9 * largest {
        return figure(mean);
    }
    let (size, prefix) = if largest >= 1e6 {
        prefix(largest)
    } else {
        (1.0, "")
    };
    let (mean, half) = (mean / size, half / size);
    let decimals = 1 - decade(half);
    format!(
        "{}{prefix} ± {}{prefix}",
        fixed(mean, decimals),
        fixed(half, decimals)
    )
}

/// The cells of a table's column, from its means and the halves of their intervals, all in one format:
/// with the same decimals, or all with an exponent if they span too many decades for that.
pub(crate) fn column(estimates: &[(f64, Option<f64>)]) -> Vec<String> {
    const MOST_DIGITS: i32 = 7;
    let decades = |values: Vec<f64>| {
        let decades = values
            .into_iter()
            .filter(|&value| value != 0.0)
            .map(|value| decade(value.abs()));
        decades.clone().min().zip(decades.max())
    };
    let spread = |&(mean, half): &(f64, Option<f64>)| half.filter(|half| *half > 1e-9 * mean.abs());
    let (smallest, largest) =
        decades(estimates.iter().map(|cell| cell.0).collect()).unwrap_or((2, 2));
    let widest = decades(estimates.iter().filter_map(spread).collect()).map(|ends| ends.1);
    let wanted = (1 - smallest).max(2 - largest).max(0);
    let decimals = match widest {
        None if estimates.iter().all(|cell| cell.0.fract() == 0.0) => 0,
        None => wanted,
        Some(widest) => (-widest).clamp(wanted, wanted + 2),
    };
    let number = |value: f64| {
        if decimals == 0 || largest.max(0) + 1 + decimals <= MOST_DIGITS {
            return fixed(value, decimals);
        }
        let text = format!("{value:.1e}");
        let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        format!(
            "{}×{}",
            digits.replace('-', "−"),
            ten_to_the(exponent.parse().unwrap_or(0))
        )
    };
    let halves = estimates
        .iter()
        .map(|cell| cell.1.filter(|_| widest.is_some()).map(number));
    let longest = halves
        .clone()
        .flatten()
        .max_by_key(String::len)
        .unwrap_or_default();
    let cell = |(&(mean, _), half): (&(f64, _), Option<String>)| match half {
        None => number(mean),
        Some(half) => {
            // Spaces as wide as a digit and as a comma keep the signs below each other.
            let lacking = longest
                .chars()
                .take(longest.chars().count().saturating_sub(half.chars().count()));
            let padding = lacking.map(|c| if c == ',' { '\u{2008}' } else { '\u{2007}' });
            format!("{} ± {}{half}", number(mean), String::from_iter(padding))
        }
    };
    estimates.iter().zip(halves).map(cell).collect()
}

/// `value` with its thousands separated and this many `decimals`, if that is above zero.
fn fixed(value: f64, decimals: i32) -> String {
    let text = format!("{:.*}", decimals.max(0) as usize, value.abs());
    let (units, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
    let negative = value < 0.0 && text.contains(|digit| ('1'..='9').contains(&digit));
    let units = units.parse::<u64>().map_or_else(|_| units.into(), whole);
    format!("{}{units}{fraction}", if negative { "−" } else { "" })
}

fn prefix(size: f64) -> (f64, &'static str) {
    let prefixes = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];
    prefixes
        .into_iter()
        .find(|prefix| size >= prefix.0)
        .unwrap_or((1.0, ""))
}

/// As [`significant`], with k, M, G or T in place of the zeros that a number like `largest` has.
pub(crate) fn compact(value: f64, largest: f64, digits: i32) -> String {
    let (size, prefix) = prefix(if value == 0.0 { 0.0 } else { largest.abs() });
    significant(value / size, digits) + prefix
}

/// The length in seconds, and the symbol, of the unit that suits a time of `seconds`.
pub(crate) fn time_unit(seconds: f64) -> (f64, &'static str) {
    match seconds.abs() {
        0.0 => (1.0, "s"),
        ..1e-3 => (1e-6, "µs"),
        ..1.0 => (1e-3, "ms"),
        ..120.0 => (1.0, "s"),
        ..7_200.0 => (60.0, "min"),
        ..259_200.0 => (3_600.0, "h"),
        _ => (86_400.0, "d"),
    }
}

/// `value` and its unit, which may be empty. Seconds become the unit of time that suits them.
pub(crate) fn quantity(value: f64, unit: &str) -> String {
    let (size, unit) = if unit == "s" {
        time_unit(value)
    } else {
        (1.0, unit)
    };
    format!("{} {unit}", figure(value / size)).trim_end().into()
}

/// A share in percent. One that is nearly all has the digits to show that it is not.
pub(crate) fn percent(share: f64) -> String {
    let lacking = 100.0 * (1.0 - share);
    let digits = if lacking > 0.0 {
        (2 - decade(lacking)).clamp(3, 9)
    } else {
        3
    };
    significant(100.0 * share, digits) + "%"
}

/// The name of an axis or a column: "Recovery time (s)".
pub(crate) fn with_unit(label: &str, unit: &str) -> String {
    if unit.is_empty() {
        label.into()
    } else {
        format!("{label} ({unit})")
    }
}

/// "10⁻³".
pub(crate) fn ten_to_the(exponent: i32) -> String {
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars()
        .chain(exponent.to_string().chars().map(raise))
        .collect()
}

/// The exponent of the largest power of ten that does not exceed `size`, rounding errors aside.
pub(crate) fn decade(size: f64) -> i32 {
    (libm::log10(size) + 1e-9).floor() as i32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_three_digits_and_every_unit() {
        for (value, text) in [
            (0.0, "0"),
            (0.012_345, "0.0123"),
            (2.5, "2.5"),
            (999.96, "1,000"),
            (-1_234_567.8, "−1,234,568"),
            (3e-9, "3.00e−9"),
        ] {
            assert_eq!(figure(value), text);
        }
    }

    #[test]
    fn a_mean_has_the_digits_that_its_interval_warrants() {
        assert_eq!(plus_minus(4.1, 0.312), "4.10 ± 0.31");
        assert_eq!(plus_minus(-1234.5, 24.2), "−1,234 ± 24");
        assert_eq!(plus_minus(12_345_678.0, 1_234_567.0), "12.3M ± 1.2M");
        assert_eq!(plus_minus(0.0, 0.0), "0");
    }

    #[test]
    fn a_column_has_one_format() {
        assert_eq!(
            column(&[(0.0, Some(0.0)), (0.52, Some(0.1)), (1234.5, Some(24.2))]),
            [
                "0.00 ± \u{2007}0.00",
                "0.52 ± \u{2007}0.10",
                "1,234.50 ± 24.20"
            ]
        );
        assert_eq!(
            column(&[(3.0, Some(0.0)), (2e6, Some(0.0))]),
            ["3", "2,000,000"]
        );
        assert_eq!(
            column(&[(2e-5, None), (3e6, None)]),
            ["2.0×10⁻⁵", "3.0×10⁶"]
        );
    }

    #[test]
    fn times_take_the_unit_that_suits_them() {
        assert_eq!(quantity(0.004_2, "s"), "4.2 ms");
        assert_eq!(quantity(600.0, "s"), "10 min");
        assert_eq!(quantity(86_400.0, "s"), "24 h");
        assert_eq!(quantity(7.0, ""), "7");
        assert_eq!(
            [0.5, 0.999_96, 1.0].map(percent),
            ["50%", "99.996%", "100%"]
        );
    }

    #[test]
    fn ticks_of_one_axis_share_a_prefix() {
        assert_eq!(compact(500_000.0, 2e6, 3), "0.5M");
        assert_eq!(compact(0.0, 2e6, 3), "0");
    }
}
