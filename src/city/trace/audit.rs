//! Checking a round's corrected DA_Table against the truth, to find what misled it.
//!
//! Each value that a row uses has one of three origins: an earlier row, a VIT, or the log. The first
//! two pass on what misled them. A value from the log is where the round can go wrong by itself,
//! because repairs are not logged: the log still holds the damage of attacks long since repaired.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::blame::{Blame, Ledger, Misled, Trust, Trusted};
use crate::db::{ItemId, Log, NodeId, Op, Record, Source, Value};
use crate::recovery::tables::{Operand, Row, Tables};

/// For each item whose last value in `tables` rests on a wrong logged value, which one that is.
pub(super) fn misled(
    ledger: &mut Ledger,
    node: NodeId,
    tables: &Tables,
    log: &Log,
) -> FxHashMap<ItemId, Misled> {
    let mut audit = Audit {
        ledger,
        node,
        written: FxHashMap::default(),
    };
    for row in &tables.rows {
        if let Some(record) = log.get(row.txn) {
            audit.check(row, &record);
        }
    }
    let written = audit.written.into_iter();
    written
        .filter_map(|(item, (_, misled))| Some((item, misled?)))
        .collect()
}

struct Audit<'a> {
    ledger: &'a mut Ledger,
    node: NodeId,
    /// The last value of each item in the rows so far.
    written: FxHashMap<ItemId, (Value, Option<Misled>)>,
}

impl Audit<'_> {
    fn check(&mut self, row: &Row, record: &Record<'_>) {
        let (mut valid, mut written) = (row.valid.iter().peekable(), row.written.iter().peekable());
        let mut execution = record.execution();
        let mut reads: Vec<Option<Misled>> = Vec::new();
        for (place, op) in record.ops().iter().enumerate() {
            let Op::Write { item, .. } = *op else {
                let listed = valid.next_if(|(operand, _)| *operand == op.into());
                let used = listed.map_or(op.value(), |&(_, value)| value);
                let misled = self.origin(record, place, used);
                if let (Some(misled), Some(item), Some(_)) = (&misled, op.item(), row.reader) {
                    let (node, txn) = (self.node, row.txn);
                    let source = Source { node, txn, item };
                    self.ledger.vouched.insert(source, (used, misled.clone()));
                }
                execution.read(used);
                reads.push(misled);
                continue;
            };
            let inputs = reads.iter().enumerate();
            let inputs = inputs.filter(|&(read, _)| execution.write_depends_on(read));
            let inherited = inputs
                .filter_map(|(_, misled)| misled.clone())
                .reduce(joined);
            let computed = execution.write();
            if let Some(&(_, Some(value))) = written.next_if(|(written, _)| *written == item) {
                let misled = match self.ledger.suspicion(self.node, row.txn) {
                    Some(_) if value != computed => self.origin(record, place, value),
                    Some((attack, true)) => Some(self.revived(record, place, attack, inherited)),
                    _ => inherited,
                };
                self.written.insert(item, (value, misled));
            }
        }
    }

    /// What is behind the value that the round `used` for a read or a before image, if it is wrong.
    fn origin(&self, record: &Record<'_>, place: usize, used: Value) -> Option<Misled> {
        let op = &record.ops()[place];
        let (what, logged) = match *op {
            Op::Write { before, .. } => (Trust::BeforeImage, before),
            _ => (Trust::Read, op.value()),
        };
        let wrong = self.ledger.logged(self.node, record.id(), place);
        if used == wrong.map_or(logged, |wrong| wrong.attack_free) {
            return None;
        }
        let passed_on = match op.into() {
            Operand::Local(item) => self.written.get(&item).cloned(),
            Operand::Remote(source) => {
                let vouched = self.ledger.vouched.get(&source).cloned();
                vouched.map(|(value, misled)| (value, Some(misled)))
            }
        };
        match passed_on {
            Some((value, Some(misled))) if value == used => Some(misled),
            _ => wrong.filter(|_| used == logged).map(|wrong| {
                let values = [logged, wrong.attack_free];
                self.trusted(record, place, what, values, wrong.blame.clone())
            }),
        }
    }

    /// The round has computed an attack's write again, where it should have left it out.
    fn revived(
        &self,
        record: &Record<'_>,
        place: usize,
        attack: u64,
        inherited: Option<Misled>,
    ) -> Misled {
        let Op::Write { before, after, .. } = record.ops()[place] else {
            unreachable!("only a write is computed");
        };
        let wrong = self.ledger.logged(self.node, record.id(), place);
        let values = [after, wrong.map_or(before, |wrong| wrong.attack_free)];
        let blame = Blame::of_attack(attack, None);
        let revived = self.trusted(record, place, Trust::Attack, values, blame);
        inherited.into_iter().fold(revived, joined)
    }

    fn trusted(
        &self,
        record: &Record<'_>,
        place: usize,
        what: Trust,
        [logged, attack_free]: [Value; 2],
        blame: Blame,
    ) -> Misled {
        Misled {
            attacks: blame.attacks.clone(),
            trusted: Rc::new(Trusted {
                node: self.node,
                txn: record.id(),
                time: record.time(),
                what,
                operand: (&record.ops()[place]).into(),
                logged,
                attack_free,
                blame,
            }),
        }
    }
}

fn joined(first: Misled, other: Misled) -> Misled {
    Misled {
        attacks: first.attacks.union(&other.attacks),
        ..first
    }
}
