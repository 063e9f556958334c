//! The bounds of each key, and of the work that the keys ask for together.
//!
//! They lie well above real use, and refuse at once what would exhaust memory, overflow a total or
//! never end. `docs/scenario.md` states them.

use std::fmt::Display;
use std::ops::RangeInclusive;

use super::fault::Fault;
use super::key::Key;
use super::settings::{Change, Link, Settings, Utility};
use crate::import::{Role, Trace};
use crate::kernel::Span;
use crate::units::spell;

const MAX_METERS: u32 = 10_000_000;
const MAX_CITY_METERS: u32 = 20_000_000;
const MAX_NODES: u32 = 20_000;
const MAX_USC_FOGS: u32 = 100;
const MAX_NAME_CHARS: usize = 200;
/// Readings, or operations of any one kind of transaction.
const MAX_WORK: f64 = 5e10;
/// Attacks, false alarms or outages, each of which stays in memory.
const MAX_INCIDENTS: f64 = 2e6;
/// Any value or total of values, well inside 64 bits.
const MAX_VALUE: f64 = 1e17;
/// The years of work for the processors, well inside the clock's 584.
const MAX_BUSY_YEARS: f64 = 100.0;

pub(super) fn within<T: PartialOrd + Display>(
    key: impl Into<Key>,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), Fault> {
    if range.contains(&value) {
        return Ok(());
    }
    let fix = format!("give a value from {} to {}", range.start(), range.end());
    Err(Fault::at(key, format!("{value} is out of range"), fix))
}

fn positive(key: impl Into<Key>, span: Span) -> Result<(), Fault> {
    if span == Span::ZERO {
        return Err(Fault::at(
            key,
            "cannot be zero",
            r#"give a time like "15min""#,
        ));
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
    let show = |number: f64| {
        if number < 1e9 {
            format!("{number:.0}")
        } else {
            format!("{number:.1e}")
        }
    };
    let cause = format!(
        "this makes {} {what}, and the limit is {}",
        show(figure),
        show(limit)
    );
    Err(Fault::at(key, cause, fix))
}

pub(super) fn check_utility_count(count: usize) -> Result<(), Fault> {
    if count == 0 {
        let fix =
            "add one, like [utilities.electricity], or remove the table to get the default three";
        return Err(Fault::at("utilities", "lists no utility", fix));
    }
    at_most(
        "utilities",
        count as f64,
        MAX_USC_FOGS.into(),
        "utilities",
        "list fewer",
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
    within(
        "network.latency_per_km",
        settings.network.latency_per_km.as_secs_f64(),
        0.0..=1.0,
    )?;
    within("recovery.slice", settings.recovery.slice, 1..=u32::MAX)?;
    check_work(settings)?;
    check_incidents(settings)
}

fn meters(settings: &Settings) -> f64 {
    settings
        .utilities
        .iter()
        .map(|utility| f64::from(utility.meters))
        .sum()
}

fn usc_fogs(settings: &Settings) -> f64 {
    settings
        .utilities
        .iter()
        .map(|utility| f64::from(utility.usc_fogs))
        .sum()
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
    let fix = "use fewer meters, a longer interval or a shorter duration";
    at_most(
        &at,
        utility.expected_readings(duration),
        MAX_WORK,
        "readings",
        fix,
    )?;

    let key = at.join("daily_use");
    if utility.trace.is_none() {
        let reading = utility.daily_use * ratio(utility.interval, Span::DAY);
        at_most(
            &key,
            reading,
            1e8,
            "Wh or litres in a reading",
            "lower it, or shorten the interval",
        )?;
    }
    let traced = utility.trace.as_deref().map_or(0.0, daily_use);
    let total = utility.daily_use.max(traced)
        * f64::from(utility.meters)
        * ratio(duration, Span::DAY).max(1.0);
    at_most(
        key,
        total,
        MAX_VALUE,
        "Wh or litres in all",
        "lower it, or shorten the duration",
    )?;
    // A price is for a thousand Wh or litres, and money is counted in millionths.
    let billed = total * utility.price * 1e3;
    at_most(
        at.join("price"),
        billed,
        MAX_VALUE,
        "millionths in bills",
        "use a larger currency unit",
    )
}

fn check_city(settings: &Settings) -> Result<(), Fault> {
    let city = &settings.city;
    within("city.pub_fogs", city.pub_fogs, 1..=MAX_NODES)?;
    if city.size.0 < 1.0 {
        return Err(Fault::at(
            "city.size",
            "is less than a metre",
            r#"give a length like "10km""#,
        ));
    }
    let (meters, usc_fogs) = (meters(settings), usc_fogs(settings));
    at_most(
        "utilities",
        meters,
        MAX_CITY_METERS.into(),
        "meters",
        "use fewer",
    )?;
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
        return Err(Fault::at(
            "city.capacity",
            cause,
            format!("give at least {needed}, or leave it out"),
        ));
    }
    Ok(())
}

fn check_link(at: Key, link: &Link) -> Result<(), Fault> {
    within(at.join("loss"), link.loss.0, 0.0..=0.9)?;
    positive(at.join("resend_after"), link.resend_after)?;
    for (name, span) in [
        ("latency", link.latency),
        ("jitter", link.jitter),
        ("resend_after", link.resend_after),
    ] {
        if span > Span::DAY {
            return Err(Fault::at(
                at.join(name),
                "is more than a day",
                "check the unit",
            ));
        }
    }
    Ok(())
}

fn check_work(settings: &Settings) -> Result<(), Fault> {
    let Settings {
        duration,
        workload,
        processor,
        ..
    } = *settings;
    let (meters, usc_fogs) = (meters(settings), usc_fogs(settings));
    let pub_fogs = f64::from(settings.city.pub_fogs);
    let areas = pub_fogs * settings.utilities.len() as f64;
    let mut work: f64 = settings
        .utilities
        .iter()
        .map(|utility| utility.expected_readings(duration))
        .sum();
    for (key, period, operations) in [
        ("workload.averages", workload.averages, meters),
        ("workload.totals", workload.totals, meters + areas),
        ("workload.pulls", workload.pulls, usc_fogs * pub_fogs),
        ("workload.tariffs", workload.tariffs, usc_fogs),
        ("workload.bills", workload.bills, meters),
    ] {
        positive(key, period)?;
        let operations = operations * ratio(duration, period);
        at_most(
            key,
            operations,
            MAX_WORK,
            "operations",
            "lengthen the period, or shorten the duration",
        )?;
        work += operations;
    }
    let queries = workload.queries.0 * meters * duration.as_secs_f64();
    at_most(
        "workload.queries",
        queries,
        MAX_WORK,
        "queries",
        "lower the rate, which is for each meter",
    )?;

    within("processor.scale", processor.scale, 0.0..=1e6)?;
    let cost = (processor.transaction + processor.operation + processor.scan).as_secs_f64()
        * processor.scale;
    let years = (work + queries).max(1.0) * cost / (Span::DAY * 365).as_secs_f64();
    at_most(
        "processor",
        years,
        MAX_BUSY_YEARS,
        "years of work",
        "check the units of the costs",
    )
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
        at_most(
            key,
            rate.0 * duration.as_secs_f64(),
            MAX_INCIDENTS,
            what,
            "lower the rate, or shorten the duration",
        )?;
    }
    within("attacks.burst", attacks.burst, 1..=100_000)?;
    within("attacks.items", attacks.items, 1..=1000)?;
    let items = attacks.rate.0 * duration.as_secs_f64() * f64::from(attacks.items);
    at_most(
        "attacks.items",
        items,
        50.0 * MAX_INCIDENTS,
        "overwritten items",
        "lower it, or the rate",
    )?;
    if attacks.kinds.is_empty() {
        return Err(Fault::at(
            "attacks.kinds",
            "lists no kind",
            r#"for no attacks, set `rate = "0/h"`"#,
        ));
    }
    for (index, attack) in attacks.scripted.iter().enumerate() {
        let key = Key::from("attacks.scripted").join(index);
        if attack.at >= *duration {
            let cause = format!(
                "is not before the end of the duration, {}",
                spell(*duration)
            );
            return Err(Fault::at(
                key.join("at"),
                cause,
                "attack earlier, or run for longer",
            ));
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
