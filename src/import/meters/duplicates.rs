//! Several rows for one meter and time: a copy, a clock change, or a conflict.
//!
//! Where times have no offsets, the hour that occurs twice when summer time ends is recognised by
//! its date and by being the only stretch of that day that is doubled. Both of its readings keep
//! their time on the wall clock, so the days after it keep their shape.

use super::blocks::Blocks;
use super::mixing::with_filters;
use super::point::{Point, lower_median, usual_step};
use super::roles::Roles;
use crate::import::error::{ImportError, Result, SHOWN, ask};
use crate::import::keys::Conflicts;
use crate::import::notes::{Skips, quoted};
use crate::import::table::{Column, Content, Table};
use crate::import::time::{DAY, HOUR, show, summer_time_may_end};

/// Two rows that give one meter different values for one time.
pub(super) struct Conflict(pub Point, pub Point);

impl Conflict {
    /// Reads the two rows again, to say what else sets them apart.
    pub(super) fn explain(
        &self,
        table: &Table,
        roles: &Roles<'_>,
        blocks: &Blocks,
        meter: &str,
    ) -> Result<ImportError> {
        let Self(first, second) = self;
        let (mut pair, mut rows) = (Vec::new(), table.rows()?);
        while let Some(row) = rows.next()?.filter(|row| row.line <= second.line) {
            if row.line == first.line || row.line == second.line {
                pair.push(row.clone());
            }
        }
        let in_use: Vec<_> = roles
            .values()
            .chain(roles.time.iter().copied())
            .map(|column| column.index)
            .collect();
        let differing = table.columns.iter().filter(|column| {
            let differs =
                matches!(&pair[..], [a, b] if a.cell(column.index) != b.cell(column.index));
            differs && !column.heading.is_empty() && !in_use.contains(&column.index)
        });
        let (meter, time, line) = (quoted(meter), show(first.time), first.line);
        let cause =
            format!("meter {meter} has two different values for {time}, here and on line {line}");
        let question = blocks.offer(ask(cause).at_line(second.line), [line, second.line]);
        let is_label = |column: &Column| !column.mentions("cost price status quality");
        Ok(
            match differing.min_by_key(|column| column.content != Content::Text) {
                _ if !question.answers.is_empty() => question,
                Some(clock) if clock.content == Content::Clock => {
                    let time = table.key(&[&roles.time[..], &[clock]].concat());
                    question.offer("time", time, &table.examples(clock))
                }
                Some(column)
                    if column.content != Content::Date
                        && is_label(column)
                        && table.values_of(column)?.len() <= SHOWN =>
                {
                    let mut question = with_filters(question, table, column, None);
                    question.error.fix =
                        "set `filter`, or add that column to `meter` or `time`".into();
                    question
                }
                _ => question
                    .offer("conflicts", "\"last\"", "later rows are corrections")
                    .offer("conflicts", "\"first\"", ""),
            },
        )
    }
}

/// Leaves one point for each time, or two in a repeated hour. `points` are in order of time, and
/// then of line.
pub(super) fn resolve(
    points: &[Point],
    wall_clock: bool,
    rule: Conflicts,
    skips: &mut Skips,
) -> std::result::Result<Vec<Point>, Conflict> {
    let mut kept = Vec::with_capacity(points.len());
    for day in points.chunk_by(|a, b| a.time.div_euclid(DAY) == b.time.div_euclid(DAY)) {
        let doubled = wall_clock.then(|| repeated_hour(day)).flatten();
        for same in day.chunk_by(|a, b| a.time == b.time) {
            let (first, last) = (same[0], same[same.len() - 1]);
            let other = same.iter().find(|point| point.value != first.value);
            if same.len() == 1 {
                kept.push(first);
            } else if rule == Conflicts::Sum {
                let value = same
                    .iter()
                    .fold(0_i128, |sum, point| sum.saturating_add(point.value));
                kept.push(Point { value, ..first });
                skips.note("rows for the same time added up", last.line);
            } else if doubled
                .as_ref()
                .is_some_and(|hour| hour.contains(&first.time))
            {
                let mut both = [first, *other.unwrap_or(&last)];
                both.sort_by_key(|point| point.value);
                kept.extend(both);
                skips.note(
                    "times that occur twice as the clock goes back, both kept",
                    last.line,
                );
                for copy in &same[2..] {
                    skips.note(COPY, copy.line);
                }
            } else {
                let reason = match (other, rule) {
                    (None, _) => COPY,
                    (Some(&other), Conflicts::Refuse) => return Err(Conflict(first, other)),
                    _ => "conflicting rows skipped",
                };
                kept.push(if rule == Conflicts::Last { last } else { first });
                for dropped in &same[1..] {
                    skips.note(reason, dropped.line);
                }
            }
        }
    }
    Ok(kept)
}

/// Before registers are added up, leaves only the times that have a value for each. With one too
/// many or too few, the sum would leap by a register's whole life.
pub(super) fn keep_whole_sets(points: &mut Vec<Point>, skips: &mut Skips) {
    let times = || points.chunk_by(|a, b| a.time == b.time);
    let registers = lower_median(times().map(|same| same.len() as i64).collect());
    let mut kept = Vec::with_capacity(points.len());
    for same in times() {
        let mut set = same.to_vec();
        if Some(set.len() as i64) != registers {
            set.sort_by_key(|point| point.value);
            set.dedup_by_key(|point| point.value);
            if Some(set.len() as i64) != registers {
                skips.note(
                    "times without one value for each register skipped",
                    same[0].line,
                );
                continue;
            }
            skips.note(COPY, same[same.len() - 1].line);
        }
        kept.extend(set);
    }
    *points = kept;
}

const COPY: &str = "repeated rows skipped";

/// The times of one day's points that were lived through twice.
fn repeated_hour(day: &[Point]) -> Option<std::ops::RangeInclusive<i64>> {
    if !summer_time_may_end(day[0].time.div_euclid(DAY)) {
        return None;
    }
    let times = || day.chunk_by(|a, b| a.time == b.time);
    let differ = |same: &[Point]| same.iter().any(|point| point.value != same[0].value);
    // In a file that holds everything twice, the repeated hour is there four times.
    let copies = times().map(<[Point]>::len).min()?;
    let at_night = |same: &&[Point]| same[0].time.rem_euclid(DAY) <= 4 * HOUR;
    let doubled: Vec<_> = times()
        .filter(at_night)
        .filter(|same| same.len() >= 2 * copies)
        .collect();
    let span = doubled
        .first()
        .zip(doubled.last())
        .map(|(first, last)| last[0].time - first[0].time);
    let doubled = if span.is_none_or(|span| span >= HOUR) {
        // A short excerpt may hold nothing but that hour, and a row nearby may be a mere copy.
        times()
            .filter(|same| at_night(same) && differ(same))
            .collect()
    } else {
        doubled
    };
    let (start, end) = (doubled.first()?[0].time, doubled.last()?[0].time);
    let fills_the_hour = 2 * doubled.len() as i64 * usual_step(day).unwrap_or(HOUR) >= HOUR;
    let two_values = |same: &&[Point]| {
        let mut others = same.iter().filter(|point| point.value != same[0].value);
        others
            .next()
            .is_none_or(|second| others.all(|point| point.value == second.value))
    };
    (end - start < HOUR && fills_the_hour && doubled.iter().all(two_values)).then_some(start..=end)
}
