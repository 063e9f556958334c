//! A logged transaction, and running it again.

use super::formula::WritePlace;
use super::{Formula, ItemId, NodeId, Source, TxnId, Value};
use crate::kernel::Time;

/// One logged operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    /// The paper's `r(A, v)`.
    Read {
        /// The local item.
        item: ItemId,
        /// What it held.
        value: Value,
    },
    /// The paper's `r(fog1.T3.G, v)`: the use of a value that another node served.
    RemoteRead {
        /// Where the value came from.
        source: Source,
        /// The value.
        value: Value,
    },
    /// The paper's `w(A, v1, v2)`.
    Write {
        /// The local item.
        item: ItemId,
        /// The before image.
        before: Value,
        /// The after image.
        after: Value,
    },
}

impl Op {
    /// The local item that it reads or writes.
    #[inline]
    pub fn item(&self) -> Option<ItemId> {
        match *self {
            Self::Read { item, .. } | Self::Write { item, .. } => Some(item),
            Self::RemoteRead { .. } => None,
        }
    }

    /// Where its value came from, if it is a remote read.
    #[inline]
    pub fn source(&self) -> Option<Source> {
        match *self {
            Self::RemoteRead { source, .. } => Some(source),
            Self::Read { .. } | Self::Write { .. } => None,
        }
    }

    /// The value read, or the after image.
    #[inline]
    pub fn value(&self) -> Value {
        match *self {
            Self::Read { value, .. } | Self::RemoteRead { value, .. } => value,
            Self::Write { after, .. } => after,
        }
    }

    /// Whether it is a write.
    #[inline]
    pub fn is_write(&self) -> bool {
        matches!(self, Self::Write { .. })
    }
}

/// For whom a transaction ran, and how it ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// It ran for this node and committed.
    Local,
    /// It only read, for the node named, and committed: the paper's `fogx.r3(G, 9)`.
    ServedTo(NodeId),
    /// It aborted, so nothing that it did counts.
    Aborted,
}

/// A transaction as the [`Log`](super::Log) shows it.
#[derive(Clone, Debug)]
pub struct Record<'log> {
    pub(super) id: TxnId,
    pub(super) time: Time,
    pub(super) kind: Kind,
    pub(super) body: Body<'log>,
}

/// A record's operations, lent by the log or unpacked from a stored reading.
#[derive(Clone, Debug)]
pub(super) enum Body<'log> {
    Lent(&'log Formula, &'log [Op]),
    Unpacked(Formula, [Op; 5], usize),
}

impl Record<'_> {
    /// Its place in the log.
    pub fn id(&self) -> TxnId {
        self.id
    }

    /// The time stamped on its commit or abort.
    pub fn time(&self) -> Time {
        self.time
    }

    /// For whom it ran, and how it ended.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The node that it read for, if it was [`Kind::ServedTo`] one.
    pub fn reader(&self) -> Option<NodeId> {
        match self.kind {
            Kind::ServedTo(reader) => Some(reader),
            Kind::Local | Kind::Aborted => None,
        }
    }

    /// Its reads and writes, in order. An aborted transaction has none.
    #[inline]
    pub fn ops(&self) -> &[Op] {
        match &self.body {
            Body::Lent(_, ops) => ops,
            Body::Unpacked(_, ops, len) => &ops[..*len],
        }
    }

    /// The items that it writes, in order.
    pub fn written(&self) -> impl Iterator<Item = ItemId> {
        self.ops()
            .iter()
            .filter(|op| op.is_write())
            .filter_map(Op::item)
    }

    #[inline]
    pub(crate) fn formula(&self) -> &Formula {
        match &self.body {
            Body::Lent(formula, _) => formula,
            Body::Unpacked(formula, ..) => formula,
        }
    }

    /// Starts to run its formula again, on other values.
    #[inline]
    pub fn execution(&self) -> Execution<'_> {
        Execution::new(self.formula())
    }
}

/// A run of a transaction's formula. Call [`read`](Self::read) for each read and
/// [`write`](Self::write) for each write, in the order of the record's operations.
///
/// # Panics
/// Calls that do not follow the record's operations may panic.
#[derive(Debug)]
pub struct Execution<'formula> {
    formula: &'formula Formula,
    place: WritePlace,
    reads: smallvec::SmallVec<[Value; 8]>,
    /// The places in `reads` whose value is not known.
    unknown: Vec<usize>,
}

impl<'formula> Execution<'formula> {
    #[inline]
    pub(crate) fn new(formula: &'formula Formula) -> Self {
        Self {
            formula,
            place: WritePlace::default(),
            reads: smallvec::SmallVec::new(),
            unknown: Vec::new(),
        }
    }

    /// Supplies the next read.
    #[inline]
    pub fn read(&mut self, value: Value) {
        self.reads.push(value);
    }

    pub(crate) fn read_all(&mut self, values: &[Value]) {
        self.reads.extend_from_slice(values);
    }

    /// Passes over the next read, whose value is not known.
    pub fn read_unknown(&mut self) {
        self.unknown.push(self.reads.len());
        self.reads.push(0);
    }

    /// Whether the next write depends on a read whose value is not known.
    pub fn write_is_unknown(&self) -> bool {
        let inputs = self.formula.inputs(self.place, self.reads.len());
        self.unknown.iter().any(|read| inputs.contains(read))
    }

    /// Computes the next write. Its value means nothing if [`write_is_unknown`](Self::write_is_unknown).
    #[inline]
    pub fn write(&mut self) -> Value {
        let inputs = self.formula.inputs(self.place, self.reads.len());
        let value = self.formula.apply(self.place, &self.reads[inputs]);
        self.place = WritePlace {
            writes: self.place.writes + 1,
            earlier_reads: self.reads.len(),
        };
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs a script in which a number is a read, `?` an unknown read and `w` a write.
    fn writes(formula: Formula, script: &str) -> Vec<Option<Value>> {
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

    #[test]
    fn a_reading_sets_one_item_and_adds_to_the_others() {
        let add = || Formula::Add { amount: 5 };
        assert_eq!(
            writes(add(), "w 10 w 100 w"),
            [Some(5), Some(15), Some(105)]
        );
        assert_eq!(writes(add(), "w ? w 100 w"), [Some(5), None, Some(105)]);
    }

    #[test]
    fn demand_is_the_growth_of_the_total() {
        assert_eq!(
            writes(Formula::Demand, "30 40 50 w w"),
            [Some(20), Some(70)]
        );
        assert_eq!(writes(Formula::Demand, "30 40 ? w w"), [None, Some(70)]);
    }

    #[test]
    fn the_tariff_follows_demand_within_bounds() {
        for (demand, tariff) in [(-5, 100), (0, 100), (50, 200), (100, 300), (9_999, 400)] {
            let formula = Formula::Tariff {
                base: 200,
                usual: 50,
            };
            assert_eq!(writes(formula, &format!("{demand} w")), [Some(tariff)]);
        }
    }

    #[test]
    fn a_bill_charges_what_was_not_billed_yet() {
        // 9 kWh in two days, 5 of them billed before, at 0.25 a kWh on top of 1.25.
        let bill = || Formula::Bill {
            seconds: 2 * 86_400,
        };
        assert_eq!(
            writes(bill(), "8000 1000 w 5000 w 250000 1250000 w"),
            [Some(4_500), Some(9_000), Some(2_250_000)]
        );
        assert_eq!(
            writes(bill(), "9000 w 5000 w ? 0 w"),
            [Some(4_500), Some(9_000), None]
        );
    }

    #[test]
    fn extreme_values_clamp() {
        let (min, max) = (Value::MIN, Value::MAX);
        let script = format!("{max} {max} w {min} w {min} {min} w");
        assert_eq!(
            writes(Formula::Bill { seconds: 1 }, &script),
            [Some(max), Some(max), Some(min)]
        );
    }
}
