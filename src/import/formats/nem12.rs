//! NEM12, the interval data of Australia's market operator AEMO.
//!
//! A `200` record opens a channel of a connection point (NMI), with its unit and the length of its
//! intervals. Each `300` record then has one day's values and their quality. If that is `V`, the
//! `400` records after it give the quality of each run of intervals.
//!
//! The suffix of a channel says what it measures. `E` is energy taken from the grid, `B` energy fed
//! into it, and `Q` and `K` are reactive. Each `E` channel becomes a meter.

use std::ops::Range;

use super::header;
use crate::import::error::{ImportError, Result};
use crate::import::notes::quoted;
use crate::import::number::is_missing;
use crate::import::table::{Records, Row, Source};
use crate::import::time::{DAY, show_clock};

const COLUMNS: [&str; 6] = ["NMI", "suffix", "time", "value", "unit", "quality"];
const IMPLIED: &str = r#"meter = ["NMI", "suffix"]
value = "value"
kind = "interval"
filter.suffix = "E*""#;

/// The readings, if these lines are NEM12. Some retailers leave out the `100` record.
pub(super) fn source(lines: &Source) -> Result<Option<Source>> {
    let head = header::head(lines, None)?;
    let cell = |row: usize, column| head.get(row).map_or("", |row| row.cell(column));
    if cell(0, 1) == "NEM13" {
        let cause = "the file is NEM13, which has the totals of a bill, and cannot be read";
        return Err(ImportError::new(
            cause,
            "ask for NEM12, or convert it to CSV",
        ));
    }
    let is_nem12 = cell(0, 1).eq_ignore_ascii_case("NEM12")
        || (cell(0, 0), cell(1, 0)) == ("200", "300") && head[1].width() > 24;
    let (open, separator) = (lines.open.clone(), lines.separator);
    let open = move || {
        Ok(Nem12 {
            lines: open()?,
            day: Day::default(),
            next: None,
            has_begun: false,
        })
    };
    let implied = IMPLIED.to_owned();
    Ok(is_nem12.then(|| Source {
        implied,
        separator,
        ..Source::new("NEM12", open)
    }))
}

struct Nem12 {
    lines: Box<dyn Records>,
    day: Day,
    /// The record after the day's own, which had to be read to find their end.
    next: Option<Row>,
    has_begun: bool,
}

#[derive(Default)]
struct Day {
    channel: Row,
    values: Row,
    /// The flag of each interval.
    quality: Vec<char>,
    /// The intervals that are still to be given.
    left: Range<usize>,
}

impl Records for Nem12 {
    fn next(&mut self, row: &mut Row) -> Result<bool> {
        if !std::mem::replace(&mut self.has_begun, true) {
            row.set(0, COLUMNS);
            return Ok(true);
        }
        if self.day.left.is_empty() {
            self.read_day()?;
        }
        let Day {
            channel,
            values,
            quality,
            left,
        } = &mut self.day;
        let Some(at) = left.next() else {
            return Ok(false);
        };
        let time = format!(
            "{} {}",
            values.cell(1),
            show_clock(at as i64 * DAY / quality.len() as i64)
        );
        let (value, quality) = match (values.cell(2 + at), quality[at]) {
            (_, 'N') => ("", "no data"),
            (value, 'E') => (value, "estimated"),
            (value, 'S' | 'F') => (value, "substituted"),
            (value, _) => (value, "actual"),
        };
        let (nmi, suffix, unit) = (channel.cell(1), channel.cell(4), channel.cell(7));
        row.set(values.line, [nmi, suffix, &time, value, unit, quality]);
        Ok(true)
    }
}

impl Nem12 {
    /// Reads up to the end of the next day's records, if there is one.
    fn read_day(&mut self) -> Result<()> {
        let day = &mut self.day;
        loop {
            let mut record = Row::default();
            match self.next.take() {
                Some(next) => record = next,
                None if self.lines.next(&mut record)? => {}
                None => return Ok(()),
            }
            match record.cell(0) {
                "400" => day.qualify(&record)?,
                "100" | "500" | "900" | "" => {}
                _ if !day.left.is_empty() => {
                    self.next = Some(record);
                    return Ok(());
                }
                "200" => day.channel = record,
                "300" => day.begin(record)?,
                other => {
                    return Err(malformed(
                        &record,
                        &format!("{} is no kind of record", quoted(other)),
                    ));
                }
            }
        }
    }
}

impl Day {
    fn begin(&mut self, values: Row) -> Result<()> {
        let minutes = self.channel.cell(8).parse::<usize>().ok();
        let Some(count) = minutes
            .filter(|&minutes| 1440_usize.is_multiple_of(minutes))
            .map(|minutes| 1440 / minutes)
        else {
            return Err(malformed(
                &values,
                "no `200` record above gives the length of the intervals",
            ));
        };
        let is_flag =
            |cell: &str| cell.starts_with(['A', 'E', 'F', 'N', 'S', 'V']) && cell.len() <= 3;
        let flag = values.cell(2 + count);
        let is_bare = values.filled() == 2 + count && flag.is_empty();
        if !(is_flag(flag) || is_bare)
            || values
                .cells()
                .skip(2)
                .take(count)
                .any(|cell| is_flag(cell) && !is_missing(cell))
        {
            return Err(malformed(
                &values,
                &format!("the day does not have {count} values and then their quality"),
            ));
        }
        self.quality = vec![flag.chars().next().unwrap_or('A'); count];
        (self.values, self.left) = (values, 0..count);
        Ok(())
    }

    fn qualify(&mut self, record: &Row) -> Result<()> {
        let number = |column| record.cell(column).parse::<usize>().ok();
        let run = number(1).zip(number(2)).filter(|_| !self.left.is_empty());
        let run = run.and_then(|(first, last)| self.quality.get_mut(first.checked_sub(1)?..last));
        let run =
            run.ok_or_else(|| malformed(record, "these are no intervals of the day above"))?;
        run.fill(record.cell(3).chars().next().unwrap_or('A'));
        Ok(())
    }
}

fn malformed(record: &Row, fault: &str) -> ImportError {
    record.error(
        format!("the file is NEM12, but {fault}"),
        "correct the record, or export the file again",
    )
}
