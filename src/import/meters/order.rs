//! What the order of a meter's rows shows about their times.

use super::point::Raw;
use crate::import::error::{ImportError, Result};
use crate::import::notes::Skips;
use crate::import::time::{DAY, HOUR};

fn clock(raw: &Raw) -> i64 {
    raw.time.rem_euclid(DAY)
}

fn on_one_date(a: &Raw, b: &Raw) -> bool {
    a.time.div_euclid(DAY) == b.time.div_euclid(DAY)
}

/// Moves the 00:00 that ends the rows of each date to the next, in a file that runs either way.
pub(super) fn mend_closing_midnights(values: &mut [Raw], skips: &mut Skips) {
    for _ in 0..2 {
        let days = || {
            let days = values.chunk_by(on_one_date);
            days.filter(|day| day.iter().any(|raw| clock(raw) == 0))
        };
        let closed = || days().filter(|day| runs_up_to_midnight(day));
        // In rows that are in no order, a few may do so by chance.
        if 2 * closed().count() >= days().count() && 4 * closed().flatten().count() > values.len() {
            for day in values.chunk_by_mut(on_one_date) {
                let later = day.iter_mut().skip_while(|raw| clock(raw) == 0);
                for raw in later.filter(|raw| clock(raw) == 0) {
                    raw.time += DAY;
                    skips.note(
                        "times of 00:00 that close their date, read as 24:00",
                        raw.line.into(),
                    );
                }
            }
        }
        values.reverse();
    }
}

/// Whether the rows of a date go forward until past noon, and then give 00:00.
fn runs_up_to_midnight(day: &[Raw]) -> bool {
    let midnights = day.iter().rev().take_while(|raw| clock(raw) == 0).count();
    let rest = &day[..day.len() - midnights];
    midnights > 0
        && matches!(rest, [_, _, .., last] if clock(last) > DAY / 2)
        // The clock may go back by an hour.
        && rest.windows(2).all(|pair| pair[1].time - pair[0].time > -HOUR)
}

/// Refuses times that go from 12 to 1 o'clock and never beyond, as their halves of the day would
/// pass for repeated rows.
pub(super) fn refuse_twelve_hours(values: &[Raw]) -> Result<()> {
    let hour = |raw: &Raw| clock(raw) / HOUR;
    if !values.iter().all(|raw| (1..=12).contains(&hour(raw))) {
        return Ok(());
    }
    let mut turns = values.windows(2).filter(|pair| {
        on_one_date(&pair[0], &pair[1]) && (hour(&pair[0]), hour(&pair[1])) == (12, 1)
    });
    turns.nth(1).map_or(Ok(()), |pair| {
        Err(ImportError::new(
            "the times are on a 12-hour clock, but do not say AM or PM",
            "export them with AM and PM or on a 24-hour clock, or add the column that says which to `time`",
        )
        .at_line(pair[1].line.into()))
    })
}
