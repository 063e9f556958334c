//! What all the rows show about a column of numbers: whether it could hold readings at all.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::evidence::those;
use crate::import::error::Result;
use crate::import::number::{Decimal, DecimalMark, ONE};
use crate::import::table::{Column, Content, Filter, Table};
use crate::units::Unit;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Variety {
    Empty,
    /// Each meter has one number in it.
    Constant,
    /// It counts the rows, or the intervals of each day.
    Counter,
    Varying,
}

/// The variety of some columns, by their index.
#[derive(Default)]
pub(super) struct Varieties(FxHashMap<usize, Variety>);

impl Varieties {
    /// Reads on until all of the `free` columns of numbers are seen to vary, if there are several.
    pub(super) fn survey(
        table: &Table,
        free: &[&Column],
        time: &Column,
        meter: &[&Column],
        mut filter: Filter,
    ) -> Result<Self> {
        let is_spare =
            |column: &Column| column.heading.is_empty() && column.content == Content::Nothing;
        let columns = those(free, |column| column.holds_numbers() && !is_spare(column));
        if columns.len() < 2 {
            return Ok(Self::default());
        }
        let (mut all, mut rows) = (vec![Steps::default(); columns.len()], table.rows()?);
        let (mut latest, mut open) = (FxHashMap::default(), Vec::from_iter(0..columns.len()));
        while let Some(row) = rows.next()?.filter(|_| !open.is_empty()) {
            let when = row.cell(time.index);
            let is_total = !when.is_empty() && !when.contains(char::is_numeric);
            if is_total || !filter.keeps(row) {
                continue;
            }
            let meter = FxBuildHasher.hash_one(row.joined(meter));
            open.retain(|&at| {
                if let Some(number) = number_in(row.cell(columns[at].index)) {
                    all[at].add(latest.insert((meter, at), number), number);
                }
                all[at].changed == 0 || all[at].jumps.contains(&0)
            });
        }
        let indices = columns.iter().map(|column| column.index);
        Ok(Self(indices.zip(all.iter().map(Steps::variety)).collect()))
    }

    pub(super) fn of(&self, column: &Column) -> Option<Variety> {
        self.0.get(&column.index).copied()
    }

    pub(super) fn varies(&self, column: &Column) -> bool {
        let variety = self.of(column);
        variety == Some(Variety::Varying) || variety.is_none() && column.content == Content::Number
    }

    /// Why a column without a role has none.
    pub(super) fn reason(&self, column: &Column) -> &'static str {
        match (self.of(column), column.content) {
            (Some(Variety::Empty), _) => "they are empty",
            (Some(Variety::Constant), _) => "they never change for a meter",
            (Some(Variety::Counter), _) => "they count rows or intervals",
            (Some(Variety::Varying), _) => "their headings speak against use",
            (None, Content::Nothing) => "their first rows are empty",
            (None, Content::Number) => "other columns hold the values",
            (None, Content::Text) => "they hold text",
            (None, Content::Date | Content::Clock) => "other columns give the time",
        }
    }
}

fn number_in(cell: &str) -> Option<i128> {
    let text = Unit::split_from(cell).0;
    match Decimal::parse_small(text).or_else(|| Decimal::parse(text, DecimalMark::Point))? {
        number if number.is_moderate() => Some(number.fixed()),
        name => Some(name.digits.into()),
    }
}

/// How a column has moved from each row of a meter to the next.
#[derive(Clone, Default)]
struct Steps {
    same: usize,
    changed: usize,
    /// Counting up and counting down: the steps by one, and the others that are no new start.
    by_one: [usize; 2],
    jumps: [usize; 2],
    /// The number in the row above, whatever its meter.
    above: Option<i128>,
}

impl Steps {
    fn add(&mut self, before: Option<i128>, number: i128) {
        let above = self.above.replace(number);
        let Some(before) = before else { return };
        self.same += usize::from(before == number);
        self.changed += usize::from(before != number);
        for (way, step, start) in [(0, ONE, number), (1, -ONE, before)] {
            let is_next = number % ONE == 0 && [Some(before), above].contains(&Some(number - step));
            self.by_one[way] += usize::from(is_next);
            self.jumps[way] += usize::from(!is_next && start != 0 && start != ONE);
        }
    }

    fn variety(&self) -> Variety {
        let most = 3.max(3 * (self.same + self.changed) / 4);
        match (self.above, self.same, self.changed) {
            (None, ..) => Variety::Empty,
            (_, 2.., 0) => Variety::Constant,
            _ if (0..2).any(|way| self.jumps[way] == 0 && self.by_one[way] >= most) => {
                Variety::Counter
            }
            _ => Variety::Varying,
        }
    }
}
