//! The nodes and links, which of them are down, and the shortest paths over them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::iter;

use crate::db::NodeId;
use crate::kernel::{Span, prefetch};

/// A link, by its place among the topology's edges.
pub(super) type LinkId = u32;

/// In a tree, the link of the root and of each node that cannot be reached.
pub(super) const NO_LINK: LinkId = LinkId::MAX;

const UNREACHABLE: u64 = u64::MAX;

/// A node or a link, as something that can fail.
#[derive(Clone, Copy, Debug)]
pub(in crate::city) enum Component {
    Node(NodeId),
    Link(LinkId),
}

/// The links that a search may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Over {
    AllLinks,
    UsableLinks,
}

#[derive(Clone, Copy, Debug)]
struct WeightedLink {
    ends: [NodeId; 2],
    /// The outages that it is in.
    outages: u32,
    /// The nanoseconds that an empty message takes.
    delay: u64,
}

#[derive(Debug)]
pub(super) struct Graph {
    links: Vec<WeightedLink>,
    /// The links of each node in turn, in order.
    adjacent: Vec<LinkId>,
    /// Where each node's begin there, and where the last one's end.
    starts: Vec<usize>,
    /// The outages that each node is in.
    node_outages: Vec<u32>,
    /// Those of all nodes and links.
    outages: usize,
}

impl Graph {
    pub(super) fn new(nodes: usize, links: impl Iterator<Item = ([NodeId; 2], Span)>) -> Self {
        let link = |(ends, delay): (_, Span)| WeightedLink {
            ends,
            outages: 0,
            // Never zero, so that every hop gets nearer; never so large that a route overflows.
            delay: delay.as_nanos().clamp(1, u64::MAX >> u16::BITS),
        };
        let links: Vec<_> = links.map(link).collect();
        let mut adjacent = vec![Vec::new(); nodes];
        for (id, link) in (0..).zip(&links) {
            for end in link.ends {
                adjacent[end.index()].push(id);
            }
        }
        let ends = adjacent.iter().scan(0, |end, links| {
            *end += links.len();
            Some(*end)
        });
        Self {
            links,
            starts: iter::once(0).chain(ends).collect(),
            adjacent: adjacent.concat(),
            node_outages: vec![0; nodes],
            outages: 0,
        }
    }

    pub(super) fn nodes(&self) -> usize {
        self.node_outages.len()
    }

    pub(super) fn links_of(&self, node: NodeId) -> &[LinkId] {
        &self.adjacent[self.starts[node.index()]..self.starts[node.index() + 1]]
    }

    /// Starts to draw a link into the cache, if there is one.
    #[inline]
    pub(super) fn prefetch(&self, link: LinkId) {
        self.links.get(link as usize).into_iter().for_each(prefetch);
    }

    #[inline]
    pub(super) fn ends(&self, link: LinkId) -> [NodeId; 2] {
        self.links[link as usize].ends
    }

    #[inline]
    pub(super) fn other_end(&self, link: LinkId, node: NodeId) -> NodeId {
        let [a, b] = self.ends(link);
        if node == a { b } else { a }
    }

    /// Begins an outage. Those of one component may overlap; returns whether it was up.
    pub(super) fn fail(&mut self, component: Component) -> bool {
        self.outages += 1;
        let outages = self.outages_of(component);
        *outages += 1;
        *outages == 1
    }

    pub(super) fn restore(&mut self, component: Component) {
        self.outages -= 1;
        *self.outages_of(component) -= 1;
    }

    fn outages_of(&mut self, component: Component) -> &mut u32 {
        match component {
            Component::Node(node) => &mut self.node_outages[node.index()],
            Component::Link(link) => &mut self.links[link as usize].outages,
        }
    }

    pub(super) fn is_up(&self, node: NodeId) -> bool {
        self.node_outages[node.index()] == 0
    }

    /// Whether a link and both its ends are up.
    #[inline]
    pub(super) fn is_usable(&self, link: LinkId) -> bool {
        self.outages == 0 || {
            let link = &self.links[link as usize];
            link.outages == 0 && link.ends.iter().all(|&end| self.is_up(end))
        }
    }

    /// Each link of a node, in order, with its other end and its delay.
    fn hops(
        &self,
        node: NodeId,
        over: Over,
    ) -> impl DoubleEndedIterator<Item = (LinkId, NodeId, u64)> {
        let links = self.links_of(node).iter().copied();
        links
            .filter(move |&link| over == Over::AllLinks || self.is_usable(link))
            .map(move |link| {
                (
                    link,
                    self.other_end(link, node),
                    self.links[link as usize].delay,
                )
            })
    }

    /// The delay between `root` and each node, by Dijkstra's algorithm.
    pub(super) fn distances(&self, root: NodeId, over: Over) -> Vec<u64> {
        let mut distances = vec![UNREACHABLE; self.nodes()];
        distances[root.index()] = 0;
        let mut frontier = BinaryHeap::from([(Reverse(0), root)]);
        while let Some((Reverse(distance), node)) = frontier.pop() {
            if distance > distances[node.index()] {
                continue;
            }
            for (_, next, delay) in self.hops(node, over) {
                if distance + delay < distances[next.index()] {
                    distances[next.index()] = distance + delay;
                    frontier.push((Reverse(distance + delay), next));
                }
            }
        }
        distances
    }

    /// The first link of the route from `node`, given the distance that is left from each neighbour.
    pub(super) fn first_link(
        &self,
        node: NodeId,
        over: Over,
        mut left: impl FnMut(NodeId) -> u64,
    ) -> Option<LinkId> {
        let hops = self.hops(node, over);
        let routes =
            hops.filter_map(|(link, next, delay)| Some((left(next).checked_add(delay)?, link)));
        routes.min().map(|(_, link)| link)
    }

    /// For each node, the first link of its route to `root`.
    pub(super) fn tree_to(&self, root: NodeId, over: Over) -> Vec<LinkId> {
        let distances = self.distances(root, over);
        let first_link = |node| self.first_link(node, over, |next| distances[next.index()]);
        let nodes = (0..self.nodes() as u16).map(NodeId);
        nodes
            .map(|node| first_link(node).filter(|_| node != root).unwrap_or(NO_LINK))
            .collect()
    }

    /// For each node, the last link of the route to it from `root`.
    ///
    /// A route takes the lowest link wherever shortest paths part. So it is the path on which a
    /// depth-first search of the shortest paths, lowest link first, comes to that node first.
    pub(super) fn tree_from(&self, root: NodeId, over: Over) -> Vec<LinkId> {
        let distances = self.distances(root, over);
        let mut tree = vec![NO_LINK; self.nodes()];
        let mut stack = vec![(NO_LINK, root)];
        while let Some((link, node)) = stack.pop() {
            if tree[node.index()] == NO_LINK {
                tree[node.index()] = link;
                for (link, next, delay) in self.hops(node, over).rev() {
                    if distances[node.index()] + delay == distances[next.index()] {
                        stack.push((link, next));
                    }
                }
            }
        }
        tree
    }
}
