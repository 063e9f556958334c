//! The index from each remote value to the transactions that used it.

use rustc_hash::FxHashMap;

use crate::db::{ItemId, NodeId, Source, TxnId};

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
    values: Vec<(TxnId, ItemId)>,
    users: Vec<TxnId>,
}

/// Finds the users of one value after another. That is quickest if the values come in order.
#[derive(Debug)]
pub(crate) struct UserSearch<'log> {
    users: &'log Users,
    /// Older users are left out.
    first: TxnId,
    /// The server of the last value, its uses, and the place after that value's.
    last: Option<(NodeId, &'log Uses, usize)>,
}

impl<'log> UserSearch<'log> {
    /// In order.
    #[inline]
    pub(crate) fn of(&mut self, Source { node, txn, item }: Source) -> &'log [TxnId] {
        let (uses, after) = match self.last {
            Some((server, uses, after)) if server == node => (uses, after),
            _ => match self.users.by_server.get(&node) {
                Some(uses) => (uses, 0),
                None => return &[],
            },
        };
        let (values, value) = (&uses.values, (txn, item));
        let is_before = |place: usize| values.get(place).is_some_and(|&other| other < value);
        let is_first = |&place: &usize| !is_before(place) && (place == 0 || is_before(place - 1));
        let mut first = (after..after + NEAR)
            .find(is_first)
            .unwrap_or_else(|| values.partition_point(|&other| other < value));
        let end = first
            + values[first..]
                .iter()
                .take_while(|&&other| other == value)
                .count();
        self.last = Some((node, uses, end));
        while first < end && uses.users[first] < self.first {
            first += 1;
        }
        &uses.users[first..end]
    }
}

/// How many places a search tries before it halves the list.
const NEAR: usize = 4;

impl Users {
    /// Notes a use by the newest transaction.
    pub(super) fn add(&mut self, Source { node, txn, item }: Source, user: TxnId) {
        let Uses { values, users } = self.by_server.entry(node).or_default();
        let later = values
            .iter()
            .rev()
            .take_while(|&&other| other > (txn, item));
        let place = values.len() - later.count();
        values.insert(place, (txn, item));
        users.insert(place, user);
        self.len += 1;
    }

    /// Among the users from `first` on.
    #[inline]
    pub(super) fn search(&self, first: TxnId) -> UserSearch<'_> {
        UserSearch {
            users: self,
            first,
            last: None,
        }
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
                    .search(TxnId(0))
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

    #[test]
    fn a_search_finds_the_same_whatever_it_found_before() {
        let mut users = Users::default();
        (0..40).for_each(|user| users.add(source(user / 2 * 3), TxnId(user)));
        for (before, txn) in (0..64 * 64).map(|both| (both / 64, both % 64)) {
            let mut search = users.search(TxnId(5));
            search.of(source(before));
            let expected = (5..40).filter(|user| user / 2 * 3 == txn).map(TxnId);
            assert_eq!(search.of(source(txn)), Vec::from_iter(expected));
        }
    }
}
