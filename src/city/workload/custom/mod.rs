//! A transaction that the scenario defines. The subject is an open run.
//!
//! `scenario::workload` has compiled it into variables and steps. For each run, `draws` gives every
//! variable its number or its items, and following the steps then gives the operations, the
//! requests to other nodes and the formula. All this is settled before the run is due.

mod columns;
mod draws;
mod zipf;

use std::mem;
use std::sync::Arc;

use rand::RngExt;
use slab::Slab;
use smallvec::SmallVec;

use self::draws::Draw;
use super::timetable::Timetable;
use super::{Request, Requests, Run, Transaction};
use crate::city::layout::Layout;
use crate::city::node::Plan;
use crate::db::formula::{Argument, Call, Program};
use crate::db::{Formula, ItemId, Kind, NodeId};
use crate::kernel::Time;
use crate::kernel::random::{Poisson, stream};
use crate::scenario::settings::Settings;
use crate::scenario::workload::settings::{CustomTransaction, Step, Timing, Variable};

#[derive(Clone, Copy, Debug)]
enum Operation {
    Read(ItemId),
    /// Uses the value at this place in the reply to this request.
    RemoteRead {
        request: u8,
        place: u32,
    },
    Write(ItemId),
}

struct OpenRun {
    node: NodeId,
    /// Until it starts.
    requests: Requests,
    operations: SmallVec<[Operation; 8]>,
    formula: Formula,
}

pub(super) struct Custom {
    /// When each run is due, and the place in `nodes` of its node.
    times: Box<dyn Iterator<Item = (Time, u32)>>,
    nodes: Vec<NodeId>,
    draws: Vec<Draw>,
    steps: Vec<Step>,
    /// A copy of its own, as the threads of a sweep would fight over the count of a shared one.
    program: Arc<Program>,
    open: Slab<OpenRun>,
}

impl Custom {
    pub(super) fn new(
        transaction: &CustomTransaction,
        settings: &Settings,
        layout: &Layout,
    ) -> Self {
        let name = &transaction.program.name;
        let stream = |of: &str| stream(settings.seed, &format!("transaction {name}: {of}"));
        let nodes: Vec<_> = layout.topology.fogs_of(transaction.on).collect();
        let count = nodes.len() as u32;
        let times: Box<dyn Iterator<Item = _>> = match transaction.timing {
            Timing::Every(period) => Box::new(Timetable::periodic(count, period, settings)),
            // One Poisson stream that is dealt out at random gives each node a Poisson stream.
            Timing::Poisson { per_second } => {
                let (end, mut rng) = (Time::ZERO + settings.duration, stream("nodes"));
                let times = Poisson::new(per_second * f64::from(count), end, stream("times"));
                Box::new(times.map(move |time| (time, rng.random_range(0..count))))
            }
        };
        let draw = |(name, variable): &(String, Variable)| {
            let streams = ["items", "node"].map(|part| stream(&format!("{part} of {name}")));
            Draw::new(variable, layout, streams)
        };
        Self {
            times,
            nodes,
            draws: transaction.variables.iter().map(draw).collect(),
            steps: transaction.steps.clone(),
            program: Arc::new(transaction.program.clone()),
            open: Slab::new(),
        }
    }

    /// Follows the steps with the latest draws.
    fn lay_out(&self, node: NodeId) -> OpenRun {
        let (mut requests, mut operations) = (Requests::new(), SmallVec::new());
        let (mut arguments, mut reads) = (SmallVec::new(), 0);
        // The variable that each request is for. The picks that follow it share that request.
        let mut askers = SmallVec::<[usize; 4]>::new();
        for &step in &self.steps {
            let (Step::Read(variable) | Step::Write(variable)) = step;
            let draw = &self.draws[variable];
            if let Step::Write(_) = step {
                operations.extend(draw.items().map(Operation::Write));
                continue;
            }
            if let Some(holder) = draw.node().filter(|&holder| holder != node) {
                let asker = match draw.variable {
                    Variable::SameAs { pick, .. } => pick,
                    _ => variable,
                };
                let request = askers
                    .iter()
                    .position(|&other| other == asker)
                    .unwrap_or_else(|| {
                        askers.push(asker);
                        requests.push(Request::new(holder, &[]));
                        requests.len() - 1
                    });
                let (wanted, request) = (&mut requests[request].items, request as u8);
                let first = wanted.len() as u32;
                wanted.extend(draw.items());
                let places = first..wanted.len() as u32;
                operations.extend(places.map(|place| Operation::RemoteRead { request, place }));
            } else {
                operations.extend(draw.items().map(Operation::Read));
            }
            let first = reads;
            reads += draw.items().len() as u32;
            arguments.push(match draw.variable {
                Variable::Number(_) => Argument::Number(draw.value),
                _ => Argument::Reads(first..reads),
            });
        }
        let program = self.program.clone();
        OpenRun {
            node,
            requests,
            operations,
            formula: Formula::Custom(Arc::new(Call { program, arguments })),
        }
    }
}

impl Transaction for Custom {
    fn name(&self) -> &str {
        &self.program.name
    }

    fn next_run(&mut self) -> Option<(Time, u32)> {
        let (time, place) = self.times.next()?;
        let node = self.nodes[place as usize];
        for variable in 0..self.draws.len() {
            let (earlier, rest) = self.draws.split_at_mut(variable);
            rest[0].draw(node, earlier);
        }
        Some((time, self.open.insert(self.lay_out(node)) as u32))
    }

    fn start(&mut self, run: u32, _: &Layout, _: Time) -> (NodeId, Requests) {
        let open = &mut self.open[run as usize];
        (open.node, mem::take(&mut open.requests))
    }

    fn plan(&self, run: Run<'_>, plan: &mut Plan) {
        let open = &self.open[run.subject as usize];
        plan.begin(Kind::Local, open.formula.clone());
        for &operation in &open.operations {
            match operation {
                Operation::Read(item) => plan.read([item]),
                Operation::RemoteRead { request, place } => {
                    plan.read_remote([run.requests[usize::from(request)].fetched[place as usize]])
                }
                Operation::Write(item) => plan.write(item),
            };
        }
    }

    fn committed(&mut self, run: u32, _: bool, _: bool, _: Time) {
        self.open.remove(run as usize);
    }
}
