//! The bounds of each key, and of the work that the keys ask for together.
//!
//! They lie well above real use, and refuse at once what would exhaust memory, overflow a total or
//! never end. `docs/scenario.md` states them.

use std::fmt::Display;
use std::ops::RangeInclusive;

use indicatif::HumanCount;

use super::fault::Fault;
use super::forecast::{self, Class};
use super::key::Key;
use super::settings::{Change, Link, Network, Settings, Utility};
use super::workload::settings::FogKind;
use crate::import::{Role, Trace};
use crate::kernel::Span;
use crate::units::{Bandwidth, spell};

const MAX_METERS: u32 = 10_000_000;
const MAX_CITY_METERS: f64 = 2e7;
const MAX_NODES: u32 = 20_000;
const MAX_USC_FOGS: u32 = 100;
const MAX_NAME_CHARS: usize = 200;
/// Of any one kind, for one utility.
const MAX_TRANSACTIONS: f64 = 5e10;
const MAX_OPERATIONS: f64 = 5e11;
/// Attacks, false alarms or outages, each of which stays in memory.
const MAX_INCIDENTS: f64 = 2e6;
/// Any value or total of values, well inside 64 bits.
const MAX_VALUE: f64 = 1e17;
/// The years of work for the processors, well inside the clock's 584.
const MAX_BUSY_YEARS: f64 = 100.0;
const YEAR: Span = Span::from_nanos(365 * Span::DAY.as_nanos());
/// Any less, and recovery's wait for its next turn could pass the end of the clock.
const MIN_SHARE: f64 = 1e-6;

pub(super) fn within<T: PartialOrd + Display>(
    key: impl Into<Key>,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), Fault> {
    if range.contains(&value) {
        return Ok(());
    }
    let [least, most] = [range.start(), range.end()].map(|end| {
        let digits = end.to_string();
        digits.parse().map_or(digits, spelt)
    });
    let fix = format!("give a value from {least} to {most}");
    Err(Fault::at(key, format!("{value} is out of range"), fix))
}

pub(super) fn positive(key: impl Into<Key>, span: Span) -> Result<(), Fault> {
    if span == Span::ZERO {
        let fix = r#"give a time like "15min""#;
        return Err(Fault::at(key, "cannot be zero", fix));
    }
    Ok(())
}

fn no_longer(key: impl Into<Key>, span: Span, limit: Span) -> Result<(), Fault> {
    if span > limit {
        let cause = format!("is more than the limit of {}", spell(limit));
        return Err(Fault::at(key, cause, "check the unit"));
    }
    Ok(())
}

/// Bounds a figure that follows from several keys, and blames the likeliest.
pub(super) fn at_most(
    key: impl Into<Key>,
    figure: f64,
    limit: f64,
    what: &str,
    fix: &str,
) -> Result<(), Fault> {
    if figure <= limit {
        return Ok(());
    }
    let (figure, limit) = (spelt(figure.ceil()), spelt(limit));
    let cause = format!("this makes {figure} {what}, and the limit is {limit}");
    Err(Fault::at(key, cause, fix))
}

/// A number as the manual writes it: 0.9, 20,000, 2 million or 5 × 10¹⁰.
fn spelt(number: f64) -> String {
    if number < 0.0 {
        format!("-{}", spelt(-number))
    } else if number >= 1e9 && number.is_finite() {
        let text = format!("{number:.2e}");
        let (digits, power) = text.split_once('e').unwrap_or_default();
        let raise = |digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(usize::from(digit - b'0'));
        let power: String = power.bytes().filter_map(raise).collect();
        match digits.trim_end_matches('0').trim_end_matches('.') {
            "1" => format!("10{power}"),
            digits => format!("{digits} × 10{power}"),
        }
    } else if number >= 1e6 && number % 1e6 == 0.0 {
        format!("{} million", number / 1e6)
    } else if number.fract() == 0.0 {
        HumanCount(number as u64).to_string()
    } else {
        number.to_string()
    }
}

pub(super) fn check_utility_count(count: usize) -> Result<(), Fault> {
    if count == 0 {
        let fix =
            "add one, like [utilities.electricity], or remove the table to get the default three";
        return Err(Fault::at("utilities", "lists no utility", fix));
    }
    let fix = "list fewer";
    at_most(
        "utilities",
        count as f64,
        MAX_USC_FOGS.into(),
        "utilities",
        fix,
    )
}

pub(super) fn check(settings: &Settings) -> Result<(), Fault> {
    positive("duration", settings.duration)?;
    for utility in &settings.utilities {
        check_utility(utility, settings.duration)?;
    }
    check_city(settings)?;
    check_link("network.access".into(), &settings.network.access)?;
    check_link("network.fog".into(), &settings.network.fog)?;
    let per_km = settings.network.latency_per_km;
    no_longer("network.latency_per_km", per_km, Span::SECOND)?;
    within("recovery.slice", settings.recovery.slice, 1..=u32::MAX)?;
    check_sizes(&settings.network)?;
    check_load(settings)?;
    check_work(settings)?;
    check_incidents(settings)
}

fn ratio(span: Span, other: Span) -> f64 {
    span.as_secs_f64() / other.as_secs_f64()
}

/// The mean absolute use of one meter of a trace in one day.
pub(super) fn daily_use(trace: &Trace) -> f64 {
    let readings = trace.meters.iter().flat_map(|meter| &meter.readings);
    let total: u64 = readings
        .map(|reading| u64::from(reading.amount.unsigned_abs()))
        .sum();
    total as f64 / trace.meters.len() as f64 / f64::from(trace.days)
}

fn check_utility(utility: &Utility, duration: Span) -> Result<(), Fault> {
    let at = Key::from("utilities").join(&utility.name);
    if utility.name.trim().is_empty() || utility.name.chars().count() > MAX_NAME_CHARS {
        let fix = format!("give it a name of 1 to {MAX_NAME_CHARS} characters");
        return Err(Fault::at(at, "the name is empty or too long", fix));
    }
    within(at.join("meters"), utility.meters, 1..=MAX_METERS)?;
    within(at.join("usc_fogs"), utility.usc_fogs, 1..=MAX_USC_FOGS)?;
    within(at.join("price"), utility.price, 0.0..=1e6)?;
    positive(at.join("interval"), utility.interval)?;

    let key = at.join("daily_use");
    if utility.trace.is_none() {
        let reading = utility.daily_use * ratio(utility.interval, Span::DAY);
        let fix = "lower it, or shorten the interval";
        at_most(&key, reading, 1e8, "Wh or litres in a reading", fix)?;
    }
    let traced = utility.trace.as_deref().map_or(0.0, daily_use);
    let total = utility.daily_use.max(traced)
        * f64::from(utility.meters)
        * ratio(duration, Span::DAY).max(1.0);
    let fix = "lower it, or shorten the duration";
    at_most(key, total, MAX_VALUE, "Wh or litres in all", fix)?;
    // A price is for a thousand Wh or litres, and money is counted in millionths.
    let billed = total * utility.price * 1e3;
    let fix = "use a larger currency unit";
    at_most(
        at.join("price"),
        billed,
        MAX_VALUE,
        "millionths in bills",
        fix,
    )
}

fn check_city(settings: &Settings) -> Result<(), Fault> {
    let city = &settings.city;
    within("city.pub_fogs", city.pub_fogs, 1..=MAX_NODES)?;
    if city.size.0 < 1.0 {
        let fix = r#"give a length like "10km""#;
        return Err(Fault::at("city.size", "is less than a metre", fix));
    }
    let meters = settings.meters() as f64;
    let usc_fogs = settings.utilities.iter();
    let usc_fogs = usc_fogs.map(|utility| f64::from(utility.usc_fogs)).sum();
    at_most("utilities", meters, MAX_CITY_METERS, "meters", "use fewer")?;
    at_most(
        "utilities",
        usc_fogs,
        MAX_USC_FOGS.into(),
        "usc_fogs",
        "use fewer",
    )?;

    let backbone = settings
        .network
        .backbone
        .iter()
        .flat_map(|backbone| &backbone.nodes);
    let routers = backbone.filter(|node| match node.role {
        Role::PubFog => city.sites.is_some(),
        Role::UscFog(_) => false,
        Role::Router => true,
    });
    let nodes = f64::from(city.pub_fogs) + usc_fogs + routers.count() as f64;
    at_most(
        "city.pub_fogs",
        nodes,
        MAX_NODES.into(),
        "nodes",
        "use fewer",
    )?;

    let needed = (meters / f64::from(city.pub_fogs)).ceil();
    if f64::from(city.capacity) < needed {
        let cause = format!(
            "{} pub_fogs of {} have no room for {meters} meters",
            city.pub_fogs, city.capacity
        );
        let fix = format!("give at least {needed}, or leave it out");
        return Err(Fault::at("city.capacity", cause, fix));
    }
    Ok(())
}

fn check_link(at: Key, link: &Link) -> Result<(), Fault> {
    within(at.join("loss"), link.loss.0, 0.0..=0.9)?;
    positive(at.join("resend_after"), link.resend_after)?;
    no_longer(at.join("latency"), link.latency, Span::DAY)?;
    no_longer(at.join("jitter"), link.jitter, Span::DAY)?;
    no_longer(at.join("resend_after"), link.resend_after, Span::DAY)
}

fn check_sizes(network: &Network) -> Result<(), Fault> {
    for (key, size) in [
        ("network.reading_size", network.reading_size),
        ("network.header_size", network.header_size),
        ("network.entry_size", network.entry_size),
    ] {
        if size.0 > 10_000_000 {
            let cause = "is more than the limit of 10MB";
            return Err(Fault::at(key, cause, "check the unit"));
        }
    }
    Ok(())
}

fn check_load(settings: &Settings) -> Result<(), Fault> {
    let (processor, storage) = (&settings.processor, &settings.storage);
    within("processor.scale", processor.scale, 0.0..=1e6)?;
    let usc_fog_scale = processor.usc_fog_scale;
    within("processor.usc_fog_scale", usc_fog_scale, 0.0..=1e6)?;
    no_longer("storage.commit", storage.commit, Span::HOUR)?;
    no_longer("storage.seek", storage.seek, Span::HOUR)?;
    positive("workload.deadline", settings.workload.deadline)?;
    if let Some(investigators) = settings.ids.investigators {
        within("ids.investigators", investigators, 1..=1_000_000)?;
    }
    match settings.recovery.share {
        Some(share) => within("recovery.share", share, MIN_SHARE..=1.0),
        None => Ok(()),
    }
}

fn check_work(settings: &Settings) -> Result<(), Fault> {
    let (workload, processor) = (&settings.workload, &settings.processor);
    positive("workload.averages", workload.averages)?;
    positive("workload.totals", workload.totals)?;
    positive("workload.pulls", workload.pulls)?;
    positive("workload.tariffs", workload.tariffs)?;
    positive("workload.bills", workload.bills)?;

    let classes = forecast::classes(settings);
    for class in &classes {
        let (key, operations) = (class.key(settings), class.count * class.operations());
        let fix = "make them less frequent, make the city smaller, or shorten the duration";
        at_most(&key, class.count, MAX_TRANSACTIONS, "transactions", fix)?;
        at_most(&key, operations, MAX_OPERATIONS, "reads and writes", fix)?;
    }

    // Recovery may seek and examine every record. Each class is taken to run at least once.
    let bounded = |key, cost: &dyn Fn(&Class) -> f64| {
        let scale = |class: &Class| match class.on {
            FogKind::PubFog => 1.0,
            FogKind::UscFog => processor.usc_fog_scale,
        };
        let seconds = |class: &Class| class.count.max(1.0) * cost(class) * scale(class);
        let years = classes.iter().map(seconds).sum::<f64>() / YEAR.as_secs_f64();
        let fix = "check the units of the costs";
        at_most(key, years, MAX_BUSY_YEARS, "years of work", fix)
    };
    bounded("processor", &|class| {
        let operations = (processor.operation + processor.scan).as_secs_f64();
        let operations = operations * class.operations();
        (processor.transaction.as_secs_f64() + operations) * processor.scale
    })?;
    let storage = &settings.storage;
    bounded("storage", &|class| {
        let transfer = |bandwidth: Bandwidth| 8.0 * class.log_bytes() as f64 / bandwidth.0;
        (storage.commit + storage.seek).as_secs_f64() + storage.bandwidth.map_or(0.0, transfer)
    })
}

fn check_incidents(settings: &Settings) -> Result<(), Fault> {
    let Settings {
        duration,
        attacks,
        ids,
        failures,
        ..
    } = settings;
    for (key, rate, what) in [
        ("attacks.rate", attacks.rate, "attacks"),
        ("ids.false_alarms", ids.false_alarms, "false alarms"),
        ("failures.nodes", failures.nodes, "outages"),
        ("failures.links", failures.links, "outages"),
    ] {
        let fix = "lower the rate, or shorten the duration";
        at_most(
            key,
            rate.0 * duration.as_secs_f64(),
            MAX_INCIDENTS,
            what,
            fix,
        )?;
    }
    if let Some(investigators) = ids.investigators {
        let rate = attacks.rate.0 + ids.false_alarms.0;
        let detections = rate * duration.as_secs_f64() + attacks.scripted.len() as f64;
        let each = detections / f64::from(investigators);
        let years = each * ratio(ids.investigation.mean(), YEAR);
        let what = "years of work for an investigator";
        let fix = "shorten it, or add investigators";
        at_most("ids.investigation", years, MAX_BUSY_YEARS, what, fix)?;
    }
    within("attacks.burst", attacks.burst, 1..=100_000)?;
    within("attacks.items", attacks.items, 1..=1000)?;
    let items = attacks.rate.0 * duration.as_secs_f64() * f64::from(attacks.items);
    let fix = "lower it, or the rate";
    at_most(
        "attacks.items",
        items,
        50.0 * MAX_INCIDENTS,
        "overwritten items",
        fix,
    )?;
    if attacks.kinds.is_empty() {
        let fix = r#"for no attacks, set `rate = "0/h"`"#;
        return Err(Fault::at("attacks.kinds", "lists no kind", fix));
    }
    for (index, attack) in attacks.scripted.iter().enumerate() {
        let key = Key::from("attacks.scripted").join(index);
        if attack.at >= *duration {
            let cause = format!(
                "is not before the end of the duration, {}",
                spell(*duration)
            );
            let fix = "attack earlier, or run for longer";
            return Err(Fault::at(key.join("at"), cause, fix));
        }
        let (name, value) = match attack.change {
            Change::Set(value) => ("set", value),
            Change::Add(value) => ("add", value),
        };
        within(key.join(name), value, -10_i64.pow(15)..=10_i64.pow(15))?;
    }
    for (index, outage) in failures.scripted.iter().enumerate() {
        positive(
            Key::from("failures.scripted").join(index).join("duration"),
            outage.duration,
        )?;
    }
    Ok(())
}
