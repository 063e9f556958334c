//! What the simulator itself will need: each term is a count, times a fitted price.
//!
//! `fit.py` beside this file measures runs and prints these prices. `docs/scenario.md` states the
//! machine and the errors.

use petgraph::algo::dijkstra;
use petgraph::graph::UnGraph;
use serde::Serialize;

use super::recovery::{Handled, Recovery};
use super::spread::custom_items;
use super::traffic::{Traffic, expected_attacks};
use crate::import::Backbone;
use crate::recovery::Builtin;
use crate::scenario::forecast::{Class, Purpose};
use crate::scenario::settings::Settings;
use crate::scenario::workload::settings::FogKind::{PubFog, UscFog};

/// A name, a count, and the seconds or bytes for each.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Term(&'static str, f64, f64);

pub(super) fn sum(terms: &[Term]) -> f64 {
    terms
        .iter()
        .map(|Term(_, count, price)| count * price)
        .sum()
}

/// The seconds that a command needs once, however many runs it makes.
pub(super) fn start_seconds(settings: &Settings) -> Vec<Term> {
    vec![
        Term("starting and drawing", 1.0, 0.16),
        Term("imported readings", imported_readings(settings), 1.1e-6),
    ]
}

pub(super) fn run_seconds(traffic: &Traffic<'_>, recovery: &Recovery<'_>) -> Vec<Term> {
    let settings = traffic.settings;
    let readings = traffic.count(is_reading);
    let custom = traffic.count(Class::is_custom);
    let built_in = traffic.count(|_| true) - readings - custom;
    let requests = traffic.count(|class| class.serves);
    let hops = requests * settings.network.backbone.as_deref().map_or(1.0, mean_hops);
    let custom_operations =
        traffic.total(|class| f64::from(class.is_custom()) * class.operations());
    let links = traffic.nodes(PubFog) * traffic.nodes(UscFog);
    let scanned = recovery.total(|handled| handled.scanned);
    let [damaged, damaged_custom] = [false, true].map(|custom| {
        recovery.total(|&Handled { class, damaged, .. }| {
            f64::from(class.is_custom() == custom) * damaged * class.operations()
        })
    });
    let rolled_back = match recovery.strategy {
        Builtin::Rollback => {
            recovery.total(|handled| f64::from(!is_reading(handled.class)) * handled.scanned)
        }
        _ => 0.0,
    };
    vec![
        Term("meters", settings.meters() as f64, 7.3e-7),
        Term("pub_fogs", traffic.nodes(PubFog), 2.2e-4),
        Term("pairs of a pub_fog and a usc_fog", links, 1.1e-5),
        Term("readings", readings, 8.2e-8),
        Term("other built-in transactions", built_in, 4.1e-7),
        Term("reads of area totals", bulk_reads(traffic), 1.1e-9),
        Term("custom transactions", custom, 3.5e-7),
        Term("their operations", custom_operations, 8.3e-8),
        Term("remote requests", requests, 2.6e-7),
        Term("their hops", hops, 2.5e-7),
        Term("incidents", incidents(settings), 7.7e-6),
        Term("visits of recovery", recovery.visits.iter().sum(), 9.8e-6),
        Term("scanned records", scanned, 5.9e-10),
        Term("damaged operations", damaged, 1.9e-8),
        Term("damaged custom operations", damaged_custom, 3.3e-7),
        Term("rolled back, but for readings", rolled_back, 9.8e-8),
    ]
}

pub(super) fn peak_bytes(traffic: &Traffic<'_>, recovery: &Recovery<'_>) -> Vec<Term> {
    let settings = traffic.settings;
    // The log is kept from the oldest attack that is not yet dealt with.
    let (benign, recovering) = (traffic.mean_load(PubFog), recovery.load(PubFog));
    let spare = (1.0 - benign).max(settings.recovery.share.unwrap_or(0.0));
    let behind = (1.0 - spare / recovering).max(0.0);
    let kept = (recovery.oldest / traffic.seconds + behind).min(1.0);
    let others = |each: fn(&Class) -> f64| {
        kept * traffic.total(|class| f64::from(!is_reading(class)) * each(class))
    };
    let bulk = kept * bulk_reads(traffic);
    // Transactions pile up if they need more than recovery leaves them.
    let left = 1.0 - recovering.min(spare.max(0.0));
    let backlog = traffic.count(|_| true) * (1.0 - left / benign).max(0.0);
    let links = traffic.nodes(PubFog) * traffic.nodes(UscFog);
    vec![
        Term("the program", 1.0, 7.9e7),
        Term("imported readings", imported_readings(settings), 39.0),
        Term("meters", settings.meters() as f64, 47.0),
        Term("custom items", custom_items(traffic), 6.7),
        Term("pub_fogs", traffic.nodes(PubFog), 1.8e4),
        Term("pairs of a pub_fog and a usc_fog", links, 850.0),
        Term("incidents", incidents(settings), 1.3e3),
        Term("kept readings", kept * traffic.count(is_reading), 17.0),
        Term("other kept records", others(|_| 1.0), 42.0),
        Term("their reads for area totals", bulk, 7.3),
        Term(
            "their other operations",
            others(Class::operations) - bulk,
            45.0,
        ),
        Term("queued transactions", backlog, 75.0),
    ]
}

fn is_reading(class: &Class) -> bool {
    class.purpose == Purpose::Reading
}

fn bulk_reads(traffic: &Traffic<'_>) -> f64 {
    traffic.total(|class| f64::from(class.purpose == Purpose::Total) * class.reads)
}

fn incidents(settings: &Settings) -> f64 {
    expected_attacks(settings) + settings.ids.false_alarms.0 * settings.duration.as_secs_f64()
}

fn imported_readings(settings: &Settings) -> f64 {
    let traces = settings
        .utilities
        .iter()
        .filter_map(|utility| utility.trace.as_ref());
    let meters = traces.flat_map(|trace| &trace.meters);
    meters.map(|meter| meter.readings.len() as f64).sum()
}

/// From the first node to the others.
fn mean_hops(backbone: &Backbone) -> f64 {
    if backbone.links.is_empty() {
        return 1.0;
    }
    let links = backbone.links.iter();
    let links = links.map(|link| (link.ends[0] as u32, link.ends[1] as u32));
    let hops = dijkstra(&UnGraph::<(), ()>::from_edges(links), 0.into(), None, |_| 1);
    f64::from(hops.values().sum::<u32>()) / hops.len() as f64
}
