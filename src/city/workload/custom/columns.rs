//! Where each node keeps the items of one table, whether custom or built-in.

use crate::city::layout::{AccountItem, AreaItem, CityItem, CustomerItem, Layout};
use crate::db::{ItemId, NodeId};
use crate::scenario::workload::settings::TableId;

/// One node's items of a table. They are evenly spaced in its database.
#[derive(Clone, Copy, Debug)]
pub(super) struct Column {
    pub node: NodeId,
    first: ItemId,
    step: u32,
    pub len: u32,
}

impl Column {
    /// The item with this number, counted from 0.
    pub(super) fn item(&self, number: u32) -> ItemId {
        self.first.offset(number * self.step)
    }
}

/// A column for each node that has the table. Those nodes have consecutive numbers.
///
/// It must be asked before the run, so that a pub_fog has only the accounts of its own meters.
pub(super) fn columns(table: TableId, layout: &Layout) -> Vec<Column> {
    let Layout {
        topology,
        catalogue,
    } = layout;
    let column = |node, first, step, len| Column {
        node,
        first,
        step,
        len,
    };
    let (utility, item) = match table {
        TableId::BuiltIn { utility, item } => (utility, item),
        TableId::Custom(table) => {
            let (table, first) = catalogue.tables.get(table);
            let nodes = topology.fogs_of(table.on);
            return nodes
                .map(|node| column(node, first, 1, table.count))
                .collect();
        }
    };
    let place = |names: &[&str]| Some(names.iter().position(|&name| name == item)? as u32);
    let (pub_fogs, usc_fogs) = (topology.pub_fogs(), topology.usc_fogs(utility));
    if let Some(place) = place(AreaItem::NAMES) {
        let first = AreaItem::Total.of(utility).offset(place);
        pub_fogs.map(|node| column(node, first, 1, 1)).collect()
    } else if let Some(place) = place(CityItem::NAMES) {
        let first = CityItem::Total.id().offset(place);
        usc_fogs.map(|node| column(node, first, 1, 1)).collect()
    } else if let Some(place) = place(AccountItem::NAMES) {
        let of_accounts = |node| {
            let lifetimes = catalogue.lifetimes(node, utility);
            let account = lifetimes
                .first()
                .map_or(0, |item| item.0 - AccountItem::Lifetime as u32);
            column(
                node,
                ItemId(account + place),
                AccountItem::COUNT,
                lifetimes.len() as u32,
            )
        };
        pub_fogs.map(of_accounts).collect()
    } else {
        let place = place(CustomerItem::NAMES).expect("a scenario names only items that exist");
        let of_customers = |node| {
            let customer = catalogue.customers(node).next();
            let first = customer.map_or(ItemId(0), |meter| catalogue.customer(meter).first);
            let len = catalogue.customers(node).len() as u32;
            column(node, first.offset(place), CustomerItem::COUNT, len)
        };
        usc_fogs.map(of_customers).collect()
    }
}
