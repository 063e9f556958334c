//! A trace laid out as lanes over time, which the figure and the page both draw.
//!
//! Damage spreads for minutes and recovery takes milliseconds, so no one scale shows both. Time is
//! cut into [`Stage`]s where an alert arrives and where its recovery ends, and each stage gets its
//! own linear scale. A *place* is a position along all of them, from 0 to 1.
//!
//! However long the trace is, the layout stays small: events that are alike and close together
//! become one [`Step`], and the nodes that matter least share the last lane.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::story::{clock, length};
use super::trace::Explanation;
use crate::city::trace::{Event, Fact};
use crate::db::NodeId;
use crate::kernel::{Span, Time};
use crate::recovery::tables::Operand;
use crate::report::number::counted;

const MOST_STEPS: usize = 1200;
const MOST_ARROWS: usize = 200;
/// A count over time is kept at about this many places.
const RESOLUTION: f64 = 500.0;

pub(super) struct Lanes {
    pub stages: Vec<Stage>,
    pub lanes: Vec<Lane>,
    pub steps: Vec<Step>,
    pub arrows: Vec<Arrow>,
    /// For each node in the trace: its lane, and its own counts.
    pub nodes: BTreeMap<NodeId, (usize, Counts)>,
}

/// A stretch of time with a scale of its own.
pub(super) struct Stage {
    pub recovery: bool,
    pub times: [Time; 2],
    pub places: [f64; 2],
}

pub(super) struct Lane {
    pub name: String,
    pub counts: Counts,
    /// From where to where the strategy had the processor.
    pub busy: Vec<[f64; 2]>,
}

/// Each place at which a number of items changes, with the number from there on.
#[derive(Default, Serialize)]
pub(super) struct Counts {
    pub damaged: Vec<(f64, i64)>,
    pub blocked: Vec<(f64, i64)>,
}

/// One event, or several of one kind.
pub(super) struct Step {
    pub kind: Kind,
    pub lane: usize,
    pub place: f64,
    /// Their places in the trace.
    pub events: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Kind {
    Attack,
    /// A transaction that damages an item which was clean.
    Spread,
    /// Any other transaction that meets the damage.
    Carry,
    Alert,
    Turn,
    Tables,
    Message,
    Block,
    Release,
    Repair,
}

/// A wrong value, or a message of the strategy, from one node and place to another.
pub(super) struct Arrow {
    pub message: bool,
    pub nodes: [NodeId; 2],
    pub places: [f64; 2],
}

impl Lanes {
    pub(super) fn new(trace: &Explanation, most_lanes: usize) -> Self {
        let mut layout = Self {
            stages: stages(trace),
            lanes: Vec::new(),
            steps: Vec::new(),
            arrows: Vec::new(),
            nodes: BTreeMap::new(),
        };
        let mut by_node = IndexMap::<NodeId, Vec<&Event>>::new();
        for event in trace.events {
            by_node.entry(event.node).or_default().push(event);
        }
        // The first node is a victim. Then come those with most damage, in the order that it reached them.
        let mut ranked: Vec<usize> = (0..by_node.len()).collect();
        ranked.sort_by_cached_key(|&node| {
            let writes = by_node[node].iter().flat_map(|event| event.writes());
            (
                node > 0,
                Reverse(writes.filter(|write| write.damaged).count()),
            )
        });
        let own = if ranked.len() > most_lanes {
            most_lanes - 1
        } else {
            ranked.len()
        };
        ranked[..own].sort_unstable();
        let (own, rest) = ranked.split_at(own);
        for nodes in own
            .chunks(1)
            .chain([rest])
            .filter(|nodes| !nodes.is_empty())
        {
            let mut all: Vec<&Event> = Vec::new();
            for (&node, events) in nodes.iter().filter_map(|&node| by_node.get_index(node)) {
                let counts = layout.counts(events);
                layout.nodes.insert(node, (layout.lanes.len(), counts));
                all.extend(events);
            }
            all.sort_by_key(|event| event.time);
            layout.lanes.push(Lane {
                name: match nodes {
                    [_] => trace.node(all[0].node),
                    _ => counted(nodes.len() as u64, "other"),
                },
                counts: layout.counts(&all),
                busy: layout.busy(&all),
            });
        }
        layout.steps = layout.steps(trace.events);
        layout.arrows = layout.arrows(trace.events);
        layout
    }

    pub(super) fn place(&self, time: Time) -> f64 {
        let before = self.stages.iter().rfind(|stage| stage.times[0] <= time);
        before.map_or(0.0, |Stage { times, places, .. }| {
            let share = (time - times[0]).as_secs_f64() / (times[1] - times[0]).as_secs_f64();
            places[0] + share.min(1.0) * (places[1] - places[0])
        })
    }

    /// A time for people. In a recovery it counts from the alert, as the clock is too coarse there.
    pub(super) fn time(&self, time: Time) -> String {
        let mut recoveries = self.stages.iter().filter(|stage| stage.recovery);
        match recoveries.find(|stage| (stage.times[0]..=stage.times[1]).contains(&time)) {
            Some(Stage {
                times: [start, _], ..
            }) if time > *start => format!("{} +{}", clock(*start), length(time - *start)),
            _ => clock(time),
        }
    }

    pub(super) fn lane(&self, node: NodeId) -> Option<usize> {
        Some(self.nodes.get(&node)?.0)
    }

    fn counts(&self, events: &[&Event]) -> Counts {
        let damage = |event: &Event| {
            let writes = event.writes().iter();
            writes
                .map(|write| i64::from(write.damaged) - i64::from(write.was_damaged))
                .sum()
        };
        let blocking = |event: &Event| match &event.fact {
            Fact::Hold(hold) => hold.change,
            _ => 0,
        };
        Counts {
            damaged: self.levels(events, damage),
            blocked: self.levels(events, blocking),
        }
    }

    /// The running sum of a `change`. Of the levels that are too close to tell apart, the first,
    /// the highest and the last are kept.
    fn levels(&self, events: &[&Event], change: impl Fn(&Event) -> i64) -> Vec<(f64, i64)> {
        let mut level = 0;
        let changes = events.iter().map(|event| (event.time, change(event)));
        let all: Vec<_> = changes
            .filter(|&(_, change)| change != 0)
            .map(|(time, change)| {
                level += change;
                (self.place(time), level)
            })
            .collect();
        let close = all.chunk_by(|a, b| bin(a.0, RESOLUTION) == bin(b.0, RESOLUTION));
        let mut kept: Vec<_> = close
            .flat_map(|close| {
                [
                    close.first(),
                    close.iter().max_by_key(|point| point.1),
                    close.last(),
                ]
            })
            .flatten()
            .copied()
            .collect();
        kept.dedup();
        kept
    }

    fn busy(&self, events: &[&Event]) -> Vec<[f64; 2]> {
        let mut busy: Vec<[f64; 2]> = Vec::new();
        for event in events {
            let Fact::Turn(turn) = &event.fact else {
                continue;
            };
            let start = event
                .time
                .as_nanos()
                .saturating_sub(turn.length().as_nanos());
            let [start, end] = [Time::from_nanos(start), event.time].map(|time| self.place(time));
            match busy.last_mut() {
                Some(last) if start - last[1] < 1.0 / RESOLUTION => {
                    *last = [last[0].min(start), end]
                }
                _ => busy.push([start, end]),
            }
        }
        busy
    }

    fn steps(&self, events: &[Event]) -> Vec<Step> {
        let steps = coarsened(MOST_STEPS, |bins| {
            let mut steps = IndexMap::<_, Step>::new();
            for (index, event) in events.iter().enumerate() {
                let (kind, name) = kind(event);
                let (lane, place) = (self.nodes[&event.node].0, self.place(event.time));
                let step = Step {
                    kind,
                    lane,
                    place,
                    events: Vec::new(),
                };
                let key = (kind, name, lane, bin(place, bins));
                steps.entry(key).or_insert(step).events.push(index);
            }
            steps
        });
        steps.into_values().collect()
    }

    fn arrows(&self, events: &[Event]) -> Vec<Arrow> {
        let mut served = FxHashMap::default();
        let mut all = Vec::new();
        for event in events {
            match &event.fact {
                Fact::Commit(commit) if commit.reader.is_some() => {
                    served.insert((event.node, commit.txn), event.time);
                }
                Fact::Commit(commit) => {
                    for read in commit.reads.iter().filter(|read| read.damaged) {
                        if let Operand::Remote(source) = read.operand
                            && let Some(&sent) = served.get(&(source.node, source.txn))
                        {
                            all.push((false, [source.node, event.node], [sent, event.time]));
                        }
                    }
                }
                Fact::Message(message) if message.to != event.node => {
                    let times = message.arrived.map(|arrived| [event.time, arrived]);
                    all.extend(times.map(|times| (true, [event.node, message.to], times)));
                }
                _ => {}
            }
        }
        let arrows = coarsened(MOST_ARROWS, |bins| {
            let mut arrows = IndexMap::new();
            for &(message, nodes, times) in &all {
                let places = times.map(|time| self.place(time));
                let lanes = nodes.map(|node| self.lane(node));
                arrows
                    .entry((message, lanes, bin(places[0], bins)))
                    .or_insert(Arrow {
                        message,
                        nodes,
                        places,
                    });
            }
            arrows
        });
        arrows.into_values().collect()
    }
}

fn bin(place: f64, bins: f64) -> u32 {
    (place * bins) as u32
}

/// What `gather` gives with the most bins that leave it no more than `most` entries.
fn coarsened<K, V>(most: usize, gather: impl Fn(f64) -> IndexMap<K, V>) -> IndexMap<K, V> {
    let mut gathered = [500.0, 150.0, 50.0, 15.0].into_iter().map(&gather);
    let few = gathered.find(|entries| entries.len() <= most);
    few.unwrap_or_else(|| gather(4.0))
}

/// With a transaction's name, since only those of one name are alike.
fn kind(event: &Event) -> (Kind, Option<Rc<str>>) {
    let kind = match &event.fact {
        Fact::Commit(commit) => {
            let spreads = commit
                .writes
                .iter()
                .any(|write| write.damaged && !write.was_damaged);
            let kind = match (commit.attack, spreads) {
                (Some(_), _) => Kind::Attack,
                (None, true) => Kind::Spread,
                (None, false) => Kind::Carry,
            };
            return (kind, Some(commit.name.clone()));
        }
        Fact::Alert { .. } => Kind::Alert,
        Fact::Turn(_) => Kind::Turn,
        Fact::Tables(_) => Kind::Tables,
        Fact::Message(_) => Kind::Message,
        Fact::Hold(hold) if hold.change > 0 => Kind::Block,
        Fact::Hold(_) => Kind::Release,
        Fact::Repair(_) => Kind::Repair,
    };
    (kind, None)
}

/// Recoveries that overlap share a stage. There is always at least one stage.
fn stages(trace: &Explanation) -> Vec<Stage> {
    let time = |event: &Event| event.time;
    let start = trace.events.first().map_or(Time::ZERO, time);
    let last = trace.events.last().map_or(start, time);
    let turns = trace
        .events
        .iter()
        .filter(|event| matches!(event.fact, Fact::Turn(_)));
    let last_turn = turns.map(time).next_back();

    let mut cuts: Vec<(bool, [Time; 2])> = Vec::new();
    let mut now = start;
    for recovery in trace.recoveries() {
        let ended = recovery.parts.map(|(length, _)| recovery.arrived + length);
        let end = ended
            .or(last_turn)
            .unwrap_or(recovery.arrived)
            .max(recovery.arrived);
        match cuts.last_mut() {
            Some((true, times)) if recovery.arrived <= now => times[1] = now.max(end),
            _ => cuts.extend([
                (false, [now, recovery.arrived]),
                (true, [recovery.arrived, end]),
            ]),
        }
        now = now.max(end);
    }
    cuts.push((false, [now, last.max(now)]));
    cuts.retain(|(_, [start, end])| start < end);
    cuts.dedup_by(|next, earlier| {
        let joined = !next.0 && !earlier.0;
        if joined {
            earlier.1[1] = next.1[1];
        }
        joined
    });
    if cuts.is_empty() {
        let end = Time::ZERO + Span::from_secs_f64(trace.outcome.summary.simulated_seconds);
        cuts.push((false, [start, end.max(start + Span::SECOND)]));
    }
    let count = cuts.len() as f64;
    let stage = |(index, (recovery, times))| Stage {
        recovery,
        times,
        places: [index as f64 / count, (index + 1) as f64 / count],
    };
    cuts.into_iter().enumerate().map(stage).collect()
}
