//! A replay as text, with its tables set out as in the paper.

use std::fmt::{self, Display, Formatter};

use super::Replay;
use super::rounds::{ItemEntry, ItemValue, NamedRow, Round};
use crate::files::Table;

impl Display for Replay {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if !self.trace.is_empty() {
            writeln!(f, "Events\n\n  {}\n", self.trace.join("\n  "))?;
        }
        for (number, round) in (1..).zip(&self.rounds) {
            write!(f, "Round {number}: {round}")?;
        }
        let rows = self.final_state.iter().flat_map(|(node, items)| {
            items.iter().map(move |(item, value)| {
                let right = &self.attack_free[node][item];
                let mark = if value == right { "" } else { "WRONG" };
                [
                    node.clone(),
                    item.clone(),
                    value.to_string(),
                    right.to_string(),
                    mark.to_owned(),
                ]
            })
        });
        writeln!(f, "Final state under `{}`\n", self.strategy)?;
        let head = ["Node", "Item", "Final", "Attack-free", ""];
        writeln!(f, "{:#}", Table::new(head, rows))?;
        if self.still_blocked_items > 0 {
            writeln!(f, "Items left blocked: {}.", self.still_blocked_items)?;
        }
        if self.open_alerts > 0 {
            writeln!(
                f,
                "Alerts whose cause was never dropped: {}.",
                self.open_alerts
            )?;
        }
        match self.wrong_items {
            0 => writeln!(f, "Every item has its attack-free value."),
            1 => writeln!(f, "1 item is left wrong."),
            wrong => writeln!(f, "{wrong} items are left wrong."),
        }
    }
}

impl Display for Round {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let node = &self.node;
        match &self.origin {
            Some(origin) => writeln!(f, "{node} hears from {origin}\n")?,
            None => writeln!(f, "{node} gets an alert (MT_L)\n")?,
        }
        if let Some(rows) = &self.da_table {
            writeln!(f, "  DA_Table of {node}")?;
            writeln!(f, "{:#}", da_table(rows))?;
            if self.origin.is_some() {
                writeln!(f, "  DIT_{node} with all damaged items found on {node}")?;
                item_table(f, "Damaged data items", &self.damaged_items)?;
            } else {
                let items = list(self.damaged_items.iter().map(|entry| &entry.item));
                writeln!(f, "  DI_L = {{{items}}}\n")?;
            }
        }
        for (reader, entries) in &self.dits {
            writeln!(f, "  DIT_{reader} sent by {node}")?;
            item_table(f, "Damaged data items", entries)?;
        }
        if let Some(rows) = &self.recovered_da_table {
            writeln!(f, "  DA_Table of {node} after recovery")?;
            writeln!(f, "{:#}", da_table(rows))?;
        }
        for (reader, entries) in &self.vits {
            writeln!(f, "  VIT_{reader} sent by {node}")?;
            item_table(f, "Valid data items", entries)?;
        }
        Ok(())
    }
}

impl Display for ItemValue {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.value {
            Some(value) => write!(f, "({}, {value})", self.item),
            None => write!(f, "({}, pending)", self.item),
        }
    }
}

pub(crate) fn da_table(rows: &[NamedRow]) -> Table {
    let cells = rows.iter().map(|row| {
        [
            row.transaction.clone(),
            list(&row.written),
            list(&row.valid_read),
            list(&row.invalid_read),
            list(&row.fog),
        ]
    });
    let head = ["T Id", "Data written", "Valid read", "Invalid", "Fog ID"];
    Table::new(head, cells)
}

fn item_table(f: &mut Formatter<'_>, heading: &str, entries: &[ItemEntry]) -> fmt::Result {
    let cells = entries.iter().map(|entry| match entry.value {
        Some(value) => [
            entry.transaction.clone(),
            format!("({}, {value})", entry.item),
        ],
        None => [entry.transaction.clone(), entry.item.clone()],
    });
    writeln!(f, "{:#}", Table::new(["Transaction Id", heading], cells))
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(", ")
}
