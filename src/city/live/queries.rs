//! Consumers' queries: answered at the pub_fog, or forwarded to the usc_fog and cached.

use prefetch_index::prefetch_index;
use rand::RngExt;
use slab::Slab;

use super::errands::{Part, Purpose};
use super::{City, Event};
use crate::city::items::{CityItem, CustomerItem, MeterId};
use crate::city::network::link::Access;
use crate::city::processor::{Job, Query};
use crate::kernel::Time;
use crate::kernel::random::{Poisson, Stream, stream};
use crate::scenario::settings::Settings;

#[derive(Clone, Copy, Debug)]
pub(super) struct Question {
    pub meter: MeterId,
    /// Otherwise it is about usage.
    pub about_bill: bool,
    asked: Time,
}

#[derive(Debug)]
pub(super) struct Consumers {
    times: Poisson,
    rng: Stream,
    pub questions: Access,
    pub answers: Access,
    pub open: Slab<Question>,
    /// By meter: until when its pub_fog answers from the cached bill.
    cached_until: Vec<Time>,
}

impl Consumers {
    pub(super) fn new(settings: &Settings, meters: u32) -> Self {
        let [times, rng, questions, answers] = [
            "query times",
            "queries",
            "links of queries",
            "links of answers",
        ]
        .map(|name| stream(settings.seed, name));
        Self {
            times: Poisson::new(
                settings.workload.queries.0 * f64::from(meters),
                Time::ZERO + settings.duration,
                times,
            ),
            rng,
            questions: Access::new(&settings.network, questions),
            answers: Access::new(&settings.network, answers),
            open: Slab::new(),
            cached_until: vec![Time::ZERO; meters as usize],
        }
    }
}

impl City<'_> {
    pub(super) fn schedule_query(&mut self) {
        if let Some(time) = self.consumers.times.next() {
            self.queue.schedule(time, Event::Ask);
        }
    }

    pub(super) fn ask(&mut self, now: Time) {
        let consumers = &mut self.consumers;
        let meter = MeterId(consumers.rng.random_range(0..self.catalogue.meters()));
        self.catalogue.prefetch(meter);
        prefetch_index(&consumers.cached_until, meter.0 as usize);
        let query = consumers.open.insert(Question {
            meter,
            about_bill: consumers.rng.random::<f64>() < self.settings.workload.bill_queries.0,
            asked: now,
        });
        self.queue.schedule(
            consumers.questions.carry_alone(now),
            Event::Query(query as Query),
        );
        self.schedule_query();
    }

    pub(super) fn query_arrives(&mut self, query: Query, now: Time) {
        let Question {
            meter, about_bill, ..
        } = self.consumers.open[query as usize];
        let node = self.prepare_home(meter).node;
        if about_bill && now >= self.consumers.cached_until[meter.0 as usize] {
            let customer = self.catalogue.customer(meter);
            let wanted = Part::new(
                customer.node,
                &[CityItem::Tariff.id(), customer.item(CustomerItem::Bill)],
            );
            self.run_errand(node, Purpose::Forward(query), [wanted].into(), now);
        } else {
            self.submit(node, Job::Answer(query), now);
        }
    }

    /// Sends the answer to a query whose transaction has committed.
    pub(super) fn answer(&mut self, query: Query, forwarded: bool, wrong: bool, now: Time) {
        let Question { meter, asked, .. } = self.consumers.open.remove(query as usize);
        if forwarded {
            self.consumers.cached_until[meter.0 as usize] = now + self.settings.workload.cache;
        }
        self.tally.counts.wrong_answers += u64::from(wrong);
        self.tally
            .query_latency
            .record(self.consumers.answers.carry_alone(now) - asked);
    }
}
