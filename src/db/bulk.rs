//! The reads of a transaction that adds up thousands of items.

use std::ops::Deref;
use std::sync::Arc;

use super::formula::{clamp, sum};
use super::{Execution, ItemId, ItemSet, Op, Value};

/// A long list of items that many transactions read, such as every meter's total. It is in order.
#[derive(Clone, Debug, Default)]
pub(crate) struct ItemList(Arc<(Vec<ItemId>, ItemSet)>);

impl ItemList {
    /// Adds an item that comes after the others. The transactions that have read it keep the old list.
    pub(crate) fn push(&mut self, item: ItemId) {
        debug_assert!(self.last() < Some(&item));
        let (list, set) = Arc::make_mut(&mut self.0);
        list.push(item);
        set.insert(item);
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        if let Some((list, _)) = Arc::get_mut(&mut self.0) {
            list.shrink_to_fit();
        }
    }

    pub(crate) fn meets(&self, items: &ItemSet) -> bool {
        self.first_of(items).is_some()
    }

    /// The first of `items` that it has.
    pub(crate) fn first_of(&self, items: &ItemSet) -> Option<ItemId> {
        items.intersection(&self.0.1).next()
    }

    /// The places in it of those of `items` that it has, in order.
    pub(super) fn places_of<'a>(&'a self, items: &'a ItemSet) -> impl Iterator<Item = usize> {
        let (list, set) = &*self.0;
        items
            .intersection(set)
            .map(|item| list.partition_point(|&other| other < item))
    }
}

impl Deref for ItemList {
    type Target = [ItemId];

    fn deref(&self) -> &[ItemId] {
        &self.0.0
    }
}

/// A read of each item of a list. The transaction makes them first, and uses only their sum.
#[derive(Debug)]
pub(crate) struct BulkRead {
    pub(super) items: ItemList,
    values: Values,
    sum: i128,
}

/// They take half the room if they are all small, as they are unless an attack has made one large.
#[derive(Debug)]
enum Values {
    Small(Vec<i32>),
    Any(Vec<Value>),
}

impl BulkRead {
    pub(crate) fn of(items: &ItemList, database: &[Value]) -> Self {
        let read = || items.iter().map(|item| database[item.index()]);
        let mut lost_bits = 0;
        let narrow = |value: Value| {
            lost_bits |= value ^ Value::from(value as i32);
            value as i32
        };
        let small: Vec<_> = read().map(narrow).collect();
        let (sum, values) = if lost_bits == 0 {
            let sum: Value = small.iter().map(|&value| Value::from(value)).sum();
            (sum.into(), Values::Small(small))
        } else {
            let any: Vec<_> = read().collect();
            (sum(&any), Values::Any(any))
        };
        let items = items.clone();
        Self { items, values, sum }
    }

    #[inline]
    pub(super) fn op(&self, place: usize) -> Op {
        let value = match &self.values {
            Values::Small(values) => values[place].into(),
            Values::Any(values) => values[place],
        };
        let item = self.items[place];
        Op::Read { item, value }
    }

    /// Supplies the reads, but for those at some places, in as few values as add up to the same.
    pub(crate) fn supply_except(&self, places: &[usize], execution: &mut Execution<'_>) {
        let left_out = places
            .iter()
            .map(|&place| i128::from(self.op(place).value()));
        let mut rest = self.sum - left_out.sum::<i128>();
        while rest != 0 {
            execution.read(clamp(rest));
            rest -= i128::from(clamp(rest));
        }
    }
}
