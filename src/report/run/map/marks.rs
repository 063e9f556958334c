//! The nodes, arrows and names on the map.

use crate::city::{Flow, NodeKind, NodeRow};
use crate::report::draw::{
    Align, Frame, GREY, INK, Marker, Page, Pen, Point, SMALL, Scale, Style, WHITE, ramp, shorten,
    tint, width,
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

    /// Draws and returns an arc that bends to its right, so that the two directions lie apart.
    pub(super) fn arrow(&self, route: &Route, share: f64) -> Vec<Point> {
        const STEPS: u32 = 60;
        let (from, to) = (self.at(route.from), self.at(route.to));
        let along = |step: u32| {
            let (t, (dx, dy)) = (
                f64::from(step) / f64::from(STEPS),
                (to.0 - from.0, to.1 - from.1),
            );
            let bend = 0.35 * t * (1.0 - t);
            (from.0 + t * dx - bend * dy, from.1 + t * dy + bend * dx)
        };
        let clear = |&point: &Point| {
            distance(point, from) > self.radius(route.from)
                && distance(point, to) > self.radius(route.to) + 1.2
        };
        let arc: Vec<Point> = (0..=STEPS).map(along).filter(clear).collect();
        let pen = arrow_pen(route.to.kind, share);
        self.line_with_head(&arc, pen);
        arc
    }

    /// Draws nothing if the line is too short for a head, as between nodes that touch.
    fn line_with_head(&self, line: &[Point], pen: Pen) {
        let length = 3.0 + 1.2 * pen.width;
        let Some(&tip) = line.last() else { return };
        let Some(neck) = line
            .iter()
            .rposition(|&point| distance(point, tip) > length)
        else {
            return;
        };
        let shrink = length / distance(line[neck], tip);
        let (dx, dy) = (
            (line[neck].0 - tip.0) * shrink,
            (line[neck].1 - tip.1) * shrink,
        );
        let behind_tip =
            |back: f64, side: f64| (tip.0 + back * dx + side * dy, tip.1 + back * dy - side * dx);
        let shaft = line[..=neck].iter().copied().chain([behind_tip(0.7, 0.0)]);
        self.page.line(shaft, pen);
        let head = [tip, behind_tip(1.0, 0.38), behind_tip(1.0, -0.38)];
        self.page.polygon(head, pen.colour);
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
            let name = shorten(&node.node, SMALL, 56.0);
            let half = (width(&name, SMALL) / 2.0 + 0.8, SMALL / 2.0);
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

fn distance(a: Point, b: Point) -> f64 {
    libm::hypot(a.0 - b.0, a.1 - b.1)
}
