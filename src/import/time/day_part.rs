//! A time of day that is a plain number: an hour, the number of a period, or a fraction of a day.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::calendar::{DAY, HOUR, PERIODS_IN_A_DAY, on_long_day};
use super::quarters::Quarters;
use crate::import::error::Result;
use crate::import::notes::quoted;
use crate::import::number::{Decimal, ONE};
use crate::import::table::{Column, Content, Row, Table};
use crate::import::words::{HOURS, MINUTES, PERIOD};

const HUNDRED: i128 = 100 * ONE;

#[derive(Clone, Copy)]
enum Counting {
    /// `7.30` is half past seven.
    HoursAndMinutes,
    /// `730` is half past seven.
    Digits,
    /// Each 1 above `first` is so many seconds.
    Linear { first: i128, seconds: i64 },
}

/// How to read the last of the time columns.
pub(crate) struct DayPart<'a> {
    date: &'a [&'a Column],
    column: &'a Column,
    /// If the column counts within the hours of another.
    quarters: Option<Quarters<'a>>,
    counting: Counting,
    /// The highest number on each date, if any date has 25 hours.
    highest: FxHashMap<String, i128>,
}

impl<'a> DayPart<'a> {
    /// Looks through the file, if the `time` columns are a date and a number.
    pub(crate) fn find(table: &Table, time: &'a [&'a Column]) -> Result<Option<Self>> {
        let Some((&column, before)) = time
            .split_last()
            .filter(|(column, _)| column.content == Content::Number && !column.mentions(MINUTES))
        else {
            return Ok(None);
        };
        let (date, quarters) = match before {
            [_] | [_, _, _] => (before, None),
            [date @ .., hour] if hour.mentions(HOURS) && column.mentions(PERIOD) => {
                (date, Some(Quarters::find(table, [hour, column])?))
            }
            _ => return Ok(None),
        };
        let (mut numbers, mut highest) = (BTreeSet::new(), FxHashMap::default());
        let mut rows = table.rows()?;
        while let Some(row) = rows.next()? {
            if let Some(number) = number_in(row, column, quarters) {
                numbers.insert(number);
                let highest = highest.entry(row.joined(date)).or_insert(number);
                *highest = number.max(*highest);
            }
        }
        let counting = match quarters {
            Some(Quarters { seconds, .. }) => Some(Counting::Linear { first: 0, seconds }),
            None => counting(table, column, &numbers)?,
        };
        let Some(counting) = counting else {
            return Ok(None);
        };
        let mut part = Self {
            date,
            column,
            quarters,
            counting,
            highest,
        };
        if !(part.highest.values()).any(|&number| part.is_beyond_a_day(number)) {
            part.highest.clear();
        }
        Ok(Some(part))
    }

    /// The columns of the date.
    pub(crate) fn date(&self) -> &'a [&'a Column] {
        self.date
    }

    /// The row's seconds since midnight.
    pub(crate) fn clock(&self, row: &Row) -> Option<i64> {
        let elapsed = self.elapsed(number_in(row, self.column, self.quarters)?);
        let is_long = !self.highest.is_empty()
            && self.is_beyond_a_day(*self.highest.get(&row.joined(self.date))?);
        Some(if is_long {
            on_long_day(elapsed)
        } else {
            elapsed
        })
        .filter(|clock| (0..=DAY).contains(clock))
    }

    pub(crate) fn describe(&self) -> String {
        let meaning = match self.counting {
            Counting::HoursAndMinutes | Counting::Digits => "gives hours and minutes".to_owned(),
            Counting::Linear { seconds: DAY, .. } => "gives fractions of a day".to_owned(),
            Counting::Linear { seconds: HOUR, .. } => "counts hours".to_owned(),
            Counting::Linear { seconds, .. } => format!("counts periods of {} min", seconds / 60),
        };
        format!("{} {meaning}", quoted(self.column.name()))
    }

    fn elapsed(&self, number: i128) -> i64 {
        let seconds = match self.counting {
            Counting::HoursAndMinutes => (number - number % ONE) * 3600 + number % ONE * 6000,
            Counting::Digits => (number - number % HUNDRED) * 36 + number % HUNDRED * 60,
            Counting::Linear { first, seconds } => (number - first) * i128::from(seconds),
        };
        let seconds = ((seconds + ONE / 2) / ONE) as i64;
        // Fractions are cut short, as in 0.33 hours or 0.0104 days.
        let minute = (seconds + 30) / 60 * 60;
        if number % (ONE / 10_000) == 0 {
            minute
        } else {
            seconds
        }
    }

    /// An hour may be named by its end, so that 24 is still in the day, but a period is not.
    fn is_beyond_a_day(&self, number: i128) -> bool {
        match self.counting {
            Counting::Linear {
                first: 0,
                seconds: HOUR,
            } => number == 25 * ONE,
            Counting::Linear { seconds: DAY, .. }
            | Counting::HoursAndMinutes
            | Counting::Digits => false,
            Counting::Linear { .. } => self.elapsed(number) >= DAY,
        }
    }
}

fn number_in(row: &Row, column: &Column, quarters: Option<Quarters<'_>>) -> Option<i128> {
    if let Some(quarters) = quarters {
        return Some(i128::from(quarters.passed(row)?) * ONE);
    }
    let number = Decimal::parse_small(row.cell(column.index)).filter(|number| number.is_moderate());
    Some(number?.fixed()).filter(|number| (0..1_000_000 * ONE).contains(number))
}

/// What the `numbers` of a column mean; `None` if they are to be read as text, like `073000`.
fn counting(table: &Table, column: &Column, numbers: &BTreeSet<i128>) -> Result<Option<Counting>> {
    let (Some(&lowest), Some(&highest)) = (numbers.first(), numbers.last()) else {
        return Ok(None);
    };
    let linear = |first, seconds| Ok(Some(Counting::Linear { first, seconds }));
    let fractions = || numbers.iter().map(|number| number % ONE);
    let is_hour = column.mentions(HOURS) && !column.mentions("half quarter");
    if fractions().any(|fraction| fraction != 0) {
        let as_minutes = |fraction| fraction % (ONE / 100) == 0 && fraction < ONE * 6 / 10;
        return if highest <= ONE && !is_hour {
            linear(0, DAY)
        } else if fractions().all(as_minutes) && fractions().any(|part| part % (ONE / 4) != 0) {
            Ok(Some(Counting::HoursAndMinutes))
        } else {
            linear(0, HOUR)
        };
    }
    let is_period = !is_hour && (column.mentions(PERIOD) || column.mentions("half"));
    let is_padded = table
        .cells(column)
        .any(|cell| cell.len() > 2 && cell.starts_with('0'));
    if !is_period && highest <= 25 * ONE && !is_padded {
        return linear(0, HOUR);
    }
    let first = lowest.min(ONE);
    let periods = ((highest - first) / ONE + 1) as i64;
    let counted = numbers.contains(&(highest - ONE));
    let fits = |count: &i64| counted && (periods - count).abs() <= count / 24;
    let is_clock = (HUNDRED..=24 * HUNDRED).contains(&highest)
        && numbers.iter().all(|number| number % HUNDRED < 60 * ONE)
        && table.cells(column).all(|cell| cell.len() <= 4);
    match PERIODS_IN_A_DAY.into_iter().find(fits) {
        Some(count) => linear(first, DAY / count),
        None if is_clock => Ok(Some(Counting::Digits)),
        None if is_period && (counted || highest < 25 * ONE) => Err(table.header_error(
            format!(
                "the periods in {} go up to {}, which does not show how long each is",
                quoted(column.name()),
                highest / ONE
            ),
            "export at least one whole day, or set `time` to a column of times",
        )),
        None => Ok(None),
    }
}
