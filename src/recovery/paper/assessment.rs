//! Algorithms 1 and 2: damage assessment on the victim, and on a node that read from it.
//!
//! The two differ only in where damage starts: at the transactions of an MT_L, or at the remote
//! reads of a DIT. Where the pseudocode has a slip, this follows the paper's prose and tables:
//! - Every damaged remote read goes into the DIT, not only the first (Table III).
//! - Operations count in log order, so a write before the first invalid read is clean (T6 in Table II).
//! - An aborted transaction leaves no trace, in DI_L either.

use std::iter;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Message;
use super::audit::{AuditRecord, DamageAuditTable, InvalidRead, Written};
use super::repair::Repair;
use crate::db::{ItemId, ItemMap, Kind, Log, NodeId, Op, Record, Source, TxnId};
use crate::recovery::Step;
use crate::recovery::cordon::Cordon;
use crate::recovery::operations::placed;
use crate::recovery::tables::Operand;

/// A scan of the log from the first damage to the tail.
#[derive(Debug)]
pub(super) struct Assessment {
    next: TxnId,
    /// The records from there on in which damage starts, the oldest last.
    origins: Vec<TxnId>,
    /// MT_L, for Algorithm 1.
    malicious: FxHashSet<TxnId>,
    /// The DIT as received, for Algorithm 2.
    received: FxHashSet<Source>,
    /// DI_L, or what Algorithm 2 adds to its DIT: each item with the transaction that put it there.
    damaged: ItemMap<TxnId>,
    /// From its first turn on.
    cordon: Option<Cordon>,
    pub table: DamageAuditTable,
}

impl Assessment {
    /// Algorithm 1.
    pub(super) fn of_alert(malicious: &[TxnId]) -> Self {
        Self {
            malicious: malicious.iter().copied().collect(),
            ..Self::starting_at(malicious)
        }
    }

    /// Algorithm 2.
    pub(super) fn of_damaged_items(sources: &[Source], step: &mut Step<'_, Message>) -> Self {
        step.charge_lookups(sources.len());
        let mut users = step.log().search_users();
        let assessment = Self::starting_at(sources.iter().flat_map(|&source| users.of(source)));
        step.log().prefetch(assessment.origins.iter().copied());
        Self {
            received: sources.iter().copied().collect(),
            ..assessment
        }
    }

    fn starting_at<'a>(origins: impl IntoIterator<Item = &'a TxnId>) -> Self {
        let mut origins: Vec<_> = origins.into_iter().copied().collect();
        origins.sort_unstable_by(|a, b| b.cmp(a));
        origins.dedup();
        Self {
            next: origins.last().copied().unwrap_or(TxnId(u64::MAX)),
            origins,
            malicious: FxHashSet::default(),
            received: FxHashSet::default(),
            damaged: ItemMap::default(),
            cordon: None,
            table: DamageAuditTable::default(),
        }
    }

    pub(super) fn is_at_tail(&self, log: &Log) -> bool {
        self.next >= log.end()
    }

    /// Confines the node, or examines the next slice of the log.
    pub(super) fn scan(&mut self, step: &mut Step<'_, Message>) {
        if self.cordon.is_none()
            && !self
                .cordon
                .insert(Cordon::raise(self.next, step))
                .is_empty()
        {
            return;
        }
        let end = step.slice_from(self.next).end;
        while let Some(txn) = step.scan(
            self.next..end,
            self.damaged.keys(),
            self.origins.last().copied(),
        ) {
            self.next = txn.next();
            self.origins.pop_if(|origin| *origin == txn);
            self.examine(&step.log().record(txn), step);
        }
        self.next = self.next.max(end);
        if let Some(cordon) = &mut self.cordon {
            cordon.narrow(self.next, self.damaged.keys(), step);
        }
    }

    /// Gives a record its row, if the damage touches it.
    fn examine(&mut self, record: &Record<'_>, step: &mut Step<'_, Message>) {
        step.charge_scan(record);
        let mut audit = AuditRecord {
            txn: record.id(),
            malicious: self.malicious.contains(&record.id()),
            written: SmallVec::new(),
            invalid: SmallVec::new(),
        };
        match record.kind() {
            Kind::Local if audit.malicious => self.attacking(record, &mut audit),
            Kind::Local if record.written().next().is_some() => {
                self.updating(record, &mut audit);
            }
            Kind::ServedTo(reader) => self.served(record, &mut audit, step.node(), reader),
            Kind::Local | Kind::Aborted => {}
        }
        // Algorithm 1 adds every updating transaction and then deletes the clean ones. Deciding
        // first gives the same table, so only the rows that stay are paid for.
        if audit.malicious || !audit.written.is_empty() || !audit.invalid.is_empty() {
            let cells = audit.cells(record);
            step.charge_operations(cells);
            self.table.cells += cells as u64;
            self.table.records.push(audit);
        }
    }

    /// Notes the before image of each item written.
    fn attacking(&mut self, record: &Record<'_>, audit: &mut AuditRecord) {
        let mut seen = FxHashSet::default();
        for (op, logged) in placed(record) {
            if let Op::Write { item, before, .. } = *logged
                && seen.insert(item)
            {
                audit.written.push(Written {
                    op: op as u32,
                    item,
                    value: before,
                });
                self.list(item, record.id());
            }
        }
    }

    /// Notes the damaged items that another node read.
    fn served(
        &mut self,
        record: &Record<'_>,
        audit: &mut AuditRecord,
        node: NodeId,
        reader: NodeId,
    ) {
        for (op, logged) in (0..).zip(record.ops()) {
            if let Op::Read { item, .. } = *logged
                && self.damaged.contains(item)
            {
                audit.invalid.push(InvalidRead {
                    op,
                    corrected: None,
                });
                let source = Source {
                    node,
                    txn: record.id(),
                    item,
                };
                self.table.readers.entry(reader).push((source, None));
            }
        }
    }

    /// Spreads damage to the writes that follow an invalid read; any other write refreshes its item.
    fn updating(&mut self, record: &Record<'_>, audit: &mut AuditRecord) {
        for (op, &logged) in record.focus(self.damaged.keys(), iter::empty()).ops() {
            let op = op as u32;
            let invalid = match logged {
                Op::Read { item, .. } => self.damaged.contains(item),
                Op::RemoteRead { source, .. } => self.received.contains(&source),
                Op::Write { item, after, .. } => {
                    let written = Written {
                        op,
                        item,
                        value: after,
                    };
                    if !audit.invalid.is_empty() {
                        self.list(item, record.id());
                        audit.written.push(written);
                    } else if self.damaged.contains(item) {
                        self.damaged.remove(item);
                        audit.written.push(written);
                    }
                    false
                }
            };
            if invalid {
                audit.invalid.push(InvalidRead {
                    op,
                    corrected: None,
                });
            }
        }
    }

    /// Adds an item to DI_L if it is not there.
    #[inline]
    fn list(&mut self, item: ItemId, by: TxnId) {
        if !self.damaged.contains(item) {
            self.damaged.insert(item, by);
        }
    }

    /// DI_L or, for Algorithm 2, the DIT with all that this node added to it.
    pub(super) fn damage_list(&self) -> Vec<(TxnId, Operand)> {
        let mut received: Vec<_> = self.received.iter().copied().collect();
        received.sort();
        let mut local: Vec<_> = self
            .damaged
            .iter()
            .map(|(item, &txn)| (txn, item))
            .collect();
        local.sort();
        let received = received
            .into_iter()
            .map(|source| (source.txn, Operand::Remote(source)));
        received
            .chain(
                local
                    .into_iter()
                    .map(|(txn, item)| (txn, Operand::Local(item))),
            )
            .collect()
    }

    /// At the tail: blocks the damaged items and sends the DITs.
    pub(super) fn conclude(self, round: u64, step: &mut Step<'_, Message>) -> Repair {
        let damaged: Vec<_> = self.damaged.iter().map(|(item, _)| item).collect();
        self.cordon.unwrap_or_default().replace(&damaged, step);
        for (reader, entries) in self.table.readers.iter() {
            let sources = entries.iter().map(|&(source, _)| source).collect();
            step.send(reader, Message::DamagedItems(round, sources), entries.len());
        }
        step.assessed();
        Repair::new(self.table, damaged, step.log().end())
    }
}
