//! `[sweep]` and `[[charts]]`: which keys a sweep varies, and what it draws.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use toml::Value;

use super::charts::{self, Chart, Scale, is_file_name};
use super::fault::Fault;
use super::key::Key;
use super::limits::{at_most, within};
use super::reader::Reader;
use super::source::{Override, value_text};
use crate::units::{self, Dimension, split};

const MAX_POINTS: u32 = 10_000;
const MAX_RUNS: u32 = 200_000;
const MAX_CHARTS: u32 = 100;

/// The keys that take whole numbers, to which a range is rounded.
const WHOLE: [&str; 10] = [
    "seed", "pub_fogs", "capacity", "meters", "usc_fogs", "burst", "items", "slice", "set", "add",
];

/// What a sweep of a scenario runs and draws.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub replications: u32,
    pub axes: Vec<Axis>,
    pub charts: Vec<Chart>,
}

/// A key that a sweep varies.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Axis {
    /// Such as `attacks.rate`.
    pub key: String,
    /// The unit of every value's `number`, such as `/h` or `min`; empty if there is none.
    pub unit: String,
    /// At least one, all different, in the order listed.
    pub values: Vec<AxisValue>,
}

/// One value of an axis.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct AxisValue {
    /// As `--set` takes it.
    pub text: String,
    /// In the axis's unit. Either all values of an axis have a number, or none has.
    pub number: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SweepKeys {
    replications: u32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Range {
    from: Value,
    to: Value,
    steps: u32,
    scale: Option<Scale>,
}

impl Plan {
    /// Also gives, for each axis, the override that sets each of its values.
    pub(super) fn read(
        keys: &mut Reader,
        overrides: &[Override],
    ) -> Result<(Self, Vec<Vec<Override>>), Fault> {
        let at = Key::from("sweep.axes");
        keys.take::<IndexMap<String, IgnoredAny>>(&at)?;
        let replications = keys
            .take("sweep")?
            .map_or(1, |sweep: SweepKeys| sweep.replications);
        within("sweep.replications", replications, 1..=MAX_RUNS)?;
        let mut charts: Vec<Chart> = keys.take("charts")?.unwrap_or_default();
        at_most(
            "charts",
            charts.len() as f64,
            MAX_CHARTS.into(),
            "charts",
            "list fewer",
        )?;

        let mut listed = IndexMap::new();
        if let Some(axes) = keys.find(&at) {
            gather(axes, &at, &Key::default(), &mut listed);
        }
        let (mut axes, mut changes, mut points) = (Vec::new(), Vec::<Vec<Override>>::new(), 1.0);
        let mut flat = toml::Table::new();
        for (key, at) in listed {
            check_key(&key, &at, changes.iter().map(|axis| &axis[0].key))?;
            // Setting a key pins its axis, which would otherwise overrule it unseen.
            let values = match overrides
                .iter()
                .rev()
                .find_map(|change| key.inside(&change.key)?.find(&change.value))
            {
                Some(value) => vec![value.clone()],
                None => values(keys, &key, &at)?,
            };
            points *= values.len() as f64;
            at_most(
                &at,
                points,
                MAX_POINTS.into(),
                "points",
                "use fewer values or axes",
            )?;
            axes.push(Axis::new(&key, &values, &at)?);
            flat.insert(key.to_string(), values.clone().into());
            let change = |value| Override {
                key: key.clone(),
                value,
                listed_at: Some(at.clone()),
            };
            changes.push(values.into_iter().map(change).collect());
        }
        charts::check(&mut charts, &axes)?;
        let runs = points * f64::from(replications);
        at_most(
            "sweep.replications",
            runs,
            MAX_RUNS.into(),
            "runs",
            "use fewer replications or points",
        )?;
        if !flat.is_empty() {
            keys.set(at, flat);
        }
        Ok((
            Self {
                replications,
                axes,
                charts,
            },
            changes,
        ))
    }

    /// Whether a plan that was read back from a result folder is one with this many points.
    pub(crate) fn is_sound(&self, points: usize) -> bool {
        let product = self.axes.iter().try_fold(1_usize, |product, axis| {
            product.checked_mul(axis.values.len())
        });
        let runs = points.saturating_mul(self.replications as usize);
        let mut keys = self
            .charts
            .iter()
            .flat_map(|chart| chart.series.iter().chain([&chart.x]));
        product == Some(points)
            && (1..=MAX_RUNS as usize).contains(&runs)
            && keys.all(|key| self.axes.iter().any(|axis| axis.key == *key))
            && self
                .charts
                .iter()
                .filter_map(|chart| chart.name.as_deref())
                .all(is_file_name)
    }

    /// `KEY=VALUE` for each axis, at the point with this position in [`points`](Self::points).
    pub(crate) fn settings(&self, mut point: usize) -> Vec<String> {
        let mut settings = Vec::new();
        for Axis { key, values, .. } in self.axes.iter().rev() {
            settings.insert(0, format!("{key}={}", values[point % values.len()].text));
            point /= values.len();
        }
        settings
    }

    /// Every combination of axis values, as an index into each axis. The last axis varies fastest.
    pub(crate) fn points(&self) -> Vec<Vec<usize>> {
        self.axes.iter().fold(vec![Vec::new()], |points, axis| {
            let extend = |point: Vec<usize>| {
                (0..axis.values.len()).map(move |value| [&point[..], &[value]].concat())
            };
            points.into_iter().flat_map(extend).collect()
        })
    }
}

/// Finds each swept key and where it is listed. Without its quotes, a key makes nested tables.
fn gather(value: &Value, at: &Key, key: &Key, found: &mut IndexMap<Key, Key>) {
    let is_range = |table: &toml::Table| {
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

fn check_key<'a>(
    key: &Key,
    at: &Key,
    mut earlier: impl Iterator<Item = &'a Key>,
) -> Result<(), Fault> {
    if let ["sweep" | "charts" | "version" | "folder", ..] = key.names()[..] {
        return Err(Fault::at(at, "this key cannot be swept", "remove the axis"));
    }
    if key.0.len() > super::source::MAX_DEPTH {
        return Err(Fault::at(
            at,
            "the key is nested too deeply",
            "name a key of the scenario",
        ));
    }
    match earlier.find(|other| other.starts_with(key)) {
        Some(inner) => Err(Fault::at(
            at,
            format!("would overwrite the axis `{inner}`"),
            "list this axis first",
        )),
        None => Ok(()),
    }
}

fn values(keys: &Reader, key: &Key, at: &Key) -> Result<Vec<Value>, Fault> {
    match keys.find(at) {
        Some(Value::Array(values)) if !values.is_empty() => Ok(values.clone()),
        Some(Value::Table(_)) => keys.read::<Range>(at)?.values(key, at),
        _ => Err(Fault::at(
            at,
            "an axis needs at least one value in a list, or a range",
            r#"write ["1/h", "4/h"], or { from = "1/h", to = "64/h", steps = 4, scale = "log" }"#,
        )),
    }
}

impl Range {
    fn values(self, key: &Key, at: &Key) -> Result<Vec<Value>, Fault> {
        within(at.join("steps"), self.steps, 2..=MAX_POINTS)?;
        let ends = [self.from, self.to];
        let Some((numbers, unit)) = numbers(key, &ends) else {
            let fix = "give two numbers, or two quantities of one kind";
            return Err(Fault::at(at, "`from` and `to` do not make a range", fix));
        };
        let (from, to) = (numbers[0], numbers[1]);
        let log = self.scale == Some(Scale::Log);
        if log && (from <= 0.0 || to <= 0.0) {
            let fix = "start above zero, or list the values";
            return Err(Fault::at(at, "a logarithmic range cannot reach zero", fix));
        }
        let whole = key
            .0
            .last()
            .is_some_and(|name| WHOLE.contains(&name.as_str()));
        let inner = (1..self.steps - 1).map(|step| {
            let share = f64::from(step) / f64::from(self.steps - 1);
            let number = if log {
                from * libm::pow(to / from, share)
            } else {
                from + (to - from) * share
            };
            match unit.as_str() {
                "" if whole => Value::Integer(number.round() as i64),
                "" => Value::Float(rounded(number, 6)),
                unit if unit.starts_with("per") => format!("{} {unit}", rounded(number, 6)).into(),
                unit => format!("{}{unit}", rounded(number, 6)).into(),
            }
        });
        let [first, last] = ends;
        Ok([first].into_iter().chain(inner).chain([last]).collect())
    }
}

fn rounded(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1)
        .parse()
        .unwrap_or(number)
}

/// The values as numbers of one unit, the first that any of them has, if they are of one kind.
fn numbers(key: &Key, values: &[Value]) -> Option<(Vec<f64>, String)> {
    use units::{AMOUNT, BANDWIDTH, LENGTH, RATE, SHARE, SIZE, TIME};
    let texts: Vec<_> = values.iter().map(value_text).collect();
    let texts: Vec<_> = values
        .iter()
        .zip(&texts)
        .map(|(value, text)| value.as_str().unwrap_or(text))
        .collect();
    let parts: Vec<_> = texts
        .iter()
        .map(|text| split(text))
        .collect::<Option<_>>()?;
    if parts.iter().all(|(_, unit)| unit.is_empty()) {
        return Some((
            parts.iter().map(|&(number, _)| number).collect(),
            String::new(),
        ));
    }
    let convert = |dimension: &Dimension| {
        let mut units = parts.iter().filter(|(_, unit)| !unit.is_empty());
        let (size, unit) = units.find_map(|&(_, unit)| Some((dimension.unit(unit)?, unit)))?;
        let numbers = texts
            .iter()
            .map(|text| Some(rounded(dimension.parse(text).ok()? / size, 12)));
        Some((numbers.collect::<Option<_>>()?, unit.to_owned()))
    };
    match key.names()[..] {
        // Here `m` is metres, not minutes.
        ["city", "size"] | [.., "x" | "y"] => convert(&LENGTH),
        _ => [TIME, RATE, BANDWIDTH, SIZE, SHARE, AMOUNT]
            .iter()
            .find_map(convert),
    }
}

impl Axis {
    fn new(key: &Key, values: &[Value], at: &Key) -> Result<Self, Fault> {
        let (numbers, unit) = numbers(key, values).unwrap_or_default();
        let values = values.iter().enumerate().map(|(index, value)| AxisValue {
            text: value_text(value),
            number: numbers.get(index).copied(),
        });
        let values: Vec<_> = values.collect();
        let mut seen = FxHashSet::default();
        // Large seeds differ beyond the digits of a float.
        let exact = |value: &&AxisValue| {
            value
                .number
                .filter(|number| number.abs() < 1e15)
                .map(f64::to_bits)
        };
        match values
            .iter()
            .find(|value| !seen.insert(exact(value).ok_or(&value.text)))
        {
            Some(value) => Err(Fault::at(
                at,
                format!("has the value {} twice", value.text),
                "remove one, or give a range fewer steps",
            )),
            None => Ok(Self {
                key: key.to_string(),
                unit,
                values,
            }),
        }
    }
}
