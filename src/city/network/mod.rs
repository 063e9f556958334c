//! Messages between fog nodes: stored and forwarded along the shortest route that is up.
//!
//! A message is [posted](Network::post) and then [advanced](Network::advance), one hop at a time. At
//! each node `routes` picks its next link. There it waits for the messages before it, takes its
//! transmission time, and arrives after the link's latency and some jitter (`link`).
//!
//! Nothing is dropped. A hop that fails is tried again from the node before it, by then perhaps on
//! another route, and a message with no route waits until a node or link returns.

mod graph;
pub(super) mod link;
mod routes;

use std::mem;

use slab::Slab;

pub(super) use self::graph::Component;
use self::graph::{Graph, LinkId, NO_LINK};
use self::link::{Lane, Medium, transmission};
use self::routes::{Route, Router};
use super::layout::{Edge, Topology};
use crate::db::NodeId;
use crate::kernel::random::stream;
use crate::kernel::{Time, prefetch};
use crate::scenario::settings::Settings;

/// A message on its way.
#[derive(Clone, Copy, Debug)]
pub(super) struct MessageId(u32);

/// Each class has its own random stream, so that recovery leaves the workload's draws as they were.
#[derive(Clone, Copy, Debug)]
pub(super) enum Traffic {
    Workload,
    Recovery,
}

/// What became of a message.
#[derive(Debug)]
pub(super) enum Progress<P> {
    Delivered(NodeId, P),
    /// Call [`Network::advance`] again at this time.
    Due(Time, MessageId),
    /// It has no route. [`Network::restore`] will hand it back.
    Stranded,
}

/// All that a hop needs. It fills one line of the cache, as thousands of messages can be under way.
#[derive(Debug)]
#[repr(align(64))]
struct InTransit {
    route: Route,
    /// The link that it is crossing, or [`NO_LINK`].
    crossing: LinkId,
    bytes: u64,
    traffic: Traffic,
}

const _: () = assert!(size_of::<InTransit>() == 64);

/// The links between fog nodes, carrying payloads of type `P`.
#[derive(Debug)]
pub(super) struct Network<P> {
    /// By link, from each of its ends.
    lanes: Vec<[Lane; 2]>,
    router: Router,
    payloads: Slab<P>,
    /// By the same keys.
    messages: Vec<InTransit>,
    stranded: Vec<MessageId>,
    /// By [`Traffic`].
    media: [Medium; 2],
    header_bytes: u64,
    entry_bytes: u64,
}

impl<P> Network<P> {
    pub(super) fn new(topology: &Topology, settings: &Settings) -> Self {
        let network = &settings.network;
        let delay =
            |edge: &Edge| edge.latency + transmission(network.header_size.0, edge.bits_per_second);
        let delays = topology.edges.iter().map(|edge| (edge.ends, delay(edge)));
        let graph = Graph::new(topology.vertices.len(), delays);
        let usc_fogs = topology.fogs().len() - topology.pub_fogs().len();
        let lanes = |edge: &Edge| [Lane::new(edge.latency, edge.bits_per_second); 2];
        Self {
            lanes: topology.edges.iter().map(lanes).collect(),
            router: Router::new(graph, usc_fogs, topology.direct),
            payloads: Slab::new(),
            messages: Vec::new(),
            stranded: Vec::new(),
            media: ["fog links", "fog links in recovery"]
                .map(|name| Medium::new(network.fog, stream(settings.seed, name))),
            header_bytes: network.header_size.0,
            entry_bytes: network.entry_size.0,
        }
    }

    /// The size of a message with this many entries.
    pub(super) fn bytes(&self, entries: usize) -> u64 {
        self.header_bytes
            .saturating_add(self.entry_bytes.saturating_mul(entries as u64))
    }

    pub(super) fn resent(&self) -> u64 {
        self.media.iter().map(|medium| medium.resent).sum()
    }

    /// Each direction of each link, with its sender and its receiver.
    pub(super) fn lanes(&self) -> impl Iterator<Item = ([NodeId; 2], Lane)> {
        (0..).zip(&self.lanes).flat_map(|(link, &[forth, back])| {
            let [a, b] = self.router.graph().ends(link);
            [([a, b], forth), ([b, a], back)]
        })
    }

    pub(super) fn is_up(&self, node: NodeId) -> bool {
        self.router.graph().is_up(node)
    }

    /// Hands a message to the node `from`. It moves when [`advance`](Self::advance) is called.
    pub(super) fn post(
        &mut self,
        ends: [NodeId; 2],
        entries: usize,
        traffic: Traffic,
        payload: P,
    ) -> MessageId {
        let message = InTransit {
            route: self.router.begin(ends),
            crossing: NO_LINK,
            bytes: self.bytes(entries),
            traffic,
        };
        let key = self.payloads.insert(payload);
        match self.messages.get_mut(key) {
            Some(delivered) => *delivered = message,
            None => self.messages.push(message),
        }
        MessageId(key as u32)
    }

    /// Starts to draw into the cache what the next hops of some messages need.
    pub(super) fn prefetch(&self, ids: &[MessageId]) {
        let messages = || ids.iter().map(|id| &self.messages[id.0 as usize]);
        messages().for_each(prefetch);
        for message in messages() {
            let next = message.route.look_ahead();
            for link in [message.crossing, next] {
                self.router.graph().prefetch(link);
            }
            if let Some(lanes) = self.lanes.get(next as usize) {
                prefetch(lanes);
            }
        }
    }

    /// Ends the hop that a message was on, if any, and starts its next one.
    pub(super) fn advance(&mut self, id: MessageId, now: Time) -> Progress<P> {
        let key = id.0 as usize;
        let message = &mut self.messages[key];
        let (route, medium) = (
            &mut message.route,
            &mut self.media[message.traffic as usize],
        );
        let link = mem::replace(&mut message.crossing, NO_LINK);
        if link != NO_LINK {
            if !self.router.graph().is_usable(link) {
                return Progress::Due(now + medium.resend(), id);
            }
            route.cross(link, self.router.graph());
        }
        if route.at == route.to {
            return Progress::Delivered(route.to, self.payloads.remove(key));
        }
        let Some(next) = self.router.next_link(route) else {
            self.stranded.push(id);
            return Progress::Stranded;
        };

        let is_back = route.at == self.router.graph().ends(next)[1];
        let lane = &mut self.lanes[next as usize][usize::from(is_back)];
        let sent = lane.transmit(now, message.bytes);
        if medium.loses() {
            return Progress::Due(sent + medium.resend(), id);
        }
        message.crossing = next;
        Progress::Due(sent + lane.latency + medium.jitter(), id)
    }

    /// Begins an outage. Those of one component may overlap; returns whether it was up.
    pub(super) fn fail(&mut self, component: Component) -> bool {
        self.router.fail(component)
    }

    /// Ends an outage. Returns the messages that had no route, to be advanced again.
    pub(super) fn restore(&mut self, component: Component) -> Vec<MessageId> {
        self.router.restore(component);
        mem::take(&mut self.stranded)
    }
}
