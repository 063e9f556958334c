//! Meters on simcore with no database, log or attack: a reading is sent, arrives and is served.

use std::cell::RefCell;
use std::rc::Rc;

use serde::Serialize;
use simcore::{Event, EventHandler, Id, Simulation, SimulationContext, cast};

const INTERVAL: f64 = 900.0;
const DAY: f64 = 86_400.0;
const SERVICE: f64 = 250e-6;

#[derive(Clone, Serialize)]
struct Send {
    node: Id,
}

#[derive(Clone, Serialize)]
struct Arrive {}

#[derive(Clone, Serialize)]
struct Served {}

struct Meters(SimulationContext);

impl EventHandler for Meters {
    fn on(&mut self, event: Event) {
        cast!(match event.data {
            Send { node } => {
                self.0.emit(Arrive {}, node, 0.2 + 0.25 * self.0.rand());
                if self.0.time() + INTERVAL < DAY {
                    self.0.emit_self(Send { node }, INTERVAL);
                }
            }
        });
    }
}

struct Node {
    context: SimulationContext,
    free_at: f64,
    served: u64,
}

impl EventHandler for Node {
    fn on(&mut self, event: Event) {
        cast!(match event.data {
            Arrive {} => {
                let now = self.context.time();
                self.free_at = self.free_at.max(now) + SERVICE;
                self.context.emit_self(Served {}, self.free_at - now);
            }
            Served {} => {
                self.served += 1;
            }
        });
    }
}

/// Simulates a day. Returns the readings served.
pub(crate) fn run(meters: usize, nodes: usize) -> u64 {
    let mut simulation = Simulation::new(1);
    let nodes: Vec<_> = (0..nodes)
        .map(|index| {
            let name = format!("node{index}");
            let node = Rc::new(RefCell::new(Node {
                context: simulation.create_context(&name),
                free_at: 0.0,
                served: 0,
            }));
            (simulation.add_handler(name, node.clone()), node)
        })
        .collect();
    let context = simulation.create_context("meters");
    for (node, _) in nodes.iter().cycle().take(meters) {
        context.emit_self(Send { node: *node }, INTERVAL * context.rand());
    }
    simulation.add_handler("meters", Rc::new(RefCell::new(Meters(context))));
    simulation.step_until_no_events();
    nodes.iter().map(|(_, node)| node.borrow().served).sum()
}
