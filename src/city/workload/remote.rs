//! Reading from other nodes.
//!
//! The reader sends a request to each of them, where a read-only transaction serves it. When all
//! replies are back, the reader's own transaction runs on those values.

use smallvec::SmallVec;

use crate::city::node::{Fetched, Instance, Job, Node, Plan};
use crate::db::{Formula, ItemId, Kind, NodeId, TxnId};

/// What a transaction wants from one node.
#[derive(Debug)]
pub(crate) struct Request {
    pub node: NodeId,
    pub items: SmallVec<[ItemId; 2]>,
    /// Empty until the request has been served.
    pub fetched: SmallVec<[Fetched; 2]>,
}

pub(crate) type Requests = SmallVec<[Request; 1]>;

impl Request {
    pub(crate) fn new(node: NodeId, items: &[ItemId]) -> Self {
        Self {
            node,
            items: items.into(),
            fetched: SmallVec::new(),
        }
    }
}

/// All the requests of one run of a transaction.
#[derive(Debug)]
pub(crate) struct RemoteRead {
    instance: Instance,
    pub reader: NodeId,
    pub requests: Requests,
    replies_missing: usize,
}

impl RemoteRead {
    pub(crate) fn new(instance: Instance, reader: NodeId, requests: Requests) -> Self {
        Self {
            instance,
            reader,
            replies_missing: requests.len(),
            requests,
        }
    }

    /// Plans the transaction that serves a request.
    pub(crate) fn plan(&self, request: u32, plan: &mut Plan) {
        let items = self.requests[request as usize].items.iter().copied();
        plan.begin(Kind::ServedTo(self.reader), Formula::COPY)
            .read(items);
    }

    /// Takes the values that transaction `txn` has just read. Returns how many they are.
    pub(crate) fn served(&mut self, request: u32, node: &Node, txn: TxnId) -> usize {
        let Request { items, fetched, .. } = &mut self.requests[request as usize];
        fetched.extend(items.iter().map(|&item| node.serve(txn, item)));
        items.len()
    }

    /// Counts a reply to this, the remote read numbered `read`. Returns the reader's job after the last.
    pub(crate) fn reply_arrives(&mut self, read: u32) -> Option<(NodeId, Job)> {
        self.replies_missing -= 1;
        (self.replies_missing == 0).then_some((self.reader, Job::Remote(self.instance, read)))
    }
}
