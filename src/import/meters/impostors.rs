//! What stands among the readings without being one: a marker for no value, or a sum of meters.

use super::gather::Raw;
use super::words::{SUM, USE};
use crate::files::InputError;
use crate::import::number::Decimal;
use crate::import::table::{is_among, words};

/// Whether a meter's name is `Total` or the like.
pub(super) fn is_sum(name: &str) -> bool {
    let is_filler =
        |word: &String| is_among(word, "grand all overall meters kwh wh") || is_among(word, USE);
    let mut words = words(&name.to_lowercase());
    words.retain(|word| !is_filler(word));
    matches!(&words[..], [word] if is_among(word, SUM))
}

/// Refuses a number such as -9999 or 65535 that lies far beyond all others of its sign.
pub(super) fn refuse_markers(
    meters: &[(String, Vec<Raw>)],
    is_register: bool,
) -> Result<(), InputError> {
    let all = || meters.iter().flat_map(|(_, values)| values);
    // A register may pass any high number, and its stray values are skipped.
    let is_marker =
        |raw: &&Raw| looks_like_marker(raw.number()) && (raw.value() < 0 || !is_register);
    if !all().any(|raw| is_marker(&raw)) {
        return Ok(());
    }
    let others = || all().filter(|raw| !is_marker(raw)).map(|raw| raw.value());
    let Some((lowest, highest)) = others().min().zip(others().max()) else {
        return Ok(());
    };
    let plausible = 10 * lowest.min(0)..=20 * highest.max(0);
    let markers = all()
        .filter(is_marker)
        .filter(|raw| !plausible.contains(&raw.value()));
    let Some(first) = markers.min_by_key(|raw| raw.line) else {
        return Ok(());
    };
    let number = first.number().to_f64();
    Err(InputError::new(
        format!("{number} lies far from the other values, and may mean that there is none"),
        format!("set `missing = \"{number}\"`, or `missing = []` if it is a reading"),
    )
    .at_line(first.line.into()))
}

/// All nines, or the end of the range of an integer of 16 or 32 bits.
fn looks_like_marker(
    Decimal {
        mut digits,
        mut exponent,
    }: Decimal,
) -> bool {
    while exponent < 0 && digits % 10 == 0 {
        (digits, exponent) = (digits / 10, exponent + 1);
    }
    let size = digits.unsigned_abs();
    let whole_digits = size
        .checked_ilog10()
        .map_or(0, |power| power as i32 + 1 + i32::from(exponent));
    let is_nines = || 10_u64.pow(size.ilog10() + 1) == size + 1;
    whole_digits >= if digits < 0 { 3 } else { 4 }
        && (is_nines()
            || exponent == 0
                && matches!(
                    digits,
                    32_767 | -32_768 | 65_535 | 2_147_483_647 | -2_147_483_648 | 4_294_967_295
                ))
}
