//! The index from each remote value to the transactions that used it.

use rustc_hash::FxHashMap;

use super::{NodeId, Source, TxnId};

#[derive(Debug, Default)]
pub(super) struct Users {
    by_server: FxHashMap<NodeId, Uses>,
    len: usize,
    /// How many uses the last sweep left.
    swept: usize,
}

/// The uses of one node's values, sorted by value and then by user. Values arrive nearly in that order.
#[derive(Debug, Default)]
struct Uses {
    values: Vec<Key>,
    users: Vec<TxnId>,
}

/// The transaction that served a value and its item, as one number that is quick to compare.
type Key = u128;

#[inline(always)]
fn key(source: Source) -> Key {
    Key::from(source.txn.0) << u64::BITS | Key::from(source.item.0)
}

impl Users {
    /// Notes a use by the newest transaction.
    pub(super) fn add(&mut self, source: Source, user: TxnId) {
        let Uses { values, users } = self.by_server.entry(source.node).or_default();
        let later = values
            .iter()
            .rev()
            .take_while(|&&other| other > key(source));
        let place = values.len() - later.count();
        values.insert(place, key(source));
        users.insert(place, user);
        self.len += 1;
    }

    /// In order.
    pub(super) fn of(&self, source: Source) -> &[TxnId] {
        self.by_server
            .get(&source.node)
            .map_or(&[], |Uses { values, users }| {
                let first = values.partition_point(|&other| other < key(source));
                let same = values[first..]
                    .iter()
                    .take_while(|&&other| other == key(source));
                &users[first..][..same.count()]
            })
    }

    /// Now and then, forgets the users before `first`.
    pub(super) fn sweep(&mut self, first: TxnId) {
        if self.len > self.swept + self.swept / 4 {
            self.by_server.retain(|_, Uses { values, users }| {
                let mut kept = users.iter().map(|&user| user >= first);
                values.retain(|_| kept.next() == Some(true));
                users.retain(|&user| user >= first);
                !users.is_empty()
            });
            self.len = self.by_server.values().map(|uses| uses.users.len()).sum();
            self.swept = self.len;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::db::ItemId;

    fn source(txn: u64) -> Source {
        Source {
            node: NodeId(1),
            txn: TxnId(txn),
            item: ItemId(0),
        }
    }

    #[test]
    fn a_value_may_come_late_and_be_used_twice() {
        let mut users = Users::default();
        for (user, txn) in (0..).zip([5, 9, 3, 5, 9]) {
            users.add(source(txn), TxnId(user));
        }
        let of = |users: &Users| {
            [3, 4, 5, 9].map(|txn| {
                users
                    .of(source(txn))
                    .iter()
                    .map(|user| user.0)
                    .collect::<Vec<_>>()
            })
        };
        assert_eq!(of(&users), [vec![2], vec![], vec![0, 3], vec![1, 4]]);
        users.sweep(TxnId(3));
        assert_eq!(of(&users), [vec![], vec![], vec![3], vec![4]]);
    }
}
