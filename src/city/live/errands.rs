//! Transactions that read from other nodes.
//!
//! The asking node sends a request to each of them, where a read-only transaction serves it. When
//! all replies are back, the asker's own transaction runs on those values.

use smallvec::SmallVec;

use super::{City, Payload};
use crate::city::items::MeterId;
use crate::city::node::Fetched;
use crate::city::processor::{Job, Query};
use crate::db::{ItemId, NodeId, Source, TxnId};
use crate::kernel::Time;

#[derive(Clone, Copy, Debug)]
pub(super) enum Purpose {
    /// A usc_fog pulls the areas' totals.
    Pull,
    /// A usc_fog bills a customer.
    Bill(MeterId),
    /// A pub_fog forwards a query.
    Forward(Query),
}

#[derive(Debug)]
pub(super) struct Errand {
    pub asker: NodeId,
    pub purpose: Purpose,
    pub parts: Parts,
    replies_missing: usize,
}

pub(super) type Parts = SmallVec<[Part; 1]>;

/// What an errand wants from one node.
#[derive(Debug)]
pub(super) struct Part {
    node: NodeId,
    pub items: SmallVec<[ItemId; 2]>,
    fetched: SmallVec<[Fetched; 2]>,
}

impl Part {
    pub(super) fn new(node: NodeId, items: &[ItemId]) -> Self {
        Self {
            node,
            items: items.into(),
            fetched: SmallVec::new(),
        }
    }
}

impl Errand {
    /// The values, in the order that they were asked for.
    pub(super) fn fetched(&self) -> impl Iterator<Item = Fetched> {
        self.parts
            .iter()
            .flat_map(|part| part.fetched.iter().copied())
    }
}

impl City<'_> {
    pub(super) fn run_errand(&mut self, asker: NodeId, purpose: Purpose, parts: Parts, now: Time) {
        let count = parts.len();
        let key = self.errands.insert(Errand {
            asker,
            purpose,
            parts,
            replies_missing: count,
        });
        for part in 0..count {
            let Part { node, items, .. } = &self.errands[key].parts[part];
            let request = Payload::Request {
                errand: key as u32,
                part: part as u32,
            };
            self.post([asker, *node], items.len(), request, now);
        }
    }

    /// Sends back what transaction `txn` has just read.
    pub(super) fn reply(&mut self, errand: u32, part: u32, txn: TxnId, now: Time) {
        let Errand { asker, parts, .. } = &mut self.errands[errand as usize];
        let part = &mut parts[part as usize];
        let node = &self.nodes[part.node.index()];
        part.fetched.extend(part.items.iter().map(|&item| {
            let value = node.database[item.index()];
            Fetched {
                source: Source {
                    node: part.node,
                    txn,
                    item,
                },
                value,
                truth: node.oracle.truth(item, value),
            }
        }));
        let (ends, entries) = ([part.node, *asker], part.items.len());
        self.post(ends, entries, Payload::Reply { errand }, now);
    }

    pub(super) fn reply_arrives(&mut self, key: u32, now: Time) {
        let errand = &mut self.errands[key as usize];
        errand.replies_missing -= 1;
        if let Errand {
            replies_missing: 0,
            asker,
            ..
        } = *errand
        {
            self.submit(asker, Job::Gathered(key), now);
        }
    }
}
