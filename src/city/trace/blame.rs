//! Which values are wrong, and which attacks each one comes from.
//!
//! A wrong value comes from an attack if that attack wrote it, or if it was computed from a wrong
//! value that does. A repair takes away the attacks that it works for, and adds those of the logged
//! values that it wrongly trusts, or of the older damage that it lays bare by undoing an overwrite. If
//! that leaves none, the repair itself did the damage, as after a false alarm, and the value is put
//! down to the attacks that it worked for.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::db::{ItemId, NodeId, Source, TxnId, Value};
use crate::kernel::Time;
use crate::recovery::tables::Operand;

/// Attacks and false alarms, by their numbers in `attacks.csv`. Clones share their memory.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Attacks(Rc<BTreeSet<u64>>);

impl Attacks {
    /// In ascending order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = u64> {
        self.0.iter().copied()
    }

    pub(crate) fn contains(&self, attack: u64) -> bool {
        self.0.contains(&attack)
    }

    pub(crate) fn meets(&self, other: &Self) -> bool {
        other.iter().any(|attack| self.contains(attack))
    }

    pub(crate) fn union(&self, other: &Self) -> Self {
        if Rc::ptr_eq(&self.0, &other.0) || other.0.is_subset(&self.0) {
            self.clone()
        } else if self.0.is_subset(&other.0) {
            other.clone()
        } else {
            Self(Rc::new(&*self.0 | &*other.0))
        }
    }

    fn without(&self, other: &Self) -> Self {
        if self.meets(other) {
            Self(Rc::new(&*self.0 - &*other.0))
        } else {
            self.clone()
        }
    }
}

impl FromIterator<u64> for Attacks {
    fn from_iter<I: IntoIterator<Item = u64>>(attacks: I) -> Self {
        Self(Rc::new(attacks.into_iter().collect()))
    }
}

/// The value that an event, by its place in the trace, wrote into an item of its node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Version {
    pub event: usize,
    pub item: ItemId,
}

/// Where a wrong value comes from.
///
/// Among the wrong values that it was computed from, one is its parent: the item's own earlier value
/// if that is among them, or else the one behind which a repair went wrong most recently. The parents
/// make a line that leads back to `root`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Blame {
    pub attacks: Attacks,
    /// The attack at the start of its line.
    pub root: Option<u64>,
    /// The last repair on its line: its time, and the attacks that it worked for.
    pub repair: Option<(Time, Attacks)>,
    /// The write that made the value, if the trace has it.
    pub version: Option<Version>,
}

impl Blame {
    /// For a write to `item` that depends on these wrong `reads`, if on any.
    pub(super) fn merged<'a>(
        item: ItemId,
        reads: impl Iterator<Item = (Operand, &'a Self)> + Clone,
    ) -> Option<Self> {
        let repaired = |blame: &Self| blame.repair.as_ref().map(|(time, _)| *time);
        let (_, parent) = reads
            .clone()
            .max_by_key(|&(operand, blame)| (operand == Operand::Local(item), repaired(blame)))?;
        let mut merged = parent.clone();
        let mut new = BTreeSet::new();
        for (_, blame) in
            reads.filter(|(_, blame)| !Rc::ptr_eq(&blame.attacks.0, &parent.attacks.0))
        {
            new.extend(blame.attacks.0.difference(&parent.attacks.0));
        }
        merged.attacks = merged.attacks.union(&Attacks(Rc::new(new)));
        Some(merged)
    }

    /// For a write of an attack, which may add to a value that was wrong already.
    pub(super) fn of_attack(attack: u64, inherited: Option<Self>) -> Self {
        let earlier = inherited.map(|blame| blame.attacks).unwrap_or_default();
        Self {
            attacks: earlier.union(&Attacks::from_iter([attack])),
            root: Some(attack),
            ..Self::default()
        }
    }

    /// For a wrong value that a repair for `cause` puts in place of an `old` one. `source` has the
    /// wrong value that it went back to or trusted, and the attacks of all such values.
    pub(super) fn of_repair(
        cause: &Attacks,
        now: Time,
        old: Option<&Self>,
        source: Option<(&Self, &Attacks)>,
    ) -> Self {
        let mut attacks = old
            .map(|old| old.attacks.without(cause))
            .unwrap_or_default();
        if let Some((_, trusted)) = source {
            attacks = attacks.union(trusted);
        }
        if attacks.0.is_empty() {
            attacks = cause.clone();
        }
        let parent = source.map(|(parent, _)| parent).or(old);
        let parent = parent.filter(|parent| parent.root.is_some_and(|root| attacks.contains(root)));
        Self {
            root: parent.map_or(attacks.0.first().copied(), |parent| parent.root),
            version: parent.and_then(|parent| parent.version),
            repair: Some((now, cause.clone())),
            attacks,
        }
    }
}

/// Something in a log that a round took to be right, and that was not.
#[derive(Debug)]
pub(crate) struct Trusted {
    pub node: NodeId,
    pub txn: TxnId,
    pub time: Time,
    pub what: Trust,
    pub operand: Operand,
    pub logged: Value,
    pub attack_free: Value,
    pub blame: Blame,
}

/// The part of a log record that a round trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Trust {
    /// A value that the transaction read.
    Read,
    /// The before image of a write that the round undid.
    BeforeImage,
    /// A write of an attack, which the round ran again as if it were benign.
    Attack,
}

/// A value that differs from the attack-free state.
#[derive(Clone, Debug)]
pub(super) struct Wrong {
    pub attack_free: Value,
    pub blame: Blame,
}

/// Every wrong value: in the databases, in the logs, and on its way between nodes.
#[derive(Debug, Default)]
pub(super) struct Ledger {
    items: FxHashMap<(NodeId, ItemId), Wrong>,
    /// The items that were wrong and are right again.
    healed: FxHashMap<(NodeId, ItemId), Blame>,
    /// For each node and transaction, the wrong reads and before images by the place of their operation.
    logs: FxHashMap<NodeId, BTreeMap<TxnId, Vec<(usize, Wrong)>>>,
    served: FxHashMap<Source, Wrong>,
    /// The wrong values that rounds have sent in VITs.
    pub vouched: FxHashMap<Source, (Value, Misled)>,
    /// The number of each attack and false alarm, and whether it is an attack.
    suspects: FxHashMap<(NodeId, TxnId), (u64, bool)>,
    /// Those whose alert has arrived.
    pub reported: FxHashSet<u64>,
    /// For each of them, the wrong values that it overwrote without reading them.
    covered: FxHashMap<u64, Vec<(NodeId, ItemId, Blame)>>,
}

/// Why a round arrived at a wrong value.
#[derive(Clone, Debug)]
pub(super) struct Misled {
    /// The first wrong thing that it trusted.
    pub trusted: Rc<Trusted>,
    /// The attacks behind all of them.
    pub attacks: Attacks,
}

impl Ledger {
    pub(super) fn wrong(&self, node: NodeId, item: ItemId) -> Option<&Wrong> {
        self.items.get(&(node, item))
    }

    pub(super) fn last_blame(&self, node: NodeId, item: ItemId) -> Option<&Blame> {
        let wrong = self.wrong(node, item).map(|wrong| &wrong.blame);
        wrong.or_else(|| self.healed.get(&(node, item)))
    }

    /// Gives an item a wrong value, or a right one.
    pub(super) fn set(&mut self, node: NodeId, item: ItemId, wrong: Option<Wrong>) {
        if let Some(wrong) = wrong {
            self.items.insert((node, item), wrong);
        } else if let Some(old) = self.items.remove(&(node, item)) {
            self.healed.insert((node, item), old.blame);
        }
    }

    pub(super) fn serve(&mut self, node: NodeId, txn: TxnId, item: ItemId, wrong: Wrong) {
        self.served.insert(Source { node, txn, item }, wrong);
    }

    /// A served value as its reader uses it, which may be after the strategy has replaced it.
    pub(super) fn fetch(
        &mut self,
        source: Source,
        value: Value,
        attack_free: Value,
    ) -> Option<Wrong> {
        let served = self.served.remove(&source).map(|wrong| wrong.blame);
        (value != attack_free).then(|| {
            let at_source = || self.last_blame(source.node, source.item).cloned();
            let blame = served.or_else(at_source).unwrap_or_default();
            Wrong { attack_free, blame }
        })
    }

    pub(super) fn log(&mut self, node: NodeId, txn: TxnId, wrong: Vec<(usize, Wrong)>) {
        if !wrong.is_empty() {
            self.logs.entry(node).or_default().insert(txn, wrong);
        }
    }

    /// What is wrong with the read or the before image at `place` in a record.
    pub(super) fn logged(&self, node: NodeId, txn: TxnId, place: usize) -> Option<&Wrong> {
        let wrong = self.logs.get(&node)?.get(&txn)?;
        let found = wrong.binary_search_by_key(&place, |(place, _)| *place);
        Some(&wrong[found.ok()?].1)
    }

    /// Forgets the records that the node's log has dropped.
    pub(super) fn forget_before(&mut self, node: NodeId, start: TxnId) {
        if let Some(log) = self.logs.get_mut(&node) {
            while let Some(oldest) = log.first_entry().filter(|oldest| *oldest.key() < start) {
                oldest.remove();
            }
        }
    }

    pub(super) fn cover(&mut self, number: u64, node: NodeId, item: ItemId, blame: Blame) {
        self.covered
            .entry(number)
            .or_default()
            .push((node, item, blame));
    }

    /// The unreported damage that comes back into an item, which holds `old`, when `cause` is undone.
    pub(super) fn uncovered(
        &self,
        cause: &Attacks,
        node: NodeId,
        item: ItemId,
        old: Option<&Blame>,
    ) -> Option<&Blame> {
        let candidates = cause.iter().flat_map(|undone| {
            let downstream = old.is_some_and(|old| old.attacks.contains(undone));
            let covered = self.covered.get(&undone).into_iter().flatten();
            covered.map(move |(at, of, blame)| ((*at, *of) == (node, item), downstream, blame))
        });
        let unreported = |blame: &Blame| {
            blame
                .root
                .is_some_and(|root| !self.reported.contains(&root))
        };
        let candidates = candidates
            .filter(|&(same, downstream, blame)| (same || downstream) && unreported(blame));
        Some(candidates.max_by_key(|&(same, ..)| same)?.2)
    }

    pub(super) fn suspect(&mut self, node: NodeId, txn: TxnId, number: u64, malicious: bool) {
        self.suspects.insert((node, txn), (number, malicious));
    }

    /// If a transaction is an attack or falsely accused: that number, and whether it is an attack.
    pub(super) fn suspicion(&self, node: NodeId, txn: TxnId) -> Option<(u64, bool)> {
        self.suspects.get(&(node, txn)).copied()
    }
}
