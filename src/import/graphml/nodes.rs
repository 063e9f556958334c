//! The name, position and role of each node.

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::attributes::{Attribute, Declared, value};
use crate::files::InputError;
use crate::import::keys::LengthUnit;
use crate::import::number::Decimal;
use crate::import::place::{self, Axis};
use crate::import::{BackboneKeys, BackboneNode, Place, Role, quoted};

/// A node is named by its label; by label and id if the label is shared; else by its id.
pub(super) fn names(ids: &[&str], labels: &[Option<&str>]) -> Vec<String> {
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
    /// Whether to take the text that yEd draws on a node, if there is no `label`.
    drawn_label: bool,
    on_globe: bool,
    coordinates: [Option<Attribute<'a>>; 2],
    /// Of x and y, if their names or a key give one.
    pub unit: Option<LengthUnit>,
    role: Option<Attribute<'a>>,
    utility: Option<Attribute<'a>>,
}

impl<'a> NodeReader<'a> {
    pub(super) fn new(
        keys: &BackboneKeys,
        declared: &mut Declared<'a>,
    ) -> Result<Self, InputError> {
        let mut find =
            |key, given: &Option<String>, usual| declared.find(key, given.as_deref(), usual, None);
        let mut axes = |pair: [(Axis, &Option<String>); 2]| -> Result<_, InputError> {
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
            drawn_label: keys.name.is_none(),
            on_globe,
            coordinates,
            unit: keys.unit.or(stated),
            role: find("role", &keys.role, "role")?,
            utility: find("utility", &keys.utility, "utility")?,
        })
    }

    pub(super) fn label(&self, node: Node<'a, '_>) -> Option<&'a str> {
        let drawn = || {
            let label = node
                .descendants()
                .find(|part| part.tag_name().name() == "NodeLabel")?;
            Some(label.text()?.trim()).filter(|text| self.drawn_label && !text.is_empty())
        };
        value(&self.label, node).or_else(drawn)
    }

    pub(super) fn node(
        &self,
        node: Node<'a, '_>,
        name: String,
    ) -> Result<BackboneNode, InputError> {
        Ok(BackboneNode {
            name,
            place: self.place(node)?,
            role: self.role(node)?,
        })
    }

    fn place(&self, node: Node<'a, '_>) -> Result<Option<Place>, InputError> {
        let length = |text| {
            Decimal::parse_small(text)
                .map(Decimal::to_f64)
                .ok_or_else(|| {
                    InputError::new(
                        format!("{} is not a number", quoted(text)),
                        "give `x` and `y` in metres",
                    )
                })
        };
        match self.coordinates.each_ref().map(|axis| value(axis, node)) {
            [None, None] => Ok(None),
            [Some(latitude), Some(longitude)] if self.on_globe => {
                place::on_globe([latitude, longitude]).map(Some)
            }
            [Some(x), Some(y)] => place::on_plane([length(x)?, length(y)?], self.unit).map(Some),
            _ => Err(InputError::new(
                "the node has only one of its two coordinates",
                "give it both or neither, or name both attributes in the scenario",
            )),
        }
    }

    fn role(&self, node: Node<'a, '_>) -> Result<Role, InputError> {
        let role = value(&self.role, node);
        let word = role.map(|role| role.replace(['_', '-', ' '], "").to_lowercase());
        match (word.as_deref(), value(&self.utility, node)) {
            (Some("router"), _) => Ok(Role::Router),
            (Some("pubfog"), _) | (None, None) => Ok(Role::PubFog),
            (Some("uscfog") | None, Some(utility)) => Ok(Role::UscFog(utility.to_owned())),
            (Some("uscfog"), None) => Err(InputError::new(
                "the node is a usc_fog, but of no utility",
                "give it an attribute `utility` with the utility's name",
            )),
            (Some(_), _) => Err(InputError::new(
                format!("{} is not a role", quoted(role.unwrap_or_default())),
                "use pub_fog, usc_fog or router, or set `role = \"\"` to ignore the attribute",
            )),
        }
    }
}
