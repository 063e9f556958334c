//! The attributes that a GraphML file declares for its nodes or its edges.

use indexmap::IndexSet;
use roxmltree::Node;

use crate::files::{InputError, closest};
use crate::import::number::is_missing;
use crate::import::table::{is_among, words};
use crate::import::{listed, quoted};
use crate::units::Dimension;

/// The `<key>` elements that apply to one kind of element.
pub(super) struct Declared<'a> {
    element: &'static str,
    keys: Vec<Key<'a>>,
    /// Each key of the scenario that has found an attribute, and the attribute's name.
    used: Vec<(&'static str, &'a str)>,
}

#[derive(Clone, Copy)]
struct Key<'a> {
    id: &'a str,
    name: &'a str,
    default: Option<&'a str>,
}

/// All the keys of one name: NetworkX declares one for each type that the values have.
pub(super) struct Attribute<'a> {
    pub name: &'a str,
    keys: Vec<Key<'a>>,
}

impl<'a> Declared<'a> {
    pub(super) fn new(root: Node<'a, '_>, element: &'static str) -> Self {
        let applies = |key: &Node| {
            key.attribute("for")
                .is_none_or(|target| target == element || target == "all")
        };
        let keys = children(root, "key").filter(applies).filter_map(|key| {
            let id = key.attribute("id")?;
            Some(Key {
                id,
                name: key.attribute("attr.name").unwrap_or(id).trim(),
                default: children(key, "default")
                    .next()
                    .and_then(|default| default.text()),
            })
        });
        Self {
            element,
            keys: keys.collect(),
            used: Vec::new(),
        }
    }

    /// The attribute that the scenario's `key` names, where `""` names none. Without the key, the
    /// first of the `usual` names that is declared; or, for a quantity of some `dimension`, the
    /// only attribute that has one of them among its words.
    pub(super) fn find(
        &mut self,
        key: &'static str,
        given: Option<&str>,
        usual: &str,
        dimension: Option<&Dimension>,
    ) -> Result<Option<Attribute<'a>>, InputError> {
        let names = || self.keys.iter().map(|key| key.name);
        let name = match given.map(str::trim) {
            Some("") => None,
            Some(given) => {
                let found = names().find(|&name| name == given);
                let found = found.or_else(|| names().find(|name| name.eq_ignore_ascii_case(given)));
                Some(found.ok_or_else(|| {
                    let guess = closest(given, names())
                        .map(|guess| format!("did you mean {}? ", quoted(guess)));
                    InputError::new(
                        format!(
                            "`{key}` names the attribute {}, which the file does not declare",
                            quoted(given)
                        ),
                        format!(
                            "{}it declares [{}]",
                            guess.unwrap_or_default(),
                            listed(names())
                        ),
                    )
                })?)
            }
            None => {
                let is_unit =
                    |unit| dimension.is_some_and(|dimension| dimension.unit(unit).is_some());
                let plain = usual.split(' ').find_map(|usual| {
                    names().find(|name| {
                        let (stem, unit) = split_unit(name);
                        name.eq_ignore_ascii_case(usual)
                            || stem.eq_ignore_ascii_case(usual) && is_unit(unit)
                    })
                });
                match (plain, dimension) {
                    (None, Some(_)) => self.find_by_word(key, usual)?,
                    _ => plain,
                }
            }
        };
        self.used.extend(name.map(|name| (key, name)));
        Ok(name.map(|name| Attribute {
            name,
            keys: self
                .keys
                .iter()
                .copied()
                .filter(|key| key.name == name)
                .collect(),
        }))
    }

    fn find_by_word(&self, key: &str, usual: &str) -> Result<Option<&'a str>, InputError> {
        /// What makes a name that of a fact about the quantity.
        const ABOUT: &str = "unit units label note type class source per jitter std stddev \
                             variance variation used usage utilization utilisation cost";
        let mut found = self.names();
        found.retain(|name| {
            let words = words(name);
            let has = |vocabulary| words.iter().any(|word| is_among(word, vocabulary));
            has(usual) && !has(ABOUT)
        });
        if found.len() > 1 {
            return Err(InputError::new(
                format!(
                    "more than one attribute could be the {key}: {}",
                    listed(found)
                ),
                format!("set `{key}` to one of them, or to \"\" for none"),
            ));
        }
        Ok(found.pop())
    }

    fn names(&self) -> IndexSet<&'a str> {
        self.keys.iter().map(|key| key.name).collect()
    }

    /// Which attributes were used for what, and which were not.
    pub(super) fn describe(&self) -> impl Iterator<Item = String> {
        let used = self
            .used
            .iter()
            .map(|(key, name)| format!("{key} from {}", quoted(name)));
        let mut unused = self.names();
        unused.retain(|name| self.used.iter().all(|(_, used)| used != name));
        let lists = [
            ("used", Vec::from_iter(used).join(", ")),
            ("not used", listed(unused)),
        ];
        let lists = lists.into_iter().filter(|(_, list)| !list.is_empty());
        lists.map(|(which, list)| format!("{} attributes {which}: {list}", self.element))
    }
}

impl<'a> Attribute<'a> {
    /// The element's value, or the default; `None` if that is empty or says that it is missing.
    fn of(&self, element: Node<'a, '_>) -> Option<&'a str> {
        let is_mine = |data: &Node| {
            self.keys
                .iter()
                .any(|key| data.attribute("key") == Some(key.id))
        };
        let value = match children(element, "data").find(is_mine) {
            Some(data) => data.text(),
            None => self.keys.iter().find_map(|key| key.default),
        };
        value.map(str::trim).filter(|value| !is_missing(value))
    }

    /// The unit that ends the name, as in `delay_ms`, `delayMs` or `Bandwidth (Mbit/s)`.
    pub(super) fn unit(&self, dimension: &Dimension) -> Option<&'a str> {
        Some(split_unit(self.name).1).filter(|unit| dimension.unit(unit).is_some())
    }
}

fn split_unit(name: &str) -> (&str, &str) {
    let name = name.trim_end_matches([')', ']']);
    let at_hump = || {
        let is_hump = |pair: &[u8]| pair[0].is_ascii_lowercase() && pair[1].is_ascii_uppercase();
        Some(name.split_at(name.as_bytes().windows(2).rposition(is_hump)? + 1))
    };
    let split = name
        .rsplit_once(['_', ' ', '-', '.', '(', '['])
        .or_else(at_hump);
    let (stem, unit) = split.unwrap_or((name, ""));
    (stem.trim_end(), unit)
}

pub(super) fn value<'a>(
    attribute: &Option<Attribute<'a>>,
    element: Node<'a, '_>,
) -> Option<&'a str> {
    attribute.as_ref()?.of(element)
}

pub(super) fn children<'a, 'text>(
    parent: Node<'a, 'text>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'text>> {
    parent
        .children()
        .filter(move |child| child.tag_name().name() == name)
}
