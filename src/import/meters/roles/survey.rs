//! What all the rows show about a column of numbers: whether it could hold readings at all.

use rustc_hash::FxHashMap;

use crate::import::error::Result;
use crate::import::keys::DecimalMark;
use crate::import::number::{Decimal, ONE};
use crate::import::table::{Column, Filter, Table};
use crate::units::Unit;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Variety {
    Empty,
    /// Each meter has one number in it.
    Constant,
    /// It counts the rows, or the intervals of each day.
    Counter,
    Varying,
}

/// How a column has moved from each row of a meter to the next.
#[derive(Clone, Default)]
struct Steps {
    numbers: usize,
    same: usize,
    changed: usize,
    /// For counting up and for counting down: the steps by one, and those that are no new start either.
    by_one: [usize; 2],
    other: [usize; 2],
    /// The number in the row above, whatever its meter.
    above: Option<i128>,
}

impl Steps {
    fn add(&mut self, before: Option<i128>, number: i128) {
        self.numbers += 1;
        let above = self.above.replace(number);
        let Some(before) = before else { return };
        *(if before == number {
            &mut self.same
        } else {
            &mut self.changed
        }) += 1;
        for (way, (step, start)) in [(ONE, number), (-ONE, before)].into_iter().enumerate() {
            let is_next =
                number % ONE == 0 && (before + step == number || above == Some(number - step));
            self.by_one[way] += usize::from(is_next);
            self.other[way] += usize::from(!is_next && start != 0 && start != ONE);
        }
    }

    fn variety(&self) -> Variety {
        let counts = |way: usize| {
            self.other[way] == 0 && self.by_one[way] >= 3.max(3 * (self.same + self.changed) / 4)
        };
        match (self.numbers, self.same, self.changed) {
            (0, ..) => Variety::Empty,
            (_, 2.., 0) => Variety::Constant,
            _ if counts(0) || counts(1) => Variety::Counter,
            _ => Variety::Varying,
        }
    }
}

/// The variety of each of some `columns`, by its index. Reading stops when all are seen to vary.
pub(super) fn survey(
    table: &Table,
    columns: &[&Column],
    (time, meter): (&Column, &[&Column]),
    mut filter: Filter,
) -> Result<FxHashMap<usize, Variety>> {
    let (mut all, mut rows) = (vec![Steps::default(); columns.len()], table.rows()?);
    let (mut latest, mut open) = (FxHashMap::default(), Vec::from_iter(0..columns.len()));
    while let Some(row) = rows.next()?.filter(|_| !open.is_empty()) {
        let when = row.cell(time.index);
        let is_total = when.starts_with(char::is_alphabetic) && !when.contains(char::is_numeric);
        if is_total || !filter.keeps(row) {
            continue;
        }
        let latest = latest
            .entry(row.joined(meter))
            .or_insert_with(FxHashMap::default);
        open.retain(|&at| {
            let cell = Unit::split_from(row.cell(columns[at].index)).0;
            let number =
                Decimal::parse_small(cell).or_else(|| Decimal::parse(cell, DecimalMark::Point));
            // A longer number can only be a name.
            if let Some(number) = number.map(|number| {
                if number.is_moderate() {
                    number.fixed()
                } else {
                    number.digits.into()
                }
            }) {
                all[at].add(latest.insert(at, number), number);
            }
            all[at].changed == 0 || all[at].other.contains(&0)
        });
    }
    Ok(columns
        .iter()
        .zip(all)
        .map(|(column, steps)| (column.index, steps.variety()))
        .collect())
}
