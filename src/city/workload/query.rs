//! A consumer asks about usage or about the bill. The subject is the open question.
//!
//! The pub_fog answers. If it has no recent bill, it first reads one from the usc_fog, and caches it.

use prefetch_index::prefetch_index;
use rand::RngExt;
use slab::Slab;

use super::{Request, Requests, Run, Transaction};
use crate::city::layout::{AccountItem, AreaItem, CityItem, CustomerItem, Layout, MeterId};
use crate::city::measure::Distribution;
use crate::city::measure::summary::Summary;
use crate::city::network::link::Access;
use crate::city::node::{Node, Plan};
use crate::db::{Formula, Kind, NodeId};
use crate::kernel::Time;
use crate::kernel::random::{Poisson, Stream, stream};
use crate::scenario::settings::{Settings, Workload};

#[derive(Clone, Copy, Debug)]
struct Question {
    meter: MeterId,
    /// Otherwise it is about usage.
    about_bill: bool,
    asked: Time,
}

pub(super) struct Query {
    settings: Workload,
    times: Poisson,
    rng: Stream,
    questions: Access,
    answers: Access,
    open: Slab<Question>,
    /// By meter: until when its pub_fog answers from the cached bill.
    cached_until: Vec<Time>,
    latency: Distribution,
    wrong_answers: u64,
    good_answers: u64,
}

impl Query {
    pub(super) fn new(settings: &Settings, layout: &Layout) -> Self {
        let stream = |name| stream(settings.seed, name);
        let meters = layout.catalogue.meters();
        let per_second = settings.workload.queries.0 * f64::from(meters);
        Self {
            settings: settings.workload,
            times: Poisson::new(
                per_second,
                Time::ZERO + settings.duration,
                stream("query times"),
            ),
            rng: stream("queries"),
            questions: Access::new(&settings.network, stream("links of queries")),
            answers: Access::new(&settings.network, stream("links of answers")),
            open: Slab::new(),
            cached_until: vec![Time::ZERO; meters as usize],
            latency: Distribution::default(),
            wrong_answers: 0,
            good_answers: 0,
        }
    }
}

impl Transaction for Query {
    fn name(&self) -> &str {
        "query"
    }

    fn next_run(&mut self) -> Option<(Time, u32)> {
        let asked = self.times.next()?;
        let meter = MeterId(self.rng.random_range(0..self.cached_until.len() as u32));
        prefetch_index(&self.cached_until, meter.0 as usize);
        let about_bill = self.rng.random::<f64>() < self.settings.bill_queries.0;
        Some((
            asked,
            self.open.insert(Question {
                meter,
                about_bill,
                asked,
            }) as u32,
        ))
    }

    fn arrival(&mut self, _: u32, now: Time) -> Option<Time> {
        Some(self.questions.carry_alone(now))
    }

    fn start(&mut self, question: u32, layout: &Layout, now: Time) -> (NodeId, Requests) {
        let Question {
            meter, about_bill, ..
        } = self.open[question as usize];
        let mut requests = Requests::new();
        if about_bill && now >= self.cached_until[meter.0 as usize] {
            let customer = layout.catalogue.customer(meter);
            let items = [CityItem::Tariff.id(), customer.item(CustomerItem::Bill)];
            requests.push(Request::new(customer.node, &items));
        }
        (layout.catalogue.home(meter).node, requests)
    }

    fn plan(&self, run: Run<'_>, plan: &mut Plan) {
        let Question {
            meter, about_bill, ..
        } = self.open[run.subject as usize];
        let account = run.layout.catalogue.home(meter);
        let tariff = AreaItem::CachedTariff.of(run.layout.catalogue.utility_of(meter));
        let cache = [tariff, account.item(AccountItem::CachedBill)];
        plan.begin(Kind::Local, Formula::COPY);
        if !about_bill {
            plan.read([AccountItem::Day, AccountItem::Average].map(|item| account.item(item)));
        } else if run.requests.is_empty() {
            plan.read(cache);
        }
        for (value, item) in run.fetched().zip(cache) {
            plan.read_remote([value]).write(item);
        }
    }

    fn committed(&mut self, question: u32, remote: bool, read_wrong: bool, now: Time) {
        let Question { meter, asked, .. } = self.open.remove(question as usize);
        if remote {
            self.cached_until[meter.0 as usize] = now + self.settings.cache;
        }
        self.wrong_answers += u64::from(read_wrong);
        let latency = self.answers.carry_alone(now) - asked;
        self.good_answers += u64::from(!read_wrong && latency <= self.settings.deadline);
        self.latency.record(latency);
    }

    fn report(&self, _: &Layout, _: &[Node], summary: &mut Summary) {
        summary.queries = self.latency.count();
        summary.query_latency_s = self.latency.spread();
        summary.wrong_answers = self.wrong_answers;
        let asked = summary.queries + self.open.len() as u64;
        summary.good_answer_share = (asked > 0).then(|| self.good_answers as f64 / asked as f64);
        *summary.access_bytes.get_or_insert(0) += self.questions.bytes();
        summary.messages_resent += self.questions.medium.resent + self.answers.medium.resent;
    }
}
