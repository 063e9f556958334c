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
use crate::import::error::{Result, refuse};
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
    let version = head
        .iter()
        .take(5)
        .find(|row| row.cell(0) == "100")
        .map(|row| row.cell(1));
    if version == Some("NEM13") {
        let cause = "the file is NEM13, which has only the totals of a bill, and cannot be read";
        return refuse(cause, "ask for NEM12, or convert it to CSV");
    }
    let opens =
        |pair: &[Row]| [pair[0].cell(0), pair[1].cell(0)] == ["200", "300"] && pair[1].width() > 24;
    let open = lines.open.clone();
    let mut source = Source::new("NEM12", move || Ok(Nem12(open()?, State::default())));
    (source.implied, source.separator) = (IMPLIED.to_owned(), lines.separator);
    Ok((version == Some("NEM12") || head.windows(2).take(1).any(opens)).then_some(source))
}

struct Nem12(Box<dyn Records>, State);

#[derive(Default)]
struct State {
    has_begun: bool,
    /// The `200` and the `300` record in force.
    channel: Row,
    day: Row,
    /// The flag of each of the day's intervals, and those that are still to be given.
    quality: Vec<char>,
    left: Range<usize>,
    /// The record after the day's own, which had to be read to find their end.
    next: Option<Row>,
}

impl Records for Nem12 {
    fn next(&mut self, row: &mut Row) -> Result<bool> {
        let Self(lines, state) = self;
        if !std::mem::replace(&mut state.has_begun, true) {
            row.set(0, COLUMNS);
            return Ok(true);
        }
        if state.left.is_empty() {
            state.read_day(lines.as_mut())?;
        }
        let Some(at) = state.left.next() else {
            return Ok(false);
        };
        let clock = show_clock(at as i64 * DAY / state.quality.len() as i64);
        let time = format!("{} {clock}", state.day.cell(1));
        let (value, quality) = match (state.day.cell(2 + at), state.quality[at]) {
            (_, 'N') => ("", "no data"),
            (value, 'E') => (value, "estimated"),
            (value, 'S' | 'F') => (value, "substituted"),
            (value, _) => (value, "actual"),
        };
        let [nmi, suffix, unit] = [1, 4, 7].map(|field| state.channel.cell(field));
        row.set(state.day.line, [nmi, suffix, &time, value, unit, quality]);
        Ok(true)
    }
}

impl State {
    /// Reads up to the end of the next day's records, if there is one.
    fn read_day(&mut self, lines: &mut dyn Records) -> Result<()> {
        loop {
            let mut record = Row::default();
            match self.next.take() {
                Some(next) => record = next,
                None if lines.next(&mut record)? => {}
                None => return Ok(()),
            }
            match record.cell(0) {
                "400" => self.qualify(&record)?,
                "200" | "300" if !self.left.is_empty() => {
                    self.next = Some(record);
                    return Ok(());
                }
                "200" => self.channel = record,
                "300" => self.begin(record)?,
                "100" | "500" | "900" | "" => {}
                // A title above the first channel, or a line of a single cell, holds no readings.
                _ if self.channel.is_empty() || record.filled() == 1 => {}
                _ => return malformed(&record, "this is no kind of record"),
            }
        }
    }

    fn begin(&mut self, day: Row) -> Result<()> {
        let count = match self.channel.cell(8).parse() {
            Ok(minutes) if 1440_usize.is_multiple_of(minutes) => 1440 / minutes,
            _ => return malformed(&day, "no `200` record gives the length of an interval"),
        };
        let is_flag =
            |cell: &str| cell.starts_with(['A', 'E', 'F', 'N', 'S', 'V']) && cell.len() <= 3;
        let flag = day.cell(2 + count);
        let is_early = |at| is_flag(day.cell(at)) && !is_missing(day.cell(at));
        let is_bare = flag.is_empty() && day.filled() == 2 + count;
        if !(is_flag(flag) || is_bare) || (2..2 + count).any(is_early) {
            return malformed(&day, &format!("a day must have {count} values and a flag"));
        }
        self.quality = vec![flag.chars().next().unwrap_or('A'); count];
        (self.day, self.left) = (day, 0..count);
        Ok(())
    }

    fn qualify(&mut self, record: &Row) -> Result<()> {
        match [1, 2].map(|field| record.cell(field).parse::<usize>()) {
            [Ok(first @ 1..), Ok(last)] if first <= last && last <= self.left.len() => {
                self.quality[first - 1..last].fill(record.cell(3).chars().next().unwrap_or('A'));
                Ok(())
            }
            _ => malformed(record, "these are no intervals of the day above"),
        }
    }
}

fn malformed(record: &Row, fault: &str) -> Result<()> {
    let fix = "correct the record, or export the file again";
    Err(record.error(format!("the file is NEM12, but {fault}"), fix))
}
