//! A replay as text, with its tables set out as in the paper.

use std::fmt::{self, Display, Formatter};
use std::iter;

use super::Replay;
use super::rounds::{Entry, NamedRow, Pair, Round};

impl Display for Replay {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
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
        table(f, ["Node", "Item", "Final", "Attack-free", ""], rows)?;
        if self.still_blocked_items > 0 {
            writeln!(f, "Items left blocked: {}.", self.still_blocked_items)?;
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
            audit_table(f, rows)?;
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
            audit_table(f, rows)?;
        }
        for (reader, entries) in &self.vits {
            writeln!(f, "  VIT_{reader} sent by {node}")?;
            item_table(f, "Valid data items", entries)?;
        }
        Ok(())
    }
}

impl Display for Pair {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.value {
            Some(value) => write!(f, "({}, {value})", self.item),
            None => write!(f, "({}, pending)", self.item),
        }
    }
}

fn audit_table(f: &mut Formatter<'_>, rows: &[NamedRow]) -> fmt::Result {
    let cells = rows.iter().map(|row| {
        [
            row.transaction.clone(),
            list(&row.written),
            list(&row.valid_read),
            list(&row.invalid_read),
            list(&row.fog),
        ]
    });
    table(
        f,
        ["T Id", "Data written", "Valid read", "Invalid", "Fog ID"],
        cells,
    )
}

fn item_table(f: &mut Formatter<'_>, heading: &str, entries: &[Entry]) -> fmt::Result {
    let cells = entries.iter().cloned().map(
        |Entry {
             transaction,
             item,
             value,
         }| {
            [
                transaction,
                if value.is_some() {
                    Pair { item, value }.to_string()
                } else {
                    item
                },
            ]
        },
    );
    table(f, ["Transaction Id", heading], cells)
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(", ")
}

fn table<const N: usize>(
    f: &mut Formatter<'_>,
    head: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> fmt::Result {
    let mut rows: Vec<_> = iter::once(head.map(str::to_owned)).chain(rows).collect();
    let widths: [usize; N] = std::array::from_fn(|column| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    });
    rows.insert(1, widths.map(|width| "-".repeat(width)));
    for row in rows {
        let mut line = String::new();
        for (cell, width) in row.iter().zip(widths) {
            line.push_str("  ");
            line.push_str(cell);
            line.extend(iter::repeat_n(' ', width - cell.chars().count()));
        }
        writeln!(f, "{}", line.trim_end())?;
    }
    writeln!(f)
}
