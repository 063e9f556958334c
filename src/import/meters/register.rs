//! From the values of a register to the use between them.

use super::point::{Point, usual_step};
use crate::import::notes::Skips;
use crate::import::number::PLACES;
use crate::import::time::DAY;

/// A change is believed to be use if it is at most this many times the register's largest rise.
const BELIEVABLE: i128 = 10;
/// A rise of more than this many high ones is reported.
const SUSPECT: i128 = 50;
/// A rise of more than this many high ones is not use.
const IMPOSSIBLE: i128 = 1000;
/// The most values in a row that can be stray.
const MAX_STRAYS: usize = 8;

/// Turns a register's values into the use since each one before. The first becomes 0.
pub(super) fn difference(points: &mut Vec<Point>, skips: &mut Skips) {
    // The two passes of a repeated hour are interleaved by time.
    sort_repeated_hours(points);
    drop_strays(points, skips);
    let jumps = jumps(points, skips);
    let changes = || {
        let pairs = points
            .windows(2)
            .zip(&jumps[1..])
            .filter(|(_, jump)| !**jump);
        pairs.map(|(pair, _)| pair[1].value - pair[0].value)
    };
    let largest = changes().max().unwrap_or(0).max(0);
    let believable = largest * BELIEVABLE;
    // A meter that exports does so again and again.
    let exports = changes().filter(|&change| change < 0).count() >= 3;
    let most_export = if exports { believable } else { 2 * largest };
    let signed = points.iter().any(|point| point.value < 0);
    let mut previous = points[0].value;
    for (point, jump) in points.iter_mut().zip(jumps) {
        let (from, to) = (std::mem::replace(&mut previous, point.value), point.value);
        if to >= from && !jump {
            point.value = to - from;
            continue;
        }
        let near_zero = !signed && to < from - to;
        let (used, reason) = match rollover(from) {
            _ if jump => (
                0,
                "jumps of a register to a far higher value, counted as a new meter with no use",
            ),
            Some(left) if near_zero && left + to <= believable => {
                (left + to, "register rollovers, counted through")
            }
            _ if near_zero && to <= believable => (to, "register resets, counted from zero"),
            _ if signed || from - to <= most_export.max(from / 100) => {
                (to - from, "falls of a register, counted as export")
            }
            _ => (
                0,
                "jumps of a register to a lower value, counted as a new meter with no use",
            ),
        };
        point.value = used;
        skips.note(reason, point.line);
    }
}

/// Puts a register's values in rising order wherever times come in pairs.
fn sort_repeated_hours(points: &mut [Point]) {
    let mut start = 0;
    while start < points.len() {
        let pairs = points[start..]
            .chunks_exact(2)
            .take_while(|pair| pair[0].time == pair[1].time);
        let hour = start..start + 2 * pairs.count();
        start = hour.end.max(start + 1);
        let mut values = Vec::from_iter(points[hour.clone()].iter().map(|point| point.value));
        values.sort_unstable();
        for (point, value) in points[hour].iter_mut().zip(values) {
            point.value = value;
        }
    }
}

/// The rises that are not next to a fall, and so are no part of a stray value, in order of size.
fn plain_rises(points: &[Point]) -> Vec<i128> {
    let changes = points.windows(2).map(|pair| pair[1].value - pair[0].value);
    let changes: Vec<_> = [1]
        .into_iter()
        .chain(changes.filter(|&change| change != 0))
        .chain([1])
        .collect();
    let plain = changes
        .windows(3)
        .filter(|three| three.iter().all(|&change| change > 0));
    let mut rises: Vec<_> = plain.map(|three| three[1]).collect();
    rises.sort_unstable();
    rises
}

/// The rise that only a tenth of the `rises` exceed.
fn high(rises: &[i128]) -> Option<i128> {
    Some(rises[rises.len().checked_sub(1)? * 9 / 10])
}

/// For each point, whether the rise to it cannot be use. Doubtful ones are only reported.
fn jumps(points: &[Point], skips: &mut Skips) -> Vec<bool> {
    let mut jumps = vec![false; points.len()];
    let rises = plain_rises(points);
    let Some((high, step)) = high(&rises).zip(usual_step(points)) else {
        return jumps;
    };
    // A logger that was stuck catches up, so a rise has had all the time since the last change.
    let mut from = points[0];
    for (to, jump) in points.iter().zip(&mut jumps) {
        if to.value == from.value {
            continue;
        }
        let rise = to.value - from.value;
        let times_high = rise / high / i128::from(((to.time - from.time) / step).max(1));
        *jump = times_high > IMPOSSIBLE && rise > from.value / 10 && rises.len() > 4;
        if times_high > SUSPECT && !*jump {
            skips.note(
                "rises of a register far above its others, counted as use",
                to.line,
            );
        }
        from = *to;
    }
    jumps
}

/// What is left to the next power of ten, if a register of four digits or more is within 1% of it.
fn rollover(value: i128) -> Option<i128> {
    let digits = value.checked_ilog10()? + 1;
    let left = 10_i128.pow(digits) - value;
    (digits >= PLACES as u32 + 4 && left <= value / 99).then_some(left)
}

/// Drops values far from where the register stood both before and after them, such as the zeros
/// that a logger writes while the meter is out of reach. Taken as a reset, the return from one
/// would count the meter's whole life as use.
fn drop_strays(points: &mut Vec<Point>, skips: &mut Skips) {
    let high = high(&plain_rises(points));
    let runs: Vec<_> = points.chunk_by(|a, b| a.value == b.value).collect();
    let values: Vec<_> = runs.iter().map(|run| run[0].value).collect();
    let mut kept: Vec<Point> = Vec::with_capacity(points.len());
    let mut strays_end = usize::from(starts_with_false_zero(&values));
    for (at, run) in runs.iter().enumerate() {
        if let Some(before) = kept.last().filter(|_| at >= strays_end) {
            strays_end = at + count_strays(before, &runs[at..], high);
        }
        if at < strays_end {
            for point in *run {
                skips.note("stray register values skipped", point.line);
            }
        } else {
            kept.extend(*run);
        }
    }
    *points = kept;
}

fn starts_with_false_zero(values: &[i128]) -> bool {
    let [0, rest @ ..] = values else {
        return false;
    };
    let largest = rest.windows(2).map(|pair| pair[1] - pair[0]).max();
    largest.is_some_and(|rise| rise > 0 && rest[0] / 100 > rise)
}

/// How many of the `next` runs of one value pass before the register resumes from `last`, if all
/// are stray.
fn count_strays(last: &Point, next: &[&[Point]], high: Option<i128>) -> usize {
    let before = last.value;
    // A low register may gain much of its size in a few steps, but so does one that starts anew
    // each day.
    let is_new_day = (last.time - 1).div_euclid(DAY) != next[0][0].time.div_euclid(DAY);
    let usual_rise = high.filter(|_| !is_new_day).unwrap_or(0);
    let are_stray = |&count: &usize| {
        let after = next[count][0].value;
        let steps = 1 + next[..count].iter().map(|run| run.len()).sum::<usize>() as i128;
        let most_rise = (before / 10).max(usual_rise.saturating_mul(2 * steps));
        // After a true reset, the register climbs back in ordinary steps.
        let ordinary = high.unwrap_or(0) * if count == 1 { 2 } else { BELIEVABLE };
        let is_stray = |value: i128| {
            let away = (before - value).max(value - after);
            let by_half = value < before / 2 || value > after + after / 2;
            by_half && away > ordinary || high.is_some_and(|high| away > SUSPECT * high)
        };
        before > 0
            && (0..=most_rise).contains(&(after - before))
            && next[..count].iter().all(|run| is_stray(run[0].value))
    };
    (1..next.len().min(MAX_STRAYS + 1))
        .find(are_stray)
        .unwrap_or(0)
}
