//! The past of one pub_fog, which both the measurements and the recoveries work on.

use std::ops::Range;

use rand::RngExt;

use crate::db::{Execution, Formula, ItemId, Kind, Log, Op, TxnId, Value};
use crate::kernel::random::stream;
use crate::kernel::{Span, Time};

/// A log of readings, area totals and attacks, and the database that it leads to.
///
/// Item 0 is the area's total. Meter `m` has items `3m + 1` to `3m + 3`: its latest reading, its
/// day's use and its lifetime use.
#[derive(Default)]
pub(super) struct History {
    pub log: Log,
    pub database: Vec<Value>,
    /// The oldest first.
    pub attacks: Vec<TxnId>,
    meters: u32,
    /// For each record, how many operations the log holds up to its end.
    ends: Vec<i64>,
}

impl History {
    /// Each of `rounds` has a reading from every meter, and then the total. An attack on a meter of
    /// its own comes each of `attack_ages` rounds before the end.
    pub(super) fn new(meters: u32, rounds: u32, attack_ages: &[u32]) -> Self {
        let mut history = Self {
            database: vec![0; 3 * meters as usize + 1],
            meters,
            ..Self::default()
        };
        let mut rng = stream(1, "calibration");
        for age in (1..=rounds).rev() {
            if attack_ages.contains(&age) {
                let lifetime = 3 * (age % meters) + 3;
                history.attacks.push(history.log.end());
                history.commit(50_000, &mut [read(lifetime), write(lifetime)]);
            }
            for meter in 0..meters {
                history.commit(rng.random_range(1..200), &mut reading(meter));
            }
            let lifetimes = (0..meters).map(|meter| read(3 * meter + 3));
            history.commit(0, &mut Vec::from_iter(lifetimes.chain([write(0)])));
        }
        history.log.index_users();
        history
    }

    fn commit(&mut self, amount: Value, ops: &mut [Op]) {
        let formula = Formula::Add { amount };
        Execution::new(&formula).run(ops, &mut self.database, |_, value| value);
        let time = Time::ZERO + Span::SECOND * self.log.end().0;
        self.log.append(time, Kind::Local, formula, ops);
        let earlier = self.ends.last().unwrap_or(&0);
        self.ends.push(earlier + ops.len() as i64);
    }

    /// The operations of some meter's reading. They are scattered, as in a real stream.
    pub(super) fn some_reading(&self, number: u32) -> [Op; 5] {
        reading(number.wrapping_mul(7919) % self.meters)
    }

    /// The rows of a [`Store`](super::store::Store)'s log that hold these records.
    pub(super) fn rows(&self, records: Range<TxnId>) -> Range<i64> {
        let start = |txn: TxnId| txn.0.checked_sub(1).map_or(0, |at| self.ends[at as usize]);
        start(records.start)..start(records.end)
    }
}

fn reading(meter: u32) -> [Op; 5] {
    let [latest, day, lifetime] = [1, 2, 3].map(|place| 3 * meter + place);
    [
        write(latest),
        read(day),
        write(day),
        read(lifetime),
        write(lifetime),
    ]
}

fn read(item: u32) -> Op {
    let item = ItemId(item);
    Op::Read { item, value: 0 }
}

pub(super) fn write(item: u32) -> Op {
    Op::Write {
        item: ItemId(item),
        before: 0,
        after: 0,
    }
}
