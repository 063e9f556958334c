//! The name, position and role of each node.

use rustc_hash::{FxHashMap, FxHashSet};

use super::attributes::{Attribute, Declared, value_of};
use super::backbone::{BackboneNode, Role};
use crate::import::error::{ImportError, Result, refuse, toml_text};
use crate::import::formats::{DRAWN_LABEL, Element};
use crate::import::keys::BackboneKeys;
use crate::import::notes::quoted;
use crate::import::number::Decimal;
use crate::import::place::{self, Axis, Place};
use crate::units::LengthUnit;

/// A node is named by its label; by label and id if the label is shared; else by its id.
fn names(ids: &[&str], labels: &[Option<&str>]) -> Vec<String> {
    let mut uses = FxHashMap::<_, usize>::default();
    for label in labels {
        *uses.entry(label).or_default() += 1;
    }
    let name = |(&id, label): (&&str, &Option<&str>)| match label {
        Some(text) if uses[label] == 1 => (*text).to_owned(),
        Some(text) => format!("{text} {id}"),
        None => id.to_owned(),
    };
    let names: Vec<_> = ids.iter().zip(labels).map(name).collect();
    if names.iter().collect::<FxHashSet<_>>().len() == names.len() {
        names
    } else {
        ids.iter().map(|&id| id.to_owned()).collect()
    }
}

pub(super) struct NodeReader<'a> {
    label: Option<Attribute<'a>>,
    /// The text that yEd draws on a node, which counts if it has no `label`.
    drawn_label: Option<Attribute<'a>>,
    on_globe: bool,
    coordinates: [Option<Attribute<'a>>; 2],
    /// Of x and y, if their names or a key give one.
    unit: Option<LengthUnit>,
    /// The one that their names give.
    pub stated: Option<LengthUnit>,
    /// The attribute that gives each node's own.
    units: Option<Attribute<'a>>,
    role: Option<Attribute<'a>>,
    utility: Option<Attribute<'a>>,
}

impl<'a> NodeReader<'a> {
    pub(super) fn new(keys: &BackboneKeys, declared: &mut Declared<'a>) -> Result<Self> {
        let mut find =
            |key, given: &Option<String>, usual| declared.find(key, given.as_deref(), usual, None);
        let mut axes = |pair: [(Axis, &Option<String>); 2]| -> Result<_> {
            let [first, second] = pair.map(|(axis, given)| find(axis.key(), given, axis.words()));
            Ok([first?, second?])
        };
        let told =
            |pair: [&Option<String>; 2]| pair.into_iter().flatten().any(|name| !name.is_empty());
        let told_plane = told([&keys.x, &keys.y]);
        if told_plane && told([&keys.latitude, &keys.longitude]) {
            return Err(place::both_kinds());
        }
        let mut coordinates = [None, None];
        if !told_plane {
            coordinates = axes([
                (Axis::Latitude, &keys.latitude),
                (Axis::Longitude, &keys.longitude),
            ])?;
        }
        let on_globe = coordinates.iter().any(Option::is_some);
        if !on_globe {
            coordinates = axes([(Axis::X, &keys.x), (Axis::Y, &keys.y)])?;
        }
        let mut axes = coordinates.iter().flatten();
        let stated = axes.find_map(|axis| LengthUnit::stated_in(axis.name));
        Ok(Self {
            label: find("name", &keys.name, "label name")?,
            drawn_label: find(
                "name",
                &keys.name.as_ref().map(|_| String::new()),
                DRAWN_LABEL,
            )?,
            on_globe,
            coordinates,
            unit: keys.unit.or(stated),
            stated,
            role: find("role", &keys.role, "role")?,
            utility: find("utility", &keys.utility, "utility")?,
            units: find(
                "unit",
                &(on_globe || keys.unit.is_some()).then(String::new),
                "unit units",
            )?,
        })
    }

    pub(super) fn read(&self, list: &'a [Element<String>]) -> Result<Vec<BackboneNode>> {
        let ids = Vec::from_iter(list.iter().map(|node| node.id.as_str()));
        let label = |node| value_of(self.label, node).or(value_of(self.drawn_label, node));
        let labels = Vec::from_iter(list.iter().map(label));
        let mut nodes = Vec::new();
        for (node, name) in list.iter().zip(names(&ids, &labels)) {
            let blame = |error: ImportError| error.at_line(node.line);
            let place = self.place(node).map_err(blame)?;
            let role = self.role(node).map_err(blame)?;
            nodes.push(BackboneNode { name, place, role });
        }
        if list.iter().all(|node| self.unit_of(node).is_none()) {
            let names = self
                .coordinates
                .map(|axis| toml_text(axis.map_or("", |axis| axis.name)));
            let places = Vec::from_iter(nodes.iter().filter_map(|node| node.place));
            place::check_metres(&places, names)?;
        }
        Ok(nodes)
    }

    fn unit_of(&self, node: &'a Element<String>) -> Option<LengthUnit> {
        value_of(self.units, node)
            .and_then(LengthUnit::named)
            .or(self.unit)
    }

    fn place(&self, node: &'a Element<String>) -> Result<Option<Place>> {
        let length = |text| {
            let number = Decimal::parse_small(text).map(Decimal::to_f64);
            let cause = || format!("{} is not a number", quoted(text));
            number.ok_or_else(|| ImportError::new(cause(), "give `x` and `y` in metres"))
        };
        match self.coordinates.map(|axis| value_of(axis, node)) {
            [None, None] => Ok(None),
            [Some(latitude), Some(longitude)] if self.on_globe => {
                place::on_globe([latitude, longitude]).map(Some)
            }
            [Some(x), Some(y)] => {
                place::on_plane([length(x)?, length(y)?], self.unit_of(node)).map(Some)
            }
            _ => refuse(
                "the node has only one of its two coordinates",
                "give it both or neither, or name both attributes in the scenario",
            ),
        }
    }

    fn role(&self, node: &'a Element<String>) -> Result<Role> {
        let role = value_of(self.role, node);
        let word = role.map(|role| role.replace(['_', '-', ' '], "").to_lowercase());
        match (word.as_deref(), value_of(self.utility, node)) {
            (Some("router"), _) => Ok(Role::Router),
            (Some("pubfog"), _) | (None, None) => Ok(Role::PubFog),
            (Some("uscfog") | None, Some(utility)) => Ok(Role::UscFog(utility.to_owned())),
            (Some("uscfog"), None) => refuse(
                "the node is a usc_fog, but of no utility",
                "give it an attribute `utility` with the utility's name",
            ),
            (Some(_), _) => Err(ImportError::new(
                format!("{} is not a role", quoted(role.unwrap_or_default())),
                "use pub_fog, usc_fog or router",
            )
            .offer("role", "\"\"", "ignores the attribute")),
        }
    }
}
