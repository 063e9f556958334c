//! The nodes of the network, where they are and how they are linked.

use std::ops::Range;

use rand::seq::index;
use rustc_hash::FxHashSet;

use super::geography::{Area, Point, distance, great_circle};
use crate::city::measure::outcome::NodeKind;
use crate::db::NodeId;
use crate::files::{InputError, closest};
use crate::import::{Backbone, BackboneNode, Place, Role, Site};
use crate::kernel::Span;
use crate::kernel::random::stream;
use crate::scenario::Scenario;
use crate::scenario::settings::Settings;
use crate::scenario::workload::settings::FogKind;

/// The usc_fogs come first, by utility; then the pub_fogs; then the routers.
#[derive(Debug)]
pub(crate) struct Topology {
    pub area: Area,
    pub vertices: Vec<Vertex>,
    pub edges: Vec<Edge>,
    /// The numbers of each utility's usc_fogs.
    usc_fogs: Vec<Range<u16>>,
    pub_fogs: Range<u16>,
    /// Whether each usc_fog has a link to every other fog node, and there are no other links.
    pub direct: bool,
}

#[derive(Debug)]
pub(crate) struct Vertex {
    pub name: String,
    pub kind: NodeKind,
    pub point: Point,
    /// Where a file says that it is.
    place: Option<Place>,
}

/// A two-way link.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub ends: [NodeId; 2],
    pub latency: Span,
    pub bits_per_second: f64,
}

impl Topology {
    pub(crate) fn new(settings: &Settings) -> Self {
        let backbone = settings.network.backbone.as_deref();
        let mut topology = Self {
            area: area(settings),
            vertices: Vec::new(),
            edges: Vec::new(),
            usc_fogs: Vec::new(),
            pub_fogs: 0..0,
            direct: backbone.is_none(),
        };
        let mut spine = Spine::new(backbone, &topology.area);
        topology.add_usc_fogs(settings, &mut spine);
        topology.add_pub_fogs(settings, &mut spine);
        spine.hand_out(|_| true, NodeKind::Router, &mut topology.vertices);
        match backbone {
            Some(backbone) => topology.link_backbone(backbone, &spine.ids, settings),
            None => topology.link_directly(settings),
        }
        topology.make_names_unique();
        topology
    }

    pub(crate) fn usc_fogs(&self, utility: usize) -> impl ExactSizeIterator<Item = NodeId> + use<> {
        self.usc_fogs[utility].clone().map(NodeId)
    }

    /// The usc_fogs of all utilities.
    pub(crate) fn usc_fog_count(&self) -> u32 {
        self.pub_fogs.start.into()
    }

    pub(crate) fn pub_fogs(&self) -> impl ExactSizeIterator<Item = NodeId> + use<> {
        self.pub_fogs.clone().map(NodeId)
    }

    pub(crate) fn fogs_of(&self, kind: FogKind) -> impl ExactSizeIterator<Item = NodeId> + use<> {
        let numbers = match kind {
            FogKind::PubFog => self.pub_fogs.clone(),
            FogKind::UscFog => 0..self.pub_fogs.start,
        };
        numbers.map(NodeId)
    }

    /// The usc_fogs and the pub_fogs.
    pub(crate) fn fogs(&self) -> impl ExactSizeIterator<Item = NodeId> + use<> {
        (0..self.pub_fogs.end).map(NodeId)
    }

    pub(crate) fn name(&self, node: NodeId) -> &str {
        &self.vertices[node.index()].name
    }

    /// The node that the scenario names at `key`.
    pub(crate) fn find(
        &self,
        name: &str,
        scenario: &Scenario,
        key: &str,
    ) -> Result<NodeId, InputError> {
        let names = || self.vertices.iter().map(|vertex| vertex.name.as_str());
        if let Some(index) = names().position(|known| known == name) {
            return Ok(NodeId(index as u16));
        }
        let example = self.name(NodeId(self.pub_fogs.start));
        let fix = match closest(name, names()) {
            Some(likely) => format!("did you mean `{likely}`?"),
            None => format!("name a node such as `{example}`"),
        };
        Err(scenario.error_at(key, format!("there is no node `{name}`"), fix))
    }

    fn add_usc_fogs(&mut self, settings: &Settings, spine: &mut Spine<'_>) {
        let total = settings
            .utilities
            .iter()
            .map(|utility| utility.usc_fogs as usize)
            .sum();
        for utility in &settings.utilities {
            let first = self.vertices.len();
            let serves = |role: &Role| matches!(role, Role::UscFog(name) if *name == utility.name);
            spine.hand_out(serves, NodeKind::UscFog, &mut self.vertices);
            for index in self.vertices.len()..first + utility.usc_fogs as usize {
                let name = match index - first {
                    0 => format!("usc-{}", utility.name),
                    later => format!("usc-{}-{}", utility.name, later + 1),
                };
                let point = self.area.near_centre(index, total);
                self.vertices.push(Vertex {
                    name,
                    kind: NodeKind::UscFog,
                    point,
                    place: None,
                });
            }
            self.usc_fogs.push(first as u16..self.vertices.len() as u16);
        }
    }

    fn add_pub_fogs(&mut self, settings: &Settings, spine: &mut Spine<'_>) {
        let (first, count) = (self.vertices.len(), settings.city.pub_fogs as usize);
        let vertex = |index: usize, name: Option<String>, point, place| Vertex {
            name: name.unwrap_or_else(|| format!("pub{}", index + 1)),
            kind: NodeKind::PubFog,
            point,
            place,
        };
        if let Some(sites) = &settings.city.sites {
            let mut chosen =
                index::sample(&mut stream(settings.seed, "sites"), sites.len(), count).into_vec();
            chosen.sort_unstable();
            let site = |index: usize| {
                let Site { name, place } = sites[index].clone();
                vertex(index, name, self.area.project(place), Some(place))
            };
            self.vertices.extend(chosen.into_iter().map(site));
        } else if self.direct {
            let points = self.area.spread(count).into_iter().enumerate();
            self.vertices
                .extend(points.map(|(index, point)| vertex(index, None, point, None)));
        } else {
            spine.hand_out(
                |role| *role == Role::PubFog,
                NodeKind::PubFog,
                &mut self.vertices,
            );
        }
        self.pub_fogs = first as u16..self.vertices.len() as u16;
    }

    fn link_directly(&mut self, settings: &Settings) {
        for usc_fog in 0..self.pub_fogs.start {
            for other in usc_fog + 1..self.pub_fogs.end {
                self.edges
                    .push(self.edge([NodeId(usc_fog), NodeId(other)], settings));
            }
        }
    }

    /// Adds the backbone's own links. A pub_fog outside it is linked to its node of the same name,
    /// or else to the nearest; a usc_fog to the nearest two, so that it has a second route.
    fn link_backbone(&mut self, backbone: &Backbone, ids: &[NodeId], settings: &Settings) {
        for link in &backbone.links {
            let plain = self.edge(link.ends.map(|end| ids[end]), settings);
            self.edges.push(Edge {
                latency: link.latency.unwrap_or(plain.latency),
                bits_per_second: link.bits_per_second.unwrap_or(plain.bits_per_second),
                ..plain
            });
        }
        let inside: FxHashSet<_> = ids.iter().copied().collect();
        for node in self.fogs().filter(|node| !inside.contains(node)) {
            let vertex = &self.vertices[node.index()];
            let remoteness = |&id: &NodeId| {
                let other = &self.vertices[id.index()];
                (
                    other.name != vertex.name,
                    distance(other.point, vertex.point).to_bits(),
                    id,
                )
            };
            let nearest = ids.iter().copied().min_by_key(remoteness);
            let others = ids.iter().copied().filter(|&id| Some(id) != nearest);
            let second = (vertex.kind == NodeKind::UscFog).then(|| others.min_by_key(remoteness));
            for other in nearest.into_iter().chain(second.flatten()) {
                self.edges.push(self.edge([node, other], settings));
            }
        }
    }

    /// A link with the settings of `[network.fog]`.
    fn edge(&self, ends: [NodeId; 2], settings: &Settings) -> Edge {
        let [a, b] = ends.map(|end| &self.vertices[end.index()]);
        let on_globe = a.place.zip(b.place).and_then(|(a, b)| great_circle(a, b));
        let km = on_globe.unwrap_or_else(|| distance(a.point, b.point));
        let network = &settings.network;
        Edge {
            ends,
            latency: network.fog.latency
                + Span::from_secs_f64(network.latency_per_km.as_secs_f64() * km),
            bits_per_second: network.fog.bandwidth.0,
        }
    }

    fn make_names_unique(&mut self) {
        let mut taken = FxHashSet::default();
        for vertex in &mut self.vertices {
            while !taken.insert(vertex.name.clone()) {
                vertex.name.push('\'');
            }
        }
    }
}

/// The rectangle around the homes, or else the sites, or else the backbone.
fn area(settings: &Settings) -> Area {
    let city = &settings.city;
    let places: Vec<_> = match city.homes.as_ref().or(city.sites.as_ref()) {
        Some(sites) => sites.iter().map(|site| site.place).collect(),
        None => settings
            .network
            .backbone
            .iter()
            .flat_map(|b| &b.nodes)
            .filter_map(|node| node.place)
            .collect(),
    };
    Area::around(&places, city.size.0 / 1e3)
}

/// The nodes of the backbone, which are handed out by role.
struct Spine<'a> {
    waiting: Vec<Option<(&'a BackboneNode, Point)>>,
    /// The number that each one got.
    ids: Vec<NodeId>,
}

impl<'a> Spine<'a> {
    fn new(backbone: Option<&'a Backbone>, area: &Area) -> Self {
        let placed = backbone
            .into_iter()
            .flat_map(|b| b.nodes.iter().zip(backbone_points(b, area)));
        let waiting: Vec<_> = placed.map(Some).collect();
        Self {
            ids: vec![NodeId(0); waiting.len()],
            waiting,
        }
    }

    /// Adds the nodes with a wanted role to the `vertices`, as nodes of this `kind`.
    fn hand_out(
        &mut self,
        wanted: impl Fn(&Role) -> bool,
        kind: NodeKind,
        vertices: &mut Vec<Vertex>,
    ) {
        for (node, id) in self.waiting.iter_mut().zip(&mut self.ids) {
            if let Some((node, point)) = node.take_if(|(node, _)| wanted(&node.role)) {
                *id = NodeId(vertices.len() as u16);
                vertices.push(Vertex {
                    name: node.name.clone(),
                    kind,
                    point,
                    place: node.place,
                });
            }
        }
    }
}

/// A node without coordinates is put among its neighbours, a little towards the centre so that it
/// covers none of them. If no node has any, all are spread over the area.
fn backbone_points(backbone: &Backbone, area: &Area) -> Vec<Point> {
    let mut points: Vec<_> = backbone
        .nodes
        .iter()
        .map(|node| node.place.map(|p| area.project(p)))
        .collect();
    loop {
        let mut sums = vec![([0.0; 2], 0.0); points.len()];
        let ends = backbone.links.iter().map(|link| link.ends);
        for [node, neighbour] in ends.flat_map(|[a, b]| [[a, b], [b, a]]) {
            if let (None, Some([x, y])) = (points[node], points[neighbour]) {
                let (sum, count) = &mut sums[node];
                (*sum, *count) = ([sum[0] + x, sum[1] + y], *count + 1.0);
            }
        }
        if sums.iter().all(|(_, count)| *count == 0.0) {
            let spread = area.spread(points.len()).into_iter().zip(points);
            return spread
                .map(|(spread, point)| point.unwrap_or(spread))
                .collect();
        }
        for (point, (sum, count)) in points.iter_mut().zip(sums) {
            if count > 0.0 {
                *point = Some(sum.map(|sum| 0.9 * sum / count));
            }
        }
    }
}
