//! `[sweep]` and `[[charts]]`: which keys a sweep varies, and what it draws.
//!
//! A *point* gives each axis one of its values, and is a scenario of its own: the user's, with those
//! values set as if by `--set`. The points of a sweep are every combination of the values.

mod axis;

use indexmap::IndexMap;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use toml::Value;

pub(crate) use axis::{Axis, AxisValue};
use axis::{numbers, rounded};

use super::charts::{self, Chart, Scale, is_file_name};
use super::fault::Fault;
use super::key::Key;
use super::limits::{at_most, within};
use super::reader::Reader;
use super::source::{Override, Source};
use crate::files::InputError;

const MAX_POINTS: u32 = 10_000;
const MAX_RUNS: u32 = 200_000;
const MAX_CHARTS: u32 = 100;

/// The keys that take whole numbers, to which a range is rounded.
const WHOLE: [&str; 10] = [
    "seed", "pub_fogs", "capacity", "meters", "usc_fogs", "burst", "items", "slice", "set", "add",
];

/// What a sweep of a scenario runs and draws.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SweepPlan {
    pub replications: u32,
    pub axes: Vec<Axis>,
    pub charts: Vec<Chart>,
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

pub(crate) type Plan = SweepPlan;

impl SweepPlan {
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

/// What the user wrote, with the values of a point set and without a sweep of its own.
pub(super) fn source_at(
    source: &Source,
    axes: &[Vec<Override>],
    point: &[usize],
) -> Result<Source, InputError> {
    let mut at_point = source.without(&["sweep", "charts", "figures"]);
    for (axis, &value) in axes.iter().zip(point) {
        let change = &axis[value];
        let mut sets = source.overrides.iter().map(|set| &set.key);
        if let Some(key) = sets.find(|&key| key.starts_with(&change.key) && *key != change.key) {
            let cause = format!("the axis `{}` would overrule this", change.key);
            let fix = "set the axis's own key, or edit its values";
            return Err(source.blame(Fault::at(key, cause, fix)));
        }
        at_point.apply(change.clone())?;
    }
    Ok(at_point)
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
