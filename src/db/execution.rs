//! Running a transaction's formula, for the first time or again.

use std::mem;

use smallvec::SmallVec;

use super::formula::WritePlace;
use super::{Formula, Op, Source, Value};

/// A run of a transaction's formula. Call [`read`](Self::read) for each read and
/// [`write`](Self::write) for each write, in the order of the record's operations.
///
/// # Panics
/// Calls that do not follow the record's operations may panic.
#[derive(Debug)]
pub struct Execution<'formula> {
    formula: &'formula Formula,
    place: WritePlace,
    reads: SmallVec<[Value; 8]>,
    /// The places in `reads` whose value is not known.
    unknown: SmallVec<[usize; 4]>,
}

impl<'formula> Execution<'formula> {
    #[inline]
    pub(crate) fn new(formula: &'formula Formula) -> Self {
        Self {
            formula,
            place: WritePlace::default(),
            reads: SmallVec::new(),
            unknown: SmallVec::new(),
        }
    }

    /// Supplies the next read.
    #[inline]
    pub fn read(&mut self, value: Value) {
        self.reads.push(value);
    }

    /// Passes over the next read, whose value is not known.
    #[inline]
    pub fn read_unknown(&mut self) {
        self.unknown.push(self.reads.len());
        self.reads.push(0);
    }

    /// Whether the next write depends on a read whose value is not known.
    #[inline]
    pub fn write_is_unknown(&self) -> bool {
        self.unknown.iter().any(|&read| self.write_depends_on(read))
    }

    /// Whether the next write depends on the read at this place among those so far.
    #[inline]
    pub(crate) fn write_depends_on(&self, read: usize) -> bool {
        self.formula.depends(self.place, read, self.reads.len())
    }

    /// Computes the next write. Its value means nothing if [`write_is_unknown`](Self::write_is_unknown).
    #[inline]
    pub fn write(&mut self) -> Value {
        let value = self.next_write();
        self.skip_write();
        value
    }

    /// The same, but it stays the next.
    #[inline]
    pub(crate) fn next_write(&self) -> Value {
        self.formula.apply(self.place, &self.reads)
    }

    /// Passes over the next write.
    #[inline]
    pub(crate) fn skip_write(&mut self) {
        self.place = WritePlace {
            writes: self.place.writes + 1,
            earlier_reads: self.reads.len(),
        };
    }

    /// Carries out a whole transaction on a database, and leaves in `ops` what it read and wrote.
    /// Given a remote read's source and the value that it holds, `remote` returns the one to use.
    #[inline]
    pub(crate) fn run(
        mut self,
        ops: &mut [Op],
        database: &mut [Value],
        mut remote: impl FnMut(Source, Value) -> Value,
    ) {
        for op in ops {
            match op {
                Op::Read { item, value } => {
                    *value = database[item.index()];
                    self.read(*value);
                }
                Op::RemoteRead { source, value } => {
                    *value = remote(*source, *value);
                    self.read(*value);
                }
                Op::Write {
                    item,
                    before,
                    after,
                } => {
                    *after = self.write();
                    *before = mem::replace(&mut database[item.index()], *after);
                }
            }
        }
    }
}

#[cfg(test)]
/// Runs a script in which a number is a read, `?` an unknown read and `w` a write.
pub(crate) fn writes(formula: Formula, script: &str) -> Vec<Option<Value>> {
    let mut execution = Execution::new(&formula);
    let mut writes = Vec::new();
    for step in script.split(' ') {
        match step {
            "?" => execution.read_unknown(),
            "w" => {
                let known = !execution.write_is_unknown();
                writes.push(Some(execution.write()).filter(|_| known));
            }
            number => execution.read(number.parse().unwrap()),
        }
    }
    writes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reading_sets_one_item_and_adds_to_the_others() {
        let add = || Formula::Add { amount: 5 };
        assert_eq!(
            writes(add(), "w 10 w 100 w"),
            [Some(5), Some(15), Some(105)]
        );
        assert_eq!(writes(add(), "w ? w 100 w"), [Some(5), None, Some(105)]);
    }
}
