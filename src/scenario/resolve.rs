//! Turns a scenario's keys into its settings: reads its files, and works out the defaults that
//! follow from other keys.

use std::sync::Arc;

use indexmap::IndexMap;
use serde::de::IgnoredAny;
use toml::Value;

use super::backbone::Listing;
use super::fault::Fault;
use super::files::{Files, Refusal};
use super::key::Key;
use super::reader::{DEFAULTS, Reader};
use super::settings::{Settings, Utility, UtilityKind};
use super::workload::WorkloadKeys;
use super::{limits, presets};
use crate::files::suggest;
use crate::import::{Backbone, BackboneKeys, Measure, Place, PositionKeys, Role, Site, TraceKeys};
use crate::kernel::Span;
use crate::units::{Amount, LONGEST, Probability, spell};

/// The version of the scenario format.
const VERSION: u32 = 1;

/// Refuses a newer format, before any of its keys can be called unknown.
pub(super) fn check_version(keys: &mut Reader) -> Result<(), Fault> {
    match keys.take::<u32>("version")? {
        Some(version) if version != VERSION => Err(Fault::at(
            "version",
            format!("this program reads format {VERSION}, not {version}"),
            format!("write {VERSION}, or install a newer fogmend"),
        )),
        _ => Ok(()),
    }
}

/// Reads all the keys that were not taken before.
pub(super) fn settings(keys: &mut Reader, files: &mut Files<'_>) -> Result<Settings, Refusal> {
    let sites = positions(keys, files, "sites")?;
    let homes = positions(keys, files, "homes")?;
    let backbone = backbone(keys, files)?;
    check_places(sites.as_deref(), homes.as_deref(), backbone.as_deref())?;
    let utilities = utilities(keys, files, backbone.as_deref())?;
    fit_pub_fogs(keys, sites.as_deref(), backbone.as_deref(), &utilities)?;

    let traces = utilities
        .iter()
        .filter_map(|utility| utility.trace.as_ref());
    match traces.map(|trace| Span::DAY * trace.days.into()).max() {
        Some(longest) if longest > LONGEST && keys.find("duration").is_none() => {
            let fix = "set `duration`, and check the dates with `fogmend check`";
            return Err(Fault::at("utilities", "a trace covers more than 10 years", fix).into());
        }
        Some(longest) => keys.derive("duration", spell(longest)),
        None => keys.default("duration", spell(Span::DAY)),
    }
    presets::ACCESS.apply(keys)?;
    presets::STORAGE.apply(keys)?;
    let bandwidth = keys.take_unless("storage.bandwidth", "unlimited")?;
    let investigators = keys.take_unless("ids.investigators", "unlimited")?;
    let share: Option<Probability> = keys.take_unless("recovery.share", "none")?;
    if let Some(kind) = keys.find("attacks.kinds").filter(|kinds| kinds.is_str()) {
        keys.set("attacks.kinds", vec![kind.clone()]);
    }
    let workload = WorkloadKeys::take(keys)?;

    let mut settings: Settings = keys.read(Key::default())?;
    settings.utilities = utilities;
    settings.city.sites = sites;
    settings.city.homes = homes;
    settings.network.backbone = backbone;
    settings.storage.bandwidth = bandwidth;
    settings.ids.investigators = investigators;
    settings.recovery.share = share.map(|share| share.0);
    workload.resolve(&mut settings, keys)?;
    limits::check(&settings)?;
    warn_of_short_traces(keys, &settings);
    warn_of_idle_investigation(keys, &settings);
    Ok(settings)
}

fn positions(
    keys: &mut Reader,
    files: &mut Files<'_>,
    name: &str,
) -> Result<Option<Arc<Vec<Site>>>, Refusal> {
    let positions = files.load::<PositionKeys>(keys, &Key::from("city").join(name))?;
    Ok(positions.map(|positions| {
        keys.warn(name, &positions.skipped);
        positions.sites.clone()
    }))
}

fn warn_of_short_traces(keys: &mut Reader, settings: &Settings) {
    for Utility { name, trace, .. } in &settings.utilities {
        let covered = trace.as_ref().map(|trace| Span::DAY * trace.days.into());
        let is_short =
            |covered: &Span| covered.as_secs_f64() < 0.9 * settings.duration.as_secs_f64();
        let warning = covered.filter(is_short).map(|covered| {
            let (covered, duration) = (spell(covered), spell(settings.duration));
            format!("the trace covers {covered} of the run's {duration}; its meters are silent after that")
        });
        keys.warn(name, warning);
    }
}

fn warn_of_idle_investigation(keys: &mut Reader, settings: &Settings) {
    let may_be_swept = keys.find("sweep.axes").or(keys.find("sweep.variants"));
    if settings.ids.investigators.is_none()
        && may_be_swept.is_none()
        && keys.find("ids.investigation") != Some(&DEFAULTS["ids"]["investigation"])
    {
        let warning = "`investigation` has no effect until `investigators` is a number";
        keys.warn("ids", [warning]);
    }
}

fn backbone(keys: &mut Reader, files: &mut Files<'_>) -> Result<Option<Arc<Backbone>>, Refusal> {
    let key = Key::from("network.backbone");
    let has = |name| keys.find(key.join(name)).is_some();
    if !has("nodes") && !has("links") {
        let backbone = files.load::<BackboneKeys>(keys, &key)?;
        keys.warn("backbone", backbone.iter().flat_map(|read| &read.skipped));
        return Ok(backbone);
    }
    if has("file") {
        let fix = "keep either `file`, or `nodes` and `links`";
        return Err(Fault::at(key, "the backbone is given twice", fix).into());
    }
    let backbone = keys
        .take::<Listing>(&key)?
        .map(|listing| listing.backbone(&key));
    Ok(backbone.transpose()?.map(Arc::new))
}

fn check_places(
    sites: Option<&Vec<Site>>,
    homes: Option<&Vec<Site>>,
    backbone: Option<&Backbone>,
) -> Result<(), Fault> {
    let rows = [("city.sites", sites), ("city.homes", homes)].into_iter();
    let rows = rows.filter_map(|(key, rows)| Some((key, rows?.first()?.place)));
    let nodes = backbone.iter().flat_map(|backbone| &backbone.nodes);
    let nodes = nodes.filter_map(|node| Some(("network.backbone", node.place?)));
    let mut systems = rows.chain(nodes).map(|(key, place)| match place {
        Place::Globe { .. } => (key, "latitude and longitude"),
        Place::Plane { .. } => (key, "x and y"),
    });
    if let Some((first, expected)) = systems.next()
        && let Some((key, found)) = systems.find(|&(_, system)| system != expected)
    {
        let cause = format!("has positions by {found}, but `{first}` starts with {expected}");
        return Err(Fault::at(key, cause, "give all positions in the same way"));
    }
    Ok(())
}

fn count(backbone: &Backbone, role: &Role) -> u32 {
    let nodes = backbone.nodes.iter();
    nodes.filter(|node| node.role == *role).count() as u32
}

/// Makes `key` the number of such nodes that the backbone has.
fn follow_backbone(keys: &mut Reader, key: &Key, nodes: u32) -> Result<(), Fault> {
    keys.derive(key, nodes);
    if keys.read::<u32>(key)? == nodes {
        return Ok(());
    }
    let cause = format!("the backbone has {nodes} of these nodes");
    let fix = "leave this key out, or change the backbone";
    Err(Fault::at(key, cause, fix))
}

fn fit_pub_fogs(
    keys: &mut Reader,
    sites: Option<&Vec<Site>>,
    backbone: Option<&Backbone>,
    utilities: &[Utility],
) -> Result<(), Fault> {
    let key = Key::from("city.pub_fogs");
    match (
        sites,
        backbone.map(|backbone| count(backbone, &Role::PubFog)),
    ) {
        (Some(sites), _) => keys.derive(&key, sites.len() as i64),
        (None, Some(0)) => {
            let fix = "give a node the role `pub_fog`, or set `city.sites`";
            return Err(Fault::at("network.backbone", "has no pub_fog", fix));
        }
        (None, Some(nodes)) => follow_backbone(keys, &key, nodes)?,
        (None, None) => keys.default(&key, 12),
    }
    let pub_fogs: u32 = keys.read(&key)?;
    if let Some(sites) = sites
        .map(Vec::len)
        .filter(|&sites| sites < pub_fogs as usize)
    {
        let cause = format!("is {pub_fogs}, but there are only {sites} sites");
        return Err(Fault::at(key, cause, "leave this key out to use them all"));
    }
    let meters: u64 = utilities
        .iter()
        .map(|utility| u64::from(utility.meters))
        .sum();
    let capacity = (5 * meters).div_ceil(4 * u64::from(pub_fogs.max(1)));
    keys.derive("city.capacity", u32::try_from(capacity).unwrap_or(u32::MAX));
    Ok(())
}

fn utilities(
    keys: &mut Reader,
    files: &mut Files<'_>,
    backbone: Option<&Backbone>,
) -> Result<Vec<Utility>, Refusal> {
    let listed: IndexMap<String, IndexMap<String, IgnoredAny>> =
        keys.take("utilities")?.unwrap_or_default();
    limits::check_utility_count(listed.len())?;
    for node in backbone.iter().flat_map(|backbone| &backbone.nodes) {
        if let Role::UscFog(name) = &node.role
            && !listed.contains_key(name)
        {
            let cause = format!(
                "{:?} belongs to {name:?}, which is not a utility",
                node.name
            );
            let fix = suggest(name, listed.keys().map(String::as_str));
            return Err(Fault::at("network.backbone", cause, fix).into());
        }
    }
    listed
        .into_keys()
        .map(|name| utility(keys, files, backbone, name))
        .collect()
}

fn utility(
    keys: &mut Reader,
    files: &mut Files<'_>,
    backbone: Option<&Backbone>,
    name: String,
) -> Result<Utility, Refusal> {
    let at = Key::from("utilities").join(&name);
    let trace = files.load::<TraceKeys>(keys, &at.join("trace"))?;
    let measure = trace.as_ref().map(|trace| trace.measure);
    let lowercase = name.to_lowercase();
    let kind = match (lowercase.as_str(), measure) {
        // Gas is often metered in kWh.
        ("gas", Some(Measure::Energy)) => "electricity",
        (kind @ ("electricity" | "water" | "gas"), _) => kind,
        (_, Some(Measure::Volume)) => "water",
        _ => "electricity",
    };
    keys.warn(&name, trace.iter().flat_map(|trace| &trace.skipped));
    if DEFAULTS["utilities"].get(&lowercase).is_none() && keys.find(at.join("kind")).is_none() {
        let warning = format!("taken to be {kind}; set `kind` to electricity, water or gas");
        keys.warn(&name, [warning]);
    }
    if let Some(trace) = &trace {
        keys.derive(at.join("kind"), kind);
        keys.derive(at.join("meters"), trace.meters.len() as i64);
        let mean = limits::daily_use(trace).round().clamp(1.0, 1e9);
        keys.derive(
            at.join("daily_use"),
            format!("{mean}{}", trace.measure.unit()),
        );
    }
    keys.default(at.join("kind"), kind);
    let kind: UtilityKind = keys.read(at.join("kind"))?;
    let kind_name: String = keys.read(at.join("kind"))?;
    let unit = |measure| match measure {
        Measure::Energy => "energy",
        Measure::Volume => "volume",
    };
    let check_measure = |key: &str, found: Option<Measure>| {
        let Some(found) = found.filter(|&found| found != kind.measure()) else {
            return Ok(());
        };
        let (found, counted) = (unit(found), unit(kind.measure()));
        let cause = format!("measures {found}, but {kind_name} is counted as {counted}");
        let fix = "correct the unit, or the utility's `kind`";
        Err(Fault::at(at.join(key), cause, fix))
    };
    check_measure("trace", measure)?;

    let defaults = &DEFAULTS["utilities"][&kind_name];
    if trace.is_some() {
        leave_to_trace(keys, &name, "interval", &defaults["interval"])?;
        leave_to_trace(keys, &name, "aligned", &Value::Boolean(false))?;
    }
    for (key, value) in defaults.as_table().into_iter().flatten() {
        keys.default(at.join(key), value.clone());
    }
    keys.default(at.join("aligned"), Value::Boolean(false));
    match backbone.map_or(0, |backbone| count(backbone, &Role::UscFog(name.clone()))) {
        0 => keys.default(at.join("usc_fogs"), 1),
        nodes => follow_backbone(keys, &at.join("usc_fogs"), nodes)?,
    }
    let daily_use: Option<Amount> = keys.take(at.join("daily_use"))?;
    check_measure("daily_use", daily_use.map(|amount| amount.1))?;
    Ok(Utility {
        name,
        daily_use: daily_use.map_or(1.0, |amount| amount.0),
        trace,
        ..keys.read(&at)?
    })
}

/// Refuses a key that only generated readings follow. One that merely states its default, as the
/// template and older saved scenarios do, gets a warning.
fn leave_to_trace(
    keys: &mut Reader,
    utility: &str,
    name: &str,
    default: &Value,
) -> Result<(), Fault> {
    let key = Key::from("utilities").join(utility).join(name);
    match keys.find(&key) {
        None => keys.derive(key, default.clone()),
        Some(value) if value == default => {
            keys.warn(utility, [format!("`{name}` has no effect beside a trace")]);
        }
        Some(_) => {
            let cause = "has no effect beside a trace, whose readings have their own times";
            return Err(Fault::at(key, cause, "remove this key, or the trace"));
        }
    }
    Ok(())
}
