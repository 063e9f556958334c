//! Sentinel values: numbers such as -9999 that stand for "no reading".

use super::point::Raw;
use crate::import::error::{Result, ask};
use crate::import::number::Decimal;

/// Refuses a number such as -9999 or 65535 that lies far beyond all others of its sign.
pub(super) fn refuse_sentinels(meters: &[(String, Vec<Raw>)], is_register: bool) -> Result<()> {
    let all = || meters.iter().flat_map(|(_, values)| values);
    // A register may pass any high number, and its stray values are skipped.
    let is_sentinel =
        |raw: &&Raw| looks_like_sentinel(raw.number()) && (raw.value() < 0 || !is_register);
    if !all().any(|raw| is_sentinel(&raw)) {
        return Ok(());
    }
    let others = || all().filter(|raw| !is_sentinel(raw)).map(|raw| raw.value());
    let Some((lowest, highest)) = others().min().zip(others().max()) else {
        return Ok(());
    };
    let plausible = 10 * lowest.min(0)..=20 * highest.max(0);
    let sentinels = all()
        .filter(is_sentinel)
        .filter(|raw| !plausible.contains(&raw.value()));
    let Some(first) = sentinels.min_by_key(|raw| raw.line) else {
        return Ok(());
    };
    let number = first.number().to_f64();
    let cause = format!("{number} lies far from the other values, and may mean that there is none");
    let question = ask(cause).offer_each("missing", &[&number.to_string()]);
    Err(question
        .offer("missing", "[]", "it is a reading")
        .at_line(first.line.into()))
}

/// All nines, or the end of the range of an integer of 16 or 32 bits.
fn looks_like_sentinel(number: Decimal) -> bool {
    const ENDS: [i64; 6] = [
        32_767,
        -32_768,
        65_535,
        (1 << 31) - 1,
        -(1 << 31),
        (1 << 32) - 1,
    ];
    let (mut digits, mut exponent) = (number.digits, number.exponent);
    while exponent < 0 && digits % 10 == 0 {
        (digits, exponent) = (digits / 10, exponent + 1);
    }
    let size = digits.unsigned_abs();
    let whole_digits = size
        .checked_ilog10()
        .map_or(0, |power| power as i32 + 1 + i32::from(exponent));
    let is_nines = || 10_u64.pow(size.ilog10() + 1) == size + 1;
    whole_digits >= if digits < 0 { 3 } else { 4 }
        && (is_nines() || exponent == 0 && ENDS.contains(&digits))
}
