//! Which link a message takes next.
//!
//! The rule: take the link to the destination in a city without a backbone, if there is one and it is
//! usable. Otherwise take the first link of the shortest path that is usable now, and of two such links
//! the lower. Following it to the letter would need a search for each destination after each outage.
//! This module gives the same links with far fewer searches:
//!
//! - One search gives a *tree* of all routes to a node, or of all routes from it. Most messages go to
//!   or from a usc_fog, so two trees for each serve a city of any size.
//! - An outage only takes paths away. So a route of the intact network holds whenever all of it is
//!   usable, and its tree is kept. Only a route that is cut needs a *detour*, from a tree that lasts
//!   until the next change.
//! - A message carries its route, and checks it only after a change.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::graph::{Component, Graph, LinkId, NO_LINK, Over};
use crate::db::NodeId;
use crate::kernel::{ShortCut, prefetch};

/// The most links that the kept trees of each kind may hold, at 4 bytes each.
const MOST_TREE_LINKS: usize = 1 << 26;

/// A message's way, as far as it has been worked out.
#[derive(Debug)]
pub(super) struct Route {
    pub at: NodeId,
    pub to: NodeId,
    /// Whether a usc_fog sent it, so that its way comes from a tree of routes from where it is.
    outward: bool,
    /// Its next two links, or [`NO_LINK`]. They stand here so that a hop need not wait for `rest`.
    ahead: [LinkId; 2],
    /// The links after those, in reverse.
    rest: Vec<LinkId>,
    is_detour: bool,
    /// The number of changes when its links were last known to be right.
    checked: u32,
}

impl Route {
    /// Takes it over the link that [`Router::next_link`] gave.
    #[inline]
    pub(super) fn cross(&mut self, link: LinkId, graph: &Graph) {
        self.at = graph.other_end(link, self.at);
        self.shift();
    }

    /// The link that it will take after that one, or [`NO_LINK`]. Starts to draw the one after into the cache.
    #[inline]
    pub(super) fn look_ahead(&self) -> LinkId {
        self.rest.last().into_iter().for_each(prefetch);
        self.ahead[1]
    }

    #[inline]
    fn shift(&mut self) {
        self.ahead = [self.ahead[1], self.rest.pop().unwrap_or(NO_LINK)];
    }

    fn is_usable(&self, graph: &Graph) -> bool {
        let mut links = self.ahead.iter().chain(&self.rest);
        links.all(|&link| link == NO_LINK || graph.is_usable(link))
    }
}

/// A node, and whether its tree has the routes from it or those to it.
type Root = (NodeId, bool);

/// The newest trees over one set of links.
#[derive(Debug, Default)]
struct Trees {
    trees: FxHashMap<Root, Vec<LinkId>>,
    /// The oldest first.
    roots: VecDeque<Root>,
}

impl Trees {
    /// Puts a route's links into it: none if there is no way.
    fn fill(&mut self, route: &mut Route, graph: &Graph, over: Over, most_links: usize) {
        let Route {
            at, to, outward, ..
        } = *route;
        let (root, mut node) = if outward { (at, to) } else { (to, at) };
        let tree = self.trees.entry((root, outward)).or_insert_with(|| {
            self.roots.push_back((root, outward));
            let search = if outward {
                Graph::tree_from
            } else {
                Graph::tree_to
            };
            search(graph, root, over)
        });
        route.rest.clear();
        while let link = tree[node.index()]
            && link != NO_LINK
        {
            route.rest.push(link);
            node = graph.other_end(link, node);
        }
        if !outward {
            route.rest.reverse();
        }
        route.shift();
        route.shift();
        let is_full = self.roots.len() * graph.nodes() > most_links;
        if let Some(oldest) = self.roots.pop_front_if(|_| is_full) {
            self.trees.remove(&oldest);
        }
    }
}

#[derive(Debug)]
pub(super) struct Router {
    graph: Graph,
    /// They are the first nodes.
    usc_fogs: usize,
    /// Whether each usc_fog in turn has a link to each later node, and there are no other links.
    direct: bool,
    /// How often an outage has begun or ended.
    changes: u32,
    intact: Trees,
    detours: Trees,
    /// If the links are direct: from each usc_fog to each node, since the last change.
    distances: Vec<Option<Vec<u64>>>,
    most_tree_links: usize,
}

impl Router {
    pub(super) fn new(graph: Graph, usc_fogs: usize, direct: bool) -> Self {
        Self {
            graph,
            usc_fogs,
            direct,
            changes: 0,
            intact: Trees::default(),
            detours: Trees::default(),
            distances: vec![None; usc_fogs],
            most_tree_links: MOST_TREE_LINKS,
        }
    }

    pub(super) fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Begins an outage. Returns whether the component was up.
    pub(super) fn fail(&mut self, component: Component) -> bool {
        self.forget_detours();
        self.graph.fail(component)
    }

    pub(super) fn restore(&mut self, component: Component) {
        self.forget_detours();
        self.graph.restore(component);
    }

    fn forget_detours(&mut self) {
        self.changes += 1;
        self.detours = Trees::default();
        self.distances.fill(None);
    }

    pub(super) fn begin(&self, [from, to]: [NodeId; 2]) -> Route {
        Route {
            at: from,
            to,
            outward: from.index() < self.usc_fogs,
            ahead: [NO_LINK; 2],
            rest: Vec::new(),
            is_detour: false,
            checked: self.changes,
        }
    }

    /// The link to take next, if there is a way. The route must not have arrived.
    #[inline]
    pub(super) fn next_link(&mut self, route: &mut Route) -> Option<LinkId> {
        let (first, last) = (route.at.min(route.to), route.at.max(route.to));
        if self.direct && first.index() < self.usc_fogs {
            let link = self.graph.links_of(last)[first.index()];
            if self.graph.is_usable(link) {
                return Some(link);
            }
        }
        if !ShortCut::KeepRoutes.is_taken() {
            let link = self.graph.tree_to(route.to, Over::UsableLinks)[route.at.index()];
            return (link != NO_LINK).then_some(link);
        }
        let holds =
            route.checked == self.changes || (!route.is_detour && route.is_usable(&self.graph));
        if route.ahead[0] == NO_LINK || !holds {
            self.plan(route);
        }
        route.checked = self.changes;
        Some(route.ahead[0]).filter(|&link| link != NO_LINK)
    }

    fn plan(&mut self, route: &mut Route) {
        let graph = &self.graph;
        route.ahead = [NO_LINK; 2];
        route.rest.clear();
        route.is_detour = true;
        if !(graph.is_up(route.at) && graph.is_up(route.to)) {
            return;
        }
        // All neighbours of such a pub_fog are usc_fogs, so it needs no tree of its own.
        if self.direct && route.at.index() >= self.usc_fogs {
            let link = graph.first_link(route.at, Over::UsableLinks, |usc_fog| {
                let search = || graph.distances(usc_fog, Over::UsableLinks);
                self.distances[usc_fog.index()].get_or_insert_with(search)[route.to.index()]
            });
            route.ahead[0] = link.unwrap_or(NO_LINK);
            return;
        }
        self.intact
            .fill(route, graph, Over::AllLinks, self.most_tree_links);
        route.is_detour = !route.is_usable(graph);
        if route.is_detour {
            self.detours
                .fill(route, graph, Over::UsableLinks, self.most_tree_links);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::kernel::Span;
    use crate::kernel::random::{Stream, stream};

    type Links = Vec<([NodeId; 2], u64)>;

    /// The rule to the letter, with distances by Bellman and Ford.
    fn by_the_rule(links: &Links, router: &Router, route: &Route) -> Option<LinkId> {
        let usable = (0..)
            .zip(links)
            .filter(|&(id, _)| router.graph.is_usable(id));
        let hops: Vec<_> = usable
            .flat_map(|(id, &([a, b], delay))| [(id, a, b, delay), (id, b, a, delay)])
            .collect();
        let mut left = vec![u64::MAX / 2; router.graph.nodes()];
        left[route.to.index()] = 0;
        for &(_, from, to, delay) in hops.iter().cycle().take(hops.len() * left.len()) {
            left[from.index()] = left[from.index()].min(left[to.index()] + delay);
        }
        let choices = hops
            .iter()
            .filter(|&&(_, from, to, _)| from == route.at && left[to.index()] < u64::MAX / 2);
        let ranked = choices.map(|&(id, _, to, delay)| {
            (
                !(router.direct && to == route.to),
                left[to.index()] + delay,
                id,
            )
        });
        ranked.min().map(|(.., id)| id)
    }

    /// Small delays make many ties. Outages begin and end between hops, and some hops are lost.
    #[test]
    fn every_hop_is_the_one_that_the_rule_gives() {
        let (mut detours, mut stranded) = (0, 0);
        for seed in 0..200 {
            let mut rng = stream(seed, "routes");
            let (nodes, usc_fogs, direct) = (
                rng.random_range(4..14),
                rng.random_range(1..4),
                seed % 4 == 0,
            );
            let any_node = |rng: &mut Stream| NodeId(rng.random_range(0..nodes));
            let ends: Vec<_> = if direct {
                (0..usc_fogs)
                    .flat_map(|a| (a + 1..nodes).map(move |b| [NodeId(a), NodeId(b)]))
                    .collect()
            } else {
                (0..2 * nodes)
                    .map(|_| [any_node(&mut rng), any_node(&mut rng)])
                    .collect()
            };
            let longest = rng.random_range(1..5);
            let links: Links = ends
                .into_iter()
                .map(|ends| (ends, rng.random_range(1..=longest)))
                .collect();
            let delays = links
                .iter()
                .map(|&(ends, delay)| (ends, Span::from_nanos(delay)));
            let mut router = Router::new(Graph::new(nodes.into(), delays), usc_fogs.into(), direct);
            router.most_tree_links = rng.random_range(0..200);

            let (mut down, mut routes) = (VecDeque::new(), Vec::new());
            for _ in 0..60 {
                let failing = match rng.random_range(0..8) {
                    0 => Some(Component::Node(any_node(&mut rng))),
                    1 | 2 => Some(Component::Link(rng.random_range(0..links.len() as u32))),
                    _ => None,
                };
                if let Some(component) = failing {
                    router.fail(component);
                    down.push_back(component);
                } else if let Some(component) = down.pop_front_if(|_| rng.random_bool(0.7)) {
                    router.restore(component);
                }
                routes.push(router.begin([any_node(&mut rng), any_node(&mut rng)]));
                routes.retain(|route| route.at != route.to);
                for route in &mut routes {
                    let link = router.next_link(route);
                    assert_eq!(link, by_the_rule(&links, &router, route), "seed {seed}");
                    detours += usize::from(!direct && route.is_detour && link.is_some());
                    stranded += usize::from(link.is_none());
                    if let Some(link) = link.filter(|_| rng.random()) {
                        route.cross(link, &router.graph);
                    }
                }
            }
        }
        assert!(detours > 500 && stranded > 500, "{detours} {stranded}");
    }
}
