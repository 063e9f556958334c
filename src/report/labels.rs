//! What a sweep's axes and their values are called in charts and tables.
//!
//! The scenario's `figures.names` come first, then the names here, then the key or value itself.

use super::number::with_unit;
use crate::scenario::{Axis, Figures};

/// The key whose values have fixed colours and markers.
pub(super) const STRATEGY: &str = "recovery.strategy";
/// The axis of `[sweep.variants]`.
pub(super) const VARIANT: &str = Axis::VARIANT;

/// The keys that are often swept. Any other stands for itself.
const NAMES: &[(&str, &str)] = &[
    (STRATEGY, "Strategy"),
    (VARIANT, "Variant"),
    ("seed", "Seed"),
    ("duration", "Duration"),
    ("city.pub_fogs", "Number of pub_fogs"),
    ("city.size", "Side of the city"),
    ("network.access.preset", "Access network"),
    ("network.access.loss", "Loss on access links"),
    ("network.fog.latency", "Latency of fog links"),
    ("network.fog.bandwidth", "Bandwidth of fog links"),
    ("network.fog.loss", "Loss on fog links"),
    ("processor.scale", "Processor cost factor"),
    ("processor.usc_fog_scale", "Cost factor of usc_fogs"),
    ("processor.transaction", "Cost of a transaction"),
    ("processor.operation", "Cost of an operation"),
    ("processor.scan", "Cost of scanning an operation"),
    ("storage.preset", "Storage"),
    ("storage.commit", "Cost of a commit"),
    ("storage.seek", "Cost of a seek"),
    ("storage.bandwidth", "Bandwidth of the storage"),
    ("storage.cache", "Size of the cache"),
    ("recovery.share", "Recovery's share"),
    ("recovery.confinement", "Confinement"),
    ("workload.queries", "Queries for each meter"),
    ("attacks.rate", "Attack rate"),
    ("attacks.kinds", "Kind of attack"),
    ("attacks.burst", "Attacks in a burst"),
    ("ids.delay", "IDS delay"),
    ("ids.delay.mean", "Mean IDS delay"),
    ("ids.detection", "Detection probability"),
    ("ids.false_alarms", "False-alarm rate"),
    ("ids.period", "Alert period"),
    ("ids.investigators", "Number of investigators"),
    ("failures.nodes", "Node outages"),
    ("failures.links", "Link outages"),
    ("failures.downtime", "Downtime"),
    ("failures.downtime.mean", "Mean downtime"),
    ("failures.scripted.0.duration", "Length of the outage"),
];

/// The axis's name without a unit: "Attack rate".
pub(super) fn name(figures: &Figures, axis: &Axis) -> String {
    if let Some(name) = figures.name(&axis.key) {
        return name.into();
    }
    let meters = axis
        .key
        .strip_prefix("utilities.")
        .and_then(|rest| rest.strip_suffix(".meters"));
    match (NAMES.iter().find(|(key, _)| *key == axis.key), meters) {
        (Some((_, name)), _) => (*name).into(),
        (None, Some(utility)) => format!("Number of {utility} meters"),
        (None, None) => axis.key.clone(),
    }
}

/// The name with the unit of the axis's numbers: "Attack rate (per hour)".
pub(super) fn title(figures: &Figures, axis: &Axis) -> String {
    titled(&name(figures, axis), axis)
}

/// Any name with the unit of the axis's numbers.
pub(super) fn titled(name: &str, axis: &Axis) -> String {
    let unit = match axis.unit.as_str() {
        "/s" => "per second",
        "/min" => "per minute",
        "/h" => "per hour",
        "/d" => "per day",
        "us" => "µs",
        unit => unit,
    };
    with_unit(name, unit)
}

/// Names in the middle of a sentence: "detection latency, IDS delay and assessment time".
pub(super) fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let lower = |name: &str| match name.split_at_checked(1) {
        Some((first, rest)) if rest.starts_with(char::is_lowercase) => first.to_lowercase() + rest,
        _ => name.into(),
    };
    and(names.into_iter().map(|name| lower(name.as_ref())))
}

/// "a, b and c".
pub(super) fn and(names: impl IntoIterator<Item = String>) -> String {
    let mut names = Vec::from_iter(names);
    let last = names.pop().unwrap_or_default();
    if names.is_empty() {
        last
    } else {
        format!("{} and {last}", names.join(", "))
    }
}

/// What a strategy, or any other text of the scenario, is called.
pub(super) fn shown(figures: &Figures, text: &str) -> String {
    figures.name(text).unwrap_or(text).into()
}

/// What a value of an axis is called.
pub(super) fn value(figures: &Figures, axis: &Axis, index: usize) -> String {
    shown(figures, &text(axis, index))
}

/// A value as the scenario gives it, without the quotes and brackets of TOML.
pub(super) fn text(axis: &Axis, index: usize) -> String {
    let text = axis.values[index]
        .text
        .trim_matches(['[', ']', '{', '}', ' '])
        .replace('"', "");
    if text.is_empty() {
        "(empty)".into()
    } else {
        text
    }
}

/// Some axes, each with one of its values: "Attack rate: 4/h; Strategy: paper".
pub(super) fn case<'a>(
    figures: &Figures,
    values: impl IntoIterator<Item = (&'a Axis, usize)>,
) -> String {
    let part = |(axis, index)| format!("{}: {}", name(figures, axis), value(figures, axis, index));
    values.into_iter().map(part).collect::<Vec<_>>().join("; ")
}

/// `text` as part of a file's name on any system: small letters, digits and hyphens.
pub(super) fn slug(text: &str) -> String {
    let text = text.to_ascii_lowercase();
    let words = text
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty());
    words
        .collect::<Vec<_>>()
        .join("-")
        .chars()
        .take(60)
        .collect()
}
