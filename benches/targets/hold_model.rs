//! The hold model on fogmend's queue and on its peers.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::black_box;
use std::rc::Rc;

use fogmend::kernel::{EventQueue, Span, Time};
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;
use simcore::{Event, EventHandler, Simulation, SimulationContext};

/// A name, a number of pending events, and how far ahead each new one lies.
pub(crate) type Case = (&'static str, u32, Delay);

#[derive(Clone, Copy)]
pub(crate) enum Delay {
    /// With a mean of one second.
    Exponential,
    /// Fifteen minutes, so that all events fall on the same instants.
    Constant,
    /// A power of two times a factor from 1 to 2, from a microsecond to three days.
    Mixed,
}

pub(crate) const CASES: [Case; 7] = [
    ("10^5 pending", 100_000, Delay::Exponential),
    ("10^6 pending", 1_000_000, Delay::Exponential),
    ("bursts of 10^5", 100_000, Delay::Constant),
    ("4 pending", 4, Delay::Exponential),
    ("16 pending", 16, Delay::Exponential),
    ("100 pending", 100, Delay::Exponential),
    ("mixed delays, 10^5 pending", 100_000, Delay::Mixed),
];

impl Delay {
    fn seconds(self, rng: &mut Xoshiro256PlusPlus) -> f64 {
        match self {
            Self::Exponential => rng.sample(Exp1),
            Self::Constant => 900.0,
            Self::Mixed => {
                1e-6 * (1u64 << rng.random_range(0..38)) as f64 * rng.random_range(1.0..2.0)
            }
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Engine {
    Fogmend,
    BinaryHeap,
    Simcore,
}

/// Runs a number of holds.
type HoldModel = Box<dyn FnMut(u64)>;

impl Engine {
    pub(crate) const ALL: [Self; 3] = [Self::Fogmend, Self::BinaryHeap, Self::Simcore];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Fogmend => "fogmend",
            Self::BinaryHeap => "BinaryHeap",
            Self::Simcore => "simcore",
        }
    }

    /// The engine with its pending events, each of which has been renewed about twice.
    pub(crate) fn hold_model(self, (_, pending, delay): Case) -> HoldModel {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let delay = move || delay.seconds(&mut rng);
        let mut model = match self {
            Self::Fogmend => on_fogmend(pending, delay),
            Self::BinaryHeap => on_binary_heap(pending, delay),
            Self::Simcore => on_simcore(pending, delay),
        };
        model(2 * u64::from(pending));
        model
    }
}

fn on_fogmend(pending: u32, mut delay: impl FnMut() -> f64 + 'static) -> HoldModel {
    let mut queue = EventQueue::new();
    (0..pending).for_each(|id| queue.schedule(Time::ZERO + Span::from_secs_f64(delay()), id));
    Box::new(move |holds| {
        for _ in 0..holds {
            let (now, id) = queue.pop().expect("a hold keeps the queue's size");
            queue.schedule(now + Span::from_secs_f64(delay()), black_box(id));
        }
    })
}

/// A heap needs a sequence number to keep simultaneous events in order.
fn on_binary_heap(pending: u32, mut delay: impl FnMut() -> f64 + 'static) -> HoldModel {
    let first = |id| Reverse((Time::ZERO + Span::from_secs_f64(delay()), u64::from(id), id));
    let mut heap: BinaryHeap<_> = (0..pending).map(first).collect();
    let mut sequence = u64::from(pending);
    Box::new(move |holds| {
        for _ in 0..holds {
            let Reverse((now, _, id)) = heap.pop().expect("a hold keeps the queue's size");
            heap.push(Reverse((
                now + Span::from_secs_f64(delay()),
                sequence,
                black_box(id),
            )));
            sequence += 1;
        }
    })
}

fn on_simcore(pending: u32, mut delay: impl FnMut() -> f64 + 'static) -> HoldModel {
    struct Holder<F>(SimulationContext, F);

    impl<F: FnMut() -> f64> EventHandler for Holder<F> {
        fn on(&mut self, event: Event) {
            let id = *event
                .data
                .downcast_ref::<u32>()
                .expect("every event is a number");
            self.0.emit_self(black_box(id), self.1());
        }
    }

    let mut simulation = Simulation::new(1);
    let context = simulation.create_context("holder");
    for id in 0..pending {
        context.emit_self(id, delay());
    }
    simulation.add_handler("holder", Rc::new(RefCell::new(Holder(context, delay))));
    Box::new(move |holds| _ = simulation.steps(holds))
}
