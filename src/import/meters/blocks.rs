//! Tables beneath each other, such as those of energy delivered, received and net.
//!
//! A block is a run of rows. It ends at a repeat of the header, or at a line without a time.

use crate::import::error::ImportError;
use crate::import::notes::quoted;
use crate::import::table::{Column, Row};

struct Block {
    number: usize,
    line: u64,
    /// The index of its first row's meter.
    meter: usize,
    earliest: i64,
    latest: i64,
    first_value: String,
}

#[derive(Default)]
pub(super) struct Blocks {
    count: usize,
    pub is_open: bool,
    /// Those that were read.
    read: Vec<Block>,
}

impl Blocks {
    /// The number of the block that the next row is in, from 1.
    pub(super) fn current(&mut self) -> usize {
        self.count += usize::from(!std::mem::replace(&mut self.is_open, true));
        self.count
    }

    /// Takes a row that is read.
    pub(super) fn note(&mut self, row: &Row, meter: usize, time: i64, value: &Column) {
        match self.read.last_mut() {
            Some(block) if block.number == self.count => {
                (block.earliest, block.latest) = (block.earliest.min(time), block.latest.max(time));
            }
            _ => self.read.push(Block {
                number: self.count,
                line: row.line,
                meter,
                earliest: time,
                latest: time,
                first_value: quoted(row.cell(value.index)),
            }),
        }
    }

    /// If two lines lie in different blocks, offers each set of blocks that do not overlap in time.
    pub(super) fn offer(&self, mut question: ImportError, lines: [u64; 2]) -> ImportError {
        let [first, second] =
            lines.map(|line| self.read.partition_point(|block| block.line <= line));
        if first == second || self.read.len() > 10_000 {
            return question;
        }
        let mut sets: Vec<Vec<&Block>> = Vec::new();
        for block in &self.read {
            let overlaps = |other: &&Block| {
                let meets = other.earliest <= block.latest && block.earliest <= other.latest;
                meets && other.meter == block.meter
            };
            match sets.iter_mut().find(|set| !set.iter().any(overlaps)) {
                Some(set) => set.push(block),
                None => sets.push(vec![block]),
            }
        }
        for set in sets.iter().filter(|_| sets.len() > 1) {
            let numbers = Vec::from_iter(set.iter().map(|block| block.number));
            let remark = format!("from line {}: {}", set[0].line, set[0].first_value);
            question = question.offer("block", format!("{numbers:?}"), &remark);
        }
        question
    }
}
