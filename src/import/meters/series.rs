//! Puts the gathered values on one clock and makes a series of each meter.

use super::duplicates::{self, Conflict};
use super::gather::Gathered;
use super::means::Integrator;
use super::order::{mend_closing_midnights, refuse_twelve_hours};
use super::point::{Point, Raw, lower_median, usual_step};
use super::register::difference;
use super::roles::Roles;
use super::rounding::Rounder;
use super::sentinels::refuse_sentinels;
use super::trend::Trend;
use crate::import::error::{ImportError, Result, refuse};
use crate::import::keys::{Conflicts, Kind, Layout, TraceKeys};
use crate::import::notes::{Skips, line_of, listed, quoted};
use crate::import::table::{Table, column_names};
use crate::import::time::{DAY, show, show_offset};
use crate::import::words::is_sum;
use crate::units::{Measure, Unit};

const MAX_YEARS: i64 = 30;

/// The readings of a meter file.
#[derive(Debug)]
pub(crate) struct Trace {
    pub measure: Measure,
    /// At least one meter, each with at least one reading, in an order that does not depend on
    /// the order of the rows.
    pub meters: Vec<Series>,
    /// The whole days that the file touches: every reading has `second < days * 86_400`.
    pub days: u32,
    /// What was understood, a line for each fact, for `fogmend check`.
    pub understood: Vec<String>,
    /// What was skipped or mended and why, a line for each reason.
    pub skipped: Vec<String>,
}

/// One meter's readings, in time order. Two share a time where the clock went back.
#[derive(Debug)]
pub(crate) struct Series {
    pub name: String,
    pub readings: Vec<Reading>,
}

/// What a meter measured since its previous reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reading {
    /// Seconds since the local midnight that starts the file's first day.
    pub second: u32,
    /// Watt-hours or litres; negative for export.
    pub amount: i32,
}

pub(super) struct SeriesBuilder<'a> {
    table: &'a Table,
    roles: &'a Roles<'a>,
    keys: &'a TraceKeys,
    unit: Unit,
    trend: Trend,
    integrator: Integrator,
    /// The usual step of each meter so far that has one.
    steps: Vec<i64>,
    skips: Skips,
}

impl<'a> SeriesBuilder<'a> {
    pub(super) fn new(
        table: &'a Table,
        roles: &'a Roles<'a>,
        keys: &'a TraceKeys,
        unit: Unit,
    ) -> Self {
        Self {
            table,
            roles,
            keys,
            unit,
            trend: Trend::default(),
            integrator: Integrator::default(),
            steps: Vec::new(),
            skips: Skips::default(),
        }
    }

    pub(super) fn build(mut self, gathered: Gathered) -> Result<Trace> {
        let Gathered {
            mut meters,
            has_offsets,
            lengths,
            mut understood,
            skips,
            blocks,
            ..
        } = gathered;
        let silent = meters.extract_if(.., |(_, values)| values.is_empty());
        let silent = line_of("meters with no value skipped", silent.map(|(name, _)| name));
        let sums = line_of("sums of other meters skipped", self.take_sums(&mut meters));
        let is_register = self.keys.kind == Some(Kind::Cumulative);
        if self.keys.missing.is_none() {
            refuse_sentinels(&meters, is_register)?;
        }
        self.integrator = Integrator::new(lengths, self.roles.stamped_at_end, self.keys.gaps);
        for (_, values) in &mut meters {
            refuse_twelve_hours(values)?;
            mend_closing_midnights(values, &mut self.skips);
        }
        let (first, last) = self.align(&mut meters)?;
        if has_offsets {
            let offset = show_offset(first.offset);
            understood.push(format!(
                "times are put on the clock of the first reading, UTC{offset}"
            ));
        }
        let midnight = first.time - first.time.rem_euclid(DAY);
        // For a meter with a single mean value, which has no interval of its own.
        let longest = meters.iter().max_by_key(|(_, values)| values.len());
        let file_step = longest.and_then(|(_, values)| usual_step(&points(values)));

        let mut series = Vec::with_capacity(meters.len());
        for (name, values) in meters {
            let rule = self.keys.conflicts.unwrap_or(Conflicts::Refuse);
            let mut points = points(&values);
            if is_register && rule == Conflicts::Sum {
                duplicates::keep_whole_sets(&mut points, &mut self.skips);
            }
            let points = duplicates::resolve(&points, !has_offsets, rule, &mut self.skips);
            let explain =
                |conflict: Conflict| conflict.explain(self.table, self.roles, &blocks, &name);
            let points =
                points.map_err(|conflict| explain(conflict).unwrap_or_else(|error| error))?;
            let readings = self.readings(points, midnight, file_step)?;
            series.push(Series { name, readings });
        }
        self.check_sense(&series)?;
        if self.integrator.used_lengths {
            understood.push("each interval lasts until the end that its row gives".to_owned());
        }

        let mut days = ((last.time - midnight) / DAY + 1) as u32;
        if close_last_day(&mut series, days - 1) {
            days -= 1;
            understood
                .push("readings at the closing midnight are sent a second before it".to_owned());
        }
        understood.push(format!(
            "times run from {} to {}",
            show(first.time),
            show(last.time)
        ));
        understood.extend(self.totals(&series, midnight));
        let skips = skips.iter().chain([&self.skips]);
        let mut skipped: Vec<_> = skips.flat_map(Skips::lines).collect();
        skipped.extend(silent.into_iter().chain(sums));
        if is_register && self.trend.is_clearly_no_register() {
            skipped.push(
                "the values fall about as often as they rise, which those of one register do not; \
                 check `kind` and `meter`"
                    .to_owned(),
            );
        }
        Ok(Trace {
            measure: self.unit.measure,
            meters: series,
            days,
            understood,
            skipped,
        })
    }

    /// Removes the meters named as totals, unless `value` lists them or there are no others.
    fn take_sums(&self, meters: &mut Vec<(String, Vec<Raw>)>) -> Vec<String> {
        let listed = self.roles.layout == Layout::ColumnPerMeter && self.keys.value.is_some();
        if listed || meters.iter().all(|(name, _)| is_sum(name)) {
            return Vec::new();
        }
        let sums = meters.extract_if(.., |(name, _)| is_sum(name));
        sums.map(|(name, _)| name).collect()
    }

    /// Moves every time to the offset of the earliest, sorts, and gives the earliest and latest.
    fn align(&self, meters: &mut [(String, Vec<Raw>)]) -> Result<(Raw, Raw)> {
        let utc = |raw: &Raw| raw.time - 60 * i64::from(raw.offset);
        let all = || meters.iter().flat_map(|(_, values)| values).copied();
        let ends = all()
            .min_by_key(|raw| (utc(raw), raw.offset))
            .zip(all().max_by_key(utc));
        let Some((first, mut last)) = ends else {
            let values = column_names(self.roles.values());
            let cause = format!("no row has both a time and a value in {values}");
            return refuse(cause, "check `time`, `value`, `filter` and `block`");
        };
        let shift = 60 * i64::from(first.offset);
        last.time = utc(&last) + shift;
        if last.time - first.time > MAX_YEARS * 366 * DAY {
            let (start, end) = (show(first.time), show(last.time));
            return Err(ImportError::new(
                format!("the times run from {start} here to {end} on line {}, and the limit is {MAX_YEARS} years", last.line),
                "correct or remove the row whose date is wrong",
            )
            .at_line(first.line.into()));
        }
        for (_, values) in meters {
            for raw in values.iter_mut() {
                raw.time = utc(raw) + shift;
            }
            values.sort_by_key(|raw| raw.time);
        }
        Ok((first, last))
    }

    fn readings(
        &mut self,
        mut points: Vec<Point>,
        midnight: i64,
        file_step: Option<i64>,
    ) -> Result<Vec<Reading>> {
        self.steps.extend(usual_step(&points));
        self.trend.add(&points);
        if self.keys.kind == Some(Kind::Cumulative) {
            difference(&mut points, &mut self.skips);
        } else if self.unit.per_seconds.is_some() {
            let step = file_step.ok_or_else(|| {
                let cause = format!(
                    "a mean in {} needs an interval, but there is only one time",
                    self.unit.name
                );
                ImportError::new(cause, "check `time` and `unit`").at_line(points[0].line)
            })?;
            self.integrator
                .integrate(&mut points, step, &mut self.skips);
        }
        let mut rounder = Rounder::new(self.unit, self.keys.scale);
        let mut readings = Vec::with_capacity(points.len());
        for point in points {
            let amount = rounder.round(point.value).ok_or_else(|| {
                let cause = format!(
                    "the reading is more than {} {}, which is the limit",
                    i32::MAX,
                    self.unit.measure.unit()
                );
                ImportError::new(
                    cause,
                    "check `unit` and `kind`, or list the value in `missing`",
                )
                .at_line(point.line)
            })?;
            readings.push(Reading {
                second: (point.time - midnight) as u32,
                amount,
            });
        }
        Ok(readings)
    }

    /// Asks where the file gives numbers, but perhaps the wrong ones.
    fn check_sense(&self, series: &[Series]) -> Result<()> {
        let (table, roles, keys, unit) = (self.table, self.roles, self.keys, self.unit);
        let (column, step) = (roles.sources[0].column, lower_median(self.steps.clone()));
        if keys.meter.is_none() && !roles.meter.is_empty() && series.len() > 8 && step.is_none() {
            return Err(table
                .ask("the column that seems to name the meters has a new name in every row")
                .offer("meter", "[]", "all rows are of one meter")
                .offer("meter", table.key(&roles.meter), "each row is a meter"));
        }
        if roles.may_be_a_day && step.is_none_or(|step| step > DAY / 2) {
            let question = table.ask("the columns could be meters, or the intervals of a day");
            return Err(question.offer_each("layout", &["row-per-day", "column-per-meter"]));
        }
        if let Some(percent) = self.integrator.doubtful_gaps() {
            return Err(table
                .ask(format!(
                    "{percent}% of the time lies in gaps between the means"
                ))
                .offer("gaps", "\"hold\"", "each value holds until the next")
                .offer("gaps", "\"empty\"", "no use is counted in a gap"));
        }
        if unit.per_seconds.is_some() || keys.kind.is_some() {
            return Ok(());
        }
        let values = format!("{} ({})", quoted(column.name()), table.examples(column));
        if let Some(sign) = self.trend.sign_of_a_register(column) {
            return Err(table
                .ask(format!("{values} could be a register: {sign}"))
                .offer("kind", "\"cumulative\"", "all use so far")
                .offer("kind", "\"interval\"", "the use in each interval"));
        }
        match Unit::period_in(&column.heading).zip(step) {
            Some((period, step)) if keys.unit.is_none() && 5 * (period - step).abs() > period => {
                let rate = Unit::named(&format!("{}/d", unit.name)).filter(|_| period == DAY);
                let units = Vec::from_iter(rate.iter().chain([&unit]).map(|unit| unit.name));
                let cause = format!("{values} are {} apart, unlike that period", spell(step));
                Err(table.ask(cause).offer_each("unit", &units))
            }
            _ => Ok(()),
        }
    }

    fn totals(&self, series: &[Series], midnight: i64) -> Vec<String> {
        let readings = || series.iter().flat_map(|series| &series.readings);
        let amounts = || readings().map(|reading| i64::from(reading.amount));
        let (meters, readings, total) = (series.len(), amounts().count(), amounts().sum::<i64>());
        let mut lines = vec![format!(
            "meters: {meters}, readings: {readings}, total: {total} {}",
            self.unit.measure.unit()
        )];
        let (first, unit) = (&series[0], self.unit.measure.unit());
        lines.push(format!("the first readings of {}:", quoted(&first.name)));
        for &Reading { second, amount } in first.readings.iter().take(3) {
            let time = show(midnight + i64::from(second));
            lines.push(format!("  {time}  {amount} {unit}"));
        }
        let named = listed(series.iter().map(|series| &series.name));
        lines.extend((meters > 1).then(|| format!("the meters are {named}")));
        let step = lower_median(self.steps.clone());
        lines.extend(step.map(|step| format!("readings are usually {} apart", spell(step))));
        match amounts().filter(|&amount| amount < 0).count() {
            0 => {}
            exports => lines.push(format!("negative readings, kept as export: {exports}")),
        }
        lines
    }
}

fn spell(seconds: i64) -> String {
    match seconds % 60 {
        0 => format!("{} min", seconds / 60),
        _ => format!("{seconds} s"),
    }
}

fn points(values: &[Raw]) -> Vec<Point> {
    let point = |raw: &Raw| Point {
        time: raw.time,
        value: raw.value(),
        line: raw.line.into(),
    };
    values.iter().map(point).collect()
}

/// If the file ends on the stroke of midnight that starts `day`, moves those readings into the
/// day that they close, so that a week of readings lasts seven days. Daily readings stay.
fn close_last_day(series: &mut [Series], day: u32) -> bool {
    let midnight = day * DAY as u32;
    let seconds = || {
        series
            .iter()
            .flat_map(|series| series.readings.iter().rev().take(2))
            .map(|reading| reading.second)
    };
    let closes = day > 0
        && seconds().all(|second| second <= midnight)
        && seconds().any(|second| second < midnight && midnight - second < DAY as u32);
    if closes {
        for series in series {
            let readings = series.readings.iter_mut().rev();
            for reading in readings.take_while(|reading| reading.second == midnight) {
                reading.second -= 1;
            }
        }
    }
    closes
}
