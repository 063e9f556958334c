//! The nodes, arrows and names on the map.

use crate::city::{Flow, NodeKind, NodeRow};
use crate::report::draw::{
    Align, Frame, GREY, INK, Marker, Page, Pen, Point, SMALL, Scale, Style, WHITE, distance, ramp,
    tint,
};

/// With more fog nodes than this, only the usc_fogs are named.
const NAMED_NODES: usize = 16;
/// Where a name may lie from its node, best first.
const SIDES: [Point; 8] = [
    (0.0, -1.0),
    (0.0, 1.0),
    (1.0, 0.0),
    (-1.0, 0.0),
    (1.0, -1.0),
    (-1.0, -1.0),
    (1.0, 1.0),
    (-1.0, 1.0),
];

/// How far an arrow may bend to its right, as a share of its length, best first.
const BENDS: [f64; 9] = [0.12, 0.22, 0.34, 0.5, -0.12, -0.22, -0.34, -0.5, 0.0];

/// How much further out a name may lie, at the end of a line, among many nodes.
const LEADERS: [u8; 8] = [0, 8, 14, 20, 28, 36, 44, 56];

/// A flow, with its two nodes.
pub(super) struct Route<'a> {
    pub flow: &'a Flow,
    pub from: &'a NodeRow,
    pub to: &'a NodeRow,
}

pub(super) fn marker(kind: NodeKind) -> Marker {
    match kind {
        NodeKind::PubFog => Marker::Circle,
        NodeKind::UscFog => Marker::Square,
        NodeKind::Router => Marker::Diamond,
    }
}

pub(super) fn link_pen() -> Pen {
    Pen::solid(tint(INK, 0.25), 0.4)
}

/// For a flow that is `share` of the largest.
pub(super) fn arrow_pen(into: NodeKind, share: f64) -> Pen {
    let width = 0.55 + 0.85 * share;
    match into {
        NodeKind::UscFog => Pen::solid(Style::ALL[1].colour, width),
        _ => Pen {
            colour: INK,
            width: 0.7 * width,
            dash: Some((2.0, 1.4)),
        },
    }
}

/// The panel being drawn, and the radius of a pub_fog on it.
pub(super) struct Map<'a, 'svg> {
    pub page: &'a Page<'svg>,
    pub frame: &'a Frame<'a>,
    pub radius: f64,
}

impl Map<'_, '_> {
    pub(super) fn at(&self, node: &NodeRow) -> Point {
        self.frame.at(node.x_km, node.y_km)
    }

    fn radius(&self, node: &NodeRow) -> f64 {
        match node.kind {
            NodeKind::PubFog => self.radius,
            NodeKind::UscFog => self.radius.max(3.2),
            NodeKind::Router => 1.2,
        }
    }

    /// Draws the most damaged nodes last, so that they lie on top.
    pub(super) fn nodes(&self, nodes: &[NodeRow], kind: NodeKind, colours: &Scale) {
        let mut nodes: Vec<&NodeRow> = nodes.iter().filter(|node| node.kind == kind).collect();
        nodes.sort_by_key(|node| node.peak_damaged_items);
        for node in nodes {
            let fill = match kind {
                NodeKind::Router => GREY,
                _ => ramp(colours.place(node.peak_damaged_items as f64)),
            };
            let radius = self.radius(node);
            self.page.marker(
                self.at(node),
                marker(kind),
                radius,
                fill,
                Pen::solid(INK, 0.12 * radius),
            );
        }
    }

    /// Draws and returns an arrow that goes round the other `nodes`, or meets as few as it can.
    /// It bends to its right where that is free, so that the two directions lie apart.
    pub(super) fn arrow(&self, route: &Route, share: f64, nodes: &[NodeRow]) -> Vec<Point> {
        let ends = [self.at(route.from), self.at(route.to)];
        let clear = |&point: &Point| {
            distance(point, ends[0]) > self.radius(route.from)
                && distance(point, ends[1]) > self.radius(route.to) + 1.2
        };
        let others: Vec<_> = nodes
            .iter()
            .filter(|node| node.node != route.from.node && node.node != route.to.node)
            .map(|node| (self.at(node), self.radius(node) + 2.0))
            .filter(|&(centre, _)| distance(centre, ends[0]) < distance(ends[0], ends[1]) + 8.0)
            .collect();
        let obstacles = |arc: &Vec<Point>| {
            let is_met = |&&(centre, reach): &&(Point, f64)| {
                let near = |point: &Point| {
                    (point.0 - centre.0).abs().max((point.1 - centre.1).abs()) < reach
                };
                arc.iter().any(near)
            };
            let half = (0.0, 0.0);
            let outside = arc
                .iter()
                .any(|&centre| !Patch { centre, half }.lies_in(self.frame));
            (outside, others.iter().filter(is_met).count())
        };
        let even = BENDS.map(|bend| [bend; 2]);
        let uneven = BENDS
            .iter()
            .flat_map(|&first| BENDS.map(|second| [first, second]));
        let mut arcs = even
            .into_iter()
            .chain(uneven)
            .map(|bends| curve(ends, bends).filter(clear).collect());
        let free = arcs.clone().find(|arc| obstacles(arc) == (false, 0));
        let arc = free
            .or_else(|| arcs.by_ref().min_by_key(obstacles))
            .unwrap_or_default();
        self.page.arrow(&arc, arrow_pen(route.to.kind, share));
        arc
    }

    /// Names each usc_fog, and each pub_fog of a small city, in the place where the name hides
    /// least of the nodes and `arcs`. A name without a clear place is left out.
    pub(super) fn names(&self, nodes: &[NodeRow], arcs: &[Vec<Point>]) {
        let of_kind = |kind| nodes.iter().filter(move |node| node.kind == kind);
        let few = nodes.len() - of_kind(NodeKind::Router).count() <= NAMED_NODES;
        let square = |node| Patch {
            centre: self.at(node),
            half: (self.radius(node), self.radius(node)),
        };
        let named = || of_kind(NodeKind::UscFog).chain(of_kind(NodeKind::PubFog).filter(|_| few));
        let mut taken: Vec<Patch> = named().map(square).collect();
        for node in named().take(NAMED_NODES) {
            let name = self.page.font.shorten(&node.node, SMALL, 56.0);
            let half = (self.page.font.width(&name, SMALL) / 2.0 + 0.8, SMALL / 2.0);
            let (centre, gap) = (self.at(node), self.radius(node) + 1.0);
            let beside = |(x, y): Point, leader: u8| {
                let gap = gap + f64::from(leader) / libm::hypot(x, y);
                let centre = (centre.0 + x * (gap + half.0), centre.1 + y * (gap + half.1));
                (Patch { centre, half }, leader)
            };
            let free = |patch: &Patch| {
                patch.lies_in(self.frame) && !taken.iter().any(|other| other.overlaps(patch))
            };
            // Right beside another node, a name would be taken for that node's.
            let clearance = if node.kind == NodeKind::UscFog {
                2.0
            } else {
                4.0
            };
            let misleads = |patch: &Patch| {
                let mut others = named().filter(|other| other.node != node.node);
                others.any(|other| patch.is_near(self.at(other), self.radius(other) + clearance))
            };
            let hidden = |patch: &Patch| {
                let nodes = nodes.iter().filter(|node| square(node).overlaps(patch));
                let tips = arcs.iter().filter_map(|arc| arc.last());
                let heads = tips.filter(|&&tip| patch.is_near(tip, 3.0));
                let crosses =
                    |arc: &&Vec<Point>| arc.iter().any(|&point| patch.is_near(point, 0.0));
                4 * (nodes.count() + heads.count()) + arcs.iter().filter(crosses).count()
            };
            let leaders = if few { &LEADERS[..1] } else { &LEADERS };
            let best = leaders
                .iter()
                .flat_map(|&leader| SIDES.map(|side| beside(side, leader)))
                .filter(|(patch, _)| free(patch) && !misleads(patch))
                .min_by_key(|(patch, _)| hidden(patch));
            if let Some((patch, leader)) = best {
                let (top_left, bottom_right) = patch.corners();
                if leader > 0 {
                    let ends = [
                        square(node).nearest(patch.nearest(centre)),
                        patch.nearest(centre),
                    ];
                    self.page.line(ends, Pen::solid(GREY, 0.35));
                }
                self.page.rectangle(top_left, bottom_right, WHITE);
                self.page
                    .text(patch.centre, &name, SMALL, Align::Middle, INK);
                taken.push(patch);
            }
        }
    }
}

/// A cubic Bézier curve whose two inner points lie to the right of the straight line by `bends`.
fn curve([from, to]: [Point; 2], bends: [f64; 2]) -> impl Iterator<Item = Point> {
    const STEPS: u32 = 60;
    let (dx, dy) = (to.0 - from.0, to.1 - from.1);
    (0..=STEPS).map(move |step| {
        let t = f64::from(step) / f64::from(STEPS);
        let aside = 3.0 * t * (1.0 - t) * (bends[0] * (1.0 - t) + bends[1] * t);
        (from.0 + t * dx - aside * dy, from.1 + t * dy + aside * dx)
    })
}

/// A rectangle that a node or a name takes up.
struct Patch {
    centre: Point,
    half: Point,
}

impl Patch {
    fn corners(&self) -> (Point, Point) {
        let corner = |sign: f64| {
            (
                self.centre.0 + sign * self.half.0,
                self.centre.1 + sign * self.half.1,
            )
        };
        (corner(-1.0), corner(1.0))
    }

    /// Its point that is closest to another.
    fn nearest(&self, (x, y): Point) -> Point {
        let ((left, top), (right, bottom)) = self.corners();
        (x.max(left).min(right), y.max(top).min(bottom))
    }

    fn lies_in(&self, frame: &Frame) -> bool {
        let ((left, top), (right, bottom)) = self.corners();
        left > frame.top_left.0
            && top > frame.top_left.1 - 3.0
            && right < frame.bottom_right.0 + 3.0
            && bottom < frame.bottom_right.1
    }

    fn is_near(&self, centre: Point, reach: f64) -> bool {
        self.overlaps(&Self {
            centre,
            half: (reach, reach),
        })
    }

    fn overlaps(&self, other: &Self) -> bool {
        (self.centre.0 - other.centre.0).abs() < self.half.0 + other.half.0
            && (self.centre.1 - other.centre.1).abs() < self.half.1 + other.half.1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::draw::{Axis, Layout, Look};

    #[test]
    fn an_arrow_goes_round_the_nodes_in_its_way() {
        let places = [(1.0, 5.0), (9.0, 5.0), (5.0, 5.0), (5.0, 3.5), (3.0, 6.0)];
        let nodes = places.map(|(x_km, y_km)| NodeRow {
            node: format!("{x_km} {y_km}"),
            x_km,
            y_km,
            ..NodeRow::default()
        });
        let [x, y] = [(); 2].map(|()| Axis {
            name: String::new(),
            scale: Scale::stepped(0.0, 10.0, 5.0),
        });
        let (flow, from, to, ys) = (&Flow::default(), &nodes[0], &nodes[1], [y]);
        Page::svg(Look::default(), |page| {
            Frame::stack(page, &x, &ys, Layout::of_panels(1), |page, frame, _| {
                let radius = 4.2;
                let map = Map {
                    page,
                    frame,
                    radius,
                };
                let arc = map.arrow(&Route { flow, from, to }, 1.0, &nodes);
                assert!(arc.len() > 40);
                for node in &nodes[2..] {
                    assert!(
                        arc.iter()
                            .all(|&point| distance(point, map.at(node)) > radius + 1.0)
                    );
                }
            });
        });
    }
}
