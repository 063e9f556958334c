//! Reads `[sweep]` and `[[charts]]` into a plan.

use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::{Table, Value};

use super::axis::{Axis, AxisValue};
use super::range::{Range, RangeKeys};
use super::variants::{self, VARIANTS};
use super::{AXES, MAX_RUNS, SweepPlan, sample};
use crate::scenario::charts;
use crate::scenario::fault::Fault;
use crate::scenario::key::Key;
use crate::scenario::limits::{at_most, within};
use crate::scenario::reader::Reader;
use crate::scenario::source::{MAX_DEPTH, Override};

const MAX_POINTS: u32 = 10_000;
const MAX_CHARTS: u32 = 100;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SweepKeys {
    replications: u32,
    #[serde(default)]
    samples: u32,
}

impl SweepPlan {
    /// Also gives, for each axis, the override that sets each of its values.
    pub(in crate::scenario) fn read(
        keys: &mut Reader,
        sets: &[Override],
    ) -> Result<(Self, Vec<Vec<Override>>), Fault> {
        keys.take::<IndexMap<String, IgnoredAny>>(AXES)?;
        let variants: IndexMap<String, IndexMap<String, IgnoredAny>> =
            keys.take(VARIANTS)?.unwrap_or_default();
        let (replications, samples) = keys.take("sweep")?.map_or((1, 0), |sweep: SweepKeys| {
            (sweep.replications, sweep.samples)
        });
        within("sweep.replications", replications, 1..=MAX_RUNS)?;
        within("sweep.samples", samples, 0..=MAX_POINTS)?;
        let plan = Self {
            replications,
            axes: Vec::new(),
            samples: vec![Vec::new(); samples as usize],
            charts: keys.take("charts")?.unwrap_or_default(),
        };
        let charts = plan.charts.len() as f64;
        at_most("charts", charts, MAX_CHARTS.into(), "charts", "list fewer")?;

        let changes = Vec::new();
        let mut draft = Draft { plan, changes };
        draft.add_axes(keys, sets)?;
        draft.add_variants(keys, variants.into_keys().collect())?;
        let Draft { mut plan, changes } = draft;

        if samples > 0 && plan.axes.iter().all(Axis::is_series) {
            let fix = "add an axis with `from` and `to`, or remove this key";
            return Err(Fault::at(
                "sweep.samples",
                "there is no axis to sample",
                fix,
            ));
        }
        charts::check(&mut plan.charts, &plan.axes)?;
        let runs = plan.size() as f64 * f64::from(replications);
        let fix = "use fewer replications or points";
        at_most("sweep.replications", runs, MAX_RUNS.into(), "runs", fix)?;
        Ok((plan, changes))
    }
}

/// A plan while its axes are added.
struct Draft {
    plan: SweepPlan,
    changes: Vec<Vec<Override>>,
}

impl Draft {
    /// Also writes `[sweep.axes]` back in one form: each key in quotes, and a grid's steps listed.
    fn add_axes(&mut self, keys: &mut Reader, sets: &[Override]) -> Result<(), Fault> {
        let (mut places, mut flat) = (IndexMap::new(), Table::new());
        if let Some(axes) = keys.find(AXES) {
            gather(axes, &AXES.into(), &Key::default(), &mut places);
        }
        for (key, at) in places {
            check_key(&key, &at, "this key cannot be swept", "remove the axis")?;
            if let Some(inner) = self.keys().find(|other| other.starts_with(&key)) {
                let cause = format!("would overwrite the axis `{inner}`");
                return Err(Fault::at(at, cause, "list this axis first"));
            }
            // Setting a key pins its axis, which would otherwise overrule it unseen.
            let pin = |set: &Override| Some(key.inside(&set.key)?.find(&set.value)?.clone());
            let listed = match sets.iter().rev().find_map(pin) {
                Some(value) => Listed::Values(vec![value]),
                None => Listed::read(keys, &key, &at)?,
            };
            let samples = self.plan.samples.len() as u32;
            let (written, values, picks) = if samples == 0 || key == Axis::STRATEGY.into() {
                let values = listed.steps(&at)?;
                (values.clone().into(), values, Vec::new())
            } else {
                let seed = keys.read("seed")?;
                let drawn = sample::draw(&key, samples, seed, |share| listed.quantile(share));
                let written = match (listed, keys.find(&at)) {
                    (Listed::Range(..), Some(range)) => range.clone(),
                    (listed, _) => listed.steps(&at)?.into(),
                };
                (written, drawn.values, drawn.picks)
            };
            self.add(Axis::new(&key, &values, &at)?, values, &picks, &at)?;
            flat.insert(key.to_string(), written);
        }
        if !flat.is_empty() {
            keys.set(AXES, flat);
        }
        Ok(())
    }

    fn add_variants(&mut self, keys: &Reader, names: Vec<String>) -> Result<(), Fault> {
        for name in &names {
            if name.trim().is_empty() || name.contains(char::is_control) {
                let (cause, fix) = ("cannot name a variant", "write a word or a few");
                return Err(Fault::at(Key::from(VARIANTS).join(name), cause, fix));
            }
            for change in variants::overrides(&keys.filled, name) {
                let (key, at) = (change.key, change.listed_at.unwrap_or_default());
                check_key(&key, &at, "a variant cannot set this key", "remove it")?;
                if self.keys().any(|axis| *axis == key) {
                    let cause = format!("`{key}` is also an axis");
                    return Err(Fault::at(at, cause, "vary it in one of the two places"));
                }
            }
        }
        if names.is_empty() {
            return Ok(());
        }
        let value = |name: &String| AxisValue {
            text: name.clone(),
            number: None,
        };
        let axis = Axis {
            key: Axis::VARIANT.into(),
            unit: String::new(),
            values: names.iter().map(value).collect(),
        };
        let values = names.into_iter().map(Value::String).collect();
        self.add(axis, values, &[], &VARIANTS.into())
    }

    /// Adds an axis that is listed `at` some place. A sampled one has each sample's pick.
    fn add(
        &mut self,
        axis: Axis,
        values: Vec<Value>,
        picks: &[usize],
        at: &Key,
    ) -> Result<(), Fault> {
        let change = |value| Override {
            key: axis.key.as_str().into(),
            value,
            listed_at: Some(at.clone()),
        };
        self.changes.push(values.into_iter().map(change).collect());
        self.plan.axes.push(axis);
        for (index, sample) in self.plan.samples.iter_mut().enumerate() {
            sample.push(picks.get(index).copied().unwrap_or(0));
        }
        let (points, fix) = (self.plan.size() as f64, "use fewer values or axes");
        at_most(at, points, MAX_POINTS.into(), "points", fix)
    }

    fn keys(&self) -> impl Iterator<Item = &Key> {
        self.changes.iter().map(|axis| &axis[0].key)
    }
}

/// What the scenario gives for an axis.
enum Listed {
    Values(Vec<Value>),
    /// With its steps, which only a grid needs.
    Range(Range, Option<u32>),
}

impl Listed {
    fn read(keys: &Reader, key: &Key, at: &Key) -> Result<Self, Fault> {
        match keys.find(at) {
            Some(Value::Array(values)) if !values.is_empty() => Ok(Self::Values(values.clone())),
            Some(Value::Table(_)) => {
                let range: RangeKeys = keys.read(at)?;
                let steps = range.steps;
                if let Some(steps) = steps {
                    within(at.join("steps"), steps, 2..=MAX_POINTS)?;
                }
                Ok(Self::Range(Range::new(key, range, at)?, steps))
            }
            _ => Err(Fault::at(
                at,
                "an axis needs at least one value in a list, or a range",
                r#"write ["1/h", "4/h"], or { from = "1/h", to = "64/h", steps = 4, scale = "log" }"#,
            )),
        }
    }

    fn steps(self, at: &Key) -> Result<Vec<Value>, Fault> {
        match self {
            Self::Values(values) => Ok(values),
            Self::Range(range, Some(steps)) => Ok(range.steps(steps)),
            Self::Range(_, None) => {
                let fix = "add `steps`, or set `sweep.samples`";
                Err(Fault::at(at, "the key `steps` is missing", fix))
            }
        }
    }

    fn quantile(&self, share: f64) -> Value {
        match self {
            Self::Values(values) => values[(share * values.len() as f64) as usize].clone(),
            Self::Range(range, _) => range.quantile(share),
        }
    }
}

/// Finds each swept key and where it is listed. Without its quotes, a key makes nested tables.
fn gather(value: &Value, at: &Key, key: &Key, found: &mut IndexMap<Key, Key>) {
    let is_range = |table: &Table| {
        let mut parts = ["from", "to", "steps"]
            .into_iter()
            .filter_map(|name| table.get(name));
        !key.0.is_empty() && parts.any(|part| !part.is_array())
    };
    match value {
        Value::Table(table) if !is_range(table) => {
            for (name, value) in table {
                let key = Key([key.0.clone(), Key::from(name.as_str()).0].concat());
                gather(value, &at.join(name), &key, found);
            }
        }
        _ => _ = found.insert(key.clone(), at.clone()),
    }
}

/// Refuses, in these words, a key that is not one of a run's.
fn check_key(key: &Key, at: &Key, cause: &str, fix: &str) -> Result<(), Fault> {
    if let [
        "sweep" | "charts" | "figures" | "version" | "folder" | Axis::VARIANT,
        ..,
    ] = key.names()[..]
    {
        return Err(Fault::at(at, cause, fix));
    }
    if key.0.len() > MAX_DEPTH {
        let fix = "name a key of the scenario";
        return Err(Fault::at(at, "the key is nested too deeply", fix));
    }
    Ok(())
}
