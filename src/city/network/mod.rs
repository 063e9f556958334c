//! Messages between fog nodes: stored and forwarded along the shortest route that is up.
//!
//! Nothing is dropped. A hop that fails is tried again from the node before it, by then perhaps on
//! another route, and a message with no route waits until a node or link returns.

pub(super) mod link;

use std::mem;

use petgraph::algo::dijkstra;
use petgraph::graph::{EdgeReference, NodeIndex, UnGraph};
use petgraph::visit::{EdgeFiltered, EdgeRef};
use rustc_hash::FxHashMap;
use slab::Slab;

use self::link::{Medium, Transmitter, transmission};
use super::layout::{Edge, Topology};
use crate::db::NodeId;
use crate::kernel::Time;
use crate::kernel::random::stream;
use crate::scenario::settings::Settings;

/// The routing tables are dropped and worked out afresh when they have this many entries.
const MOST_ROUTES: usize = 1 << 26;

/// A message on its way.
#[derive(Clone, Copy, Debug)]
pub(super) struct MessageId(u32);

/// Each class has its own random stream, so that recovery leaves the workload's draws as they were.
#[derive(Clone, Copy, Debug)]
pub(super) enum Traffic {
    Workload,
    Recovery,
}

/// A node or a link, as something that can fail.
#[derive(Clone, Copy, Debug)]
pub(super) enum Component {
    Node(NodeId),
    /// By its place in [`Topology::edges`].
    Link(u32),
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

#[derive(Debug)]
struct Message<P> {
    at: NodeId,
    to: NodeId,
    /// The link that it is crossing from `at`.
    crossing: Option<u32>,
    bytes: u64,
    traffic: Traffic,
    payload: P,
}

#[derive(Debug)]
struct Link {
    edge: Edge,
    /// At each of the edge's ends.
    transmitters: [Transmitter; 2],
    /// The outages that it is in.
    outages: u32,
}

/// The links between fog nodes, carrying payloads of type `P`.
#[derive(Debug)]
pub(super) struct Network<P> {
    links: Vec<Link>,
    /// The outages that each node is in.
    outages: Vec<u32>,
    /// Weighted by the nanoseconds that an empty message takes. Numbered like the topology.
    graph: UnGraph<(), u64>,
    /// The links that are known to be the shortest route between their ends.
    direct: FxHashMap<[NodeId; 2], u32>,
    /// For each destination asked for, the link that each node should take.
    routes: FxHashMap<NodeId, Vec<Option<u32>>>,
    messages: Slab<Message<P>>,
    stranded: Vec<MessageId>,
    /// By [`Traffic`].
    media: [Medium; 2],
    header_bytes: u64,
    entry_bytes: u64,
}

impl<P> Network<P> {
    pub(super) fn new(topology: &Topology, settings: &Settings) -> Self {
        let network = &settings.network;
        let mut graph = UnGraph::default();
        for _ in &topology.vertices {
            graph.add_node(());
        }
        let mut direct = FxHashMap::default();
        for (link, edge) in (0..).zip(&topology.edges) {
            let [a, b] = edge.ends;
            let delay = edge.latency + transmission(network.header_size.0, edge.bits_per_second);
            // Never zero, so that every hop gets nearer; never so large that a route overflows.
            graph.add_edge(
                vertex(a),
                vertex(b),
                delay.as_nanos().clamp(1, u64::MAX >> u16::BITS),
            );
            if topology.direct {
                direct.extend([([a, b], link), ([b, a], link)]);
            }
        }
        let link = |&edge| Link {
            edge,
            transmitters: Default::default(),
            outages: 0,
        };
        Self {
            links: topology.edges.iter().map(link).collect(),
            outages: vec![0; topology.vertices.len()],
            graph,
            direct,
            routes: FxHashMap::default(),
            messages: Slab::new(),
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

    pub(super) fn is_up(&self, node: NodeId) -> bool {
        self.outages[node.index()] == 0
    }

    /// Hands a message to the node `from`. It moves when [`advance`](Self::advance) is called.
    pub(super) fn post(
        &mut self,
        [from, to]: [NodeId; 2],
        entries: usize,
        traffic: Traffic,
        payload: P,
    ) -> MessageId {
        let message = Message {
            at: from,
            to,
            crossing: None,
            bytes: self.bytes(entries),
            traffic,
            payload,
        };
        MessageId(self.messages.insert(message) as u32)
    }

    /// Ends the hop that a message was on, if any, and starts its next one.
    pub(super) fn advance(&mut self, id: MessageId, now: Time) -> Progress<P> {
        let key = id.0 as usize;
        let crossed = self.messages[key]
            .crossing
            .take()
            .map(|link| (link, self.is_usable(link)));
        let message = &mut self.messages[key];
        let traffic = message.traffic as usize;
        match crossed {
            Some((_, false)) => return Progress::Due(now + self.media[traffic].resend(), id),
            Some((link, true)) => {
                let [a, b] = self.links[link as usize].edge.ends;
                message.at = if message.at == a { b } else { a };
            }
            None => {}
        }
        let (at, to) = (message.at, message.to);
        if at == to {
            return Progress::Delivered(to, self.messages.remove(key).payload);
        }
        let Some(next) = self.route(at, to) else {
            self.stranded.push(id);
            return Progress::Stranded;
        };

        let (message, medium) = (&mut self.messages[key], &mut self.media[traffic]);
        let Link {
            edge, transmitters, ..
        } = &mut self.links[next as usize];
        let transmitter = &mut transmitters[usize::from(at == edge.ends[1])];
        let sent = transmitter.transmit(now, transmission(message.bytes, edge.bits_per_second));
        if medium.loses() {
            return Progress::Due(sent + medium.resend(), id);
        }
        message.crossing = Some(next);
        Progress::Due(sent + edge.latency + medium.jitter(), id)
    }

    /// Begins an outage. Those of one component may overlap; returns whether it was up.
    pub(super) fn fail(&mut self, component: Component) -> bool {
        self.routes.clear();
        let outages = self.outages_of(component);
        *outages += 1;
        *outages == 1
    }

    /// Ends an outage. Returns the messages that had no route, to be advanced again.
    pub(super) fn restore(&mut self, component: Component) -> Vec<MessageId> {
        *self.outages_of(component) -= 1;
        self.routes.clear();
        mem::take(&mut self.stranded)
    }

    fn outages_of(&mut self, component: Component) -> &mut u32 {
        match component {
            Component::Node(node) => &mut self.outages[node.index()],
            Component::Link(link) => &mut self.links[link as usize].outages,
        }
    }

    fn is_usable(&self, link: u32) -> bool {
        let link = &self.links[link as usize];
        link.outages == 0 && link.edge.ends.iter().all(|&end| self.is_up(end))
    }

    /// The first link of the shortest route.
    fn route(&mut self, from: NodeId, to: NodeId) -> Option<u32> {
        if let Some(&link) = self
            .direct
            .get(&[from, to])
            .filter(|&&link| self.is_usable(link))
        {
            return Some(link);
        }
        if !self.routes.contains_key(&to) {
            if self.routes.len() * self.outages.len() > MOST_ROUTES {
                self.routes.clear();
            }
            self.routes.insert(to, self.routes_to(to));
        }
        self.routes[&to][from.index()]
    }

    fn routes_to(&self, to: NodeId) -> Vec<Option<u32>> {
        let usable = |edge: EdgeReference<'_, u64>| self.is_usable(edge.id().index() as u32);
        let graph = EdgeFiltered::from_fn(&self.graph, usable);
        let distances = dijkstra(&graph, vertex(to), None, |edge| *edge.weight());
        let first_link = |node| {
            let edges = self.graph.edges(node).filter(|&edge| usable(edge));
            let routes = edges.filter_map(|edge| {
                Some((distances.get(&edge.target())? + edge.weight(), edge.id()))
            });
            routes.min().map(|(_, link)| link.index() as u32)
        };
        self.graph.node_indices().map(first_link).collect()
    }
}

fn vertex(node: NodeId) -> NodeIndex {
    NodeIndex::new(node.index())
}
