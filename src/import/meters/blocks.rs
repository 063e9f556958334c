//! Tables beneath each other, such as those of energy delivered, received and net.
//!
//! A block is a run of rows. It ends at a repeat of the header, or at a line without a time.

use crate::import::notes::quoted;
use crate::import::table::{Column, Row};

struct Block {
    line: u64,
    /// The index of its first row's meter.
    meter: usize,
    /// Its earliest and its latest time.
    times: (i64, i64),
    first_value: String,
}

#[derive(Default)]
pub(super) struct Blocks {
    count: usize,
    is_open: bool,
    /// Those that were read, each with its number.
    read: Vec<(usize, Block)>,
}

impl Blocks {
    pub(super) fn close(&mut self) {
        self.is_open = false;
    }

    /// The number of the block that the next row is in, from 1.
    pub(super) fn current(&mut self) -> usize {
        self.count += usize::from(!std::mem::replace(&mut self.is_open, true));
        self.count
    }

    /// Takes a row that is read.
    pub(super) fn note(&mut self, row: &Row, meter: usize, time: i64, value: &Column) {
        match self
            .read
            .last_mut()
            .filter(|(number, _)| *number == self.count)
        {
            Some((_, Block { times, .. })) => *times = (times.0.min(time), times.1.max(time)),
            None => {
                let (line, times, first_value) =
                    (row.line, (time, time), quoted(row.cell(value.index)));
                self.read.push((
                    self.count,
                    Block {
                        line,
                        meter,
                        times,
                        first_value,
                    },
                ));
            }
        }
    }

    /// If two lines lie in different blocks, the sets of blocks that do not overlap in time.
    pub(super) fn answers(&self, first: u64, second: u64) -> Vec<(String, String)> {
        let index = |line| self.read.partition_point(|(_, block)| block.line <= line);
        let mut sets: Vec<Vec<&(usize, Block)>> = Vec::new();
        for entry in self
            .read
            .iter()
            .filter(|_| index(first) != index(second) && self.read.len() <= 10_000)
        {
            let block = &entry.1;
            let is_apart = |(_, other): &&(usize, Block)| {
                other.meter != block.meter
                    || other.times.1 < block.times.0
                    || block.times.1 < other.times.0
            };
            match sets.iter_mut().find(|set| set.iter().all(is_apart)) {
                Some(set) => set.push(entry),
                None => sets.push(vec![entry]),
            }
        }
        let answer = |set: Vec<&(usize, Block)>| {
            let (
                numbers,
                Block {
                    line, first_value, ..
                },
            ) = (Vec::from_iter(set.iter().map(|entry| entry.0)), &set[0].1);
            (
                format!("block = {numbers:?}"),
                format!("from line {line}, which has {first_value}"),
            )
        };
        sets.into_iter().map(answer).collect()
    }
}
