//! Which attribute of a graph's nodes or edges means what.

use indexmap::IndexMap;

use crate::import::error::{Result, ask};
use crate::import::formats::{Element, Elements};
use crate::import::notes::{line_of, quoted, unknown_name};
use crate::import::number::is_missing;
use crate::import::words::{UNIT, any_among, is_among, words};
use crate::units::Dimension;

/// The attributes of the nodes or of the edges, and what they have been used for.
pub(super) struct Declared<'a> {
    element: &'static str,
    attributes: &'a IndexMap<String, Option<String>>,
    /// Each key of the scenario that has found an attribute, and the attribute's name.
    used: Vec<(String, &'a str)>,
}

#[derive(Clone, Copy)]
pub(super) struct Attribute<'a> {
    pub name: &'a str,
    index: usize,
    default: Option<&'a str>,
}

impl<'a> Declared<'a> {
    pub(super) fn new<Id>(elements: &'a Elements<Id>, element: &'static str) -> Self {
        Self {
            element,
            attributes: &elements.attributes,
            used: Vec::new(),
        }
    }

    /// The attribute that the scenario's `key` names, where `""` names none. Without the key, the
    /// first of the `usual` names that is declared; or, for a quantity of some `dimension`, the
    /// only attribute that has one of them among its words.
    pub(super) fn find(
        &mut self,
        key: &str,
        given: Option<&str>,
        usual: &str,
        dimension: Option<&Dimension>,
    ) -> Result<Option<Attribute<'a>>> {
        let names = || self.names();
        let name = match given.map(str::trim) {
            Some("") => None,
            Some(given) => {
                let found = names().find(|&name| name == given);
                let found = found.or_else(|| names().find(|name| name.eq_ignore_ascii_case(given)));
                Some(found.ok_or_else(|| {
                    unknown_name(key, "attribute", given, &Vec::from_iter(names()))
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
        self.used.extend(name.map(|name| (key.to_owned(), name)));
        let found = name.and_then(|name| self.attributes.get_full(name));
        Ok(found.map(|(index, name, default)| Attribute {
            name,
            index,
            default: default.as_deref(),
        }))
    }

    /// The attribute that holds the unit of the one for `key`, as `LinkSpeedUnits` does for
    /// `LinkSpeed`; or else one that is named just `unit`.
    pub(super) fn find_unit(&mut self, key: &str, of: &str) -> Result<Option<Attribute<'a>>> {
        let is_named = |stem: &str, name: &str| {
            let letters = words(name).concat();
            letters
                .strip_prefix(stem)
                .is_some_and(|rest| is_among(rest, UNIT))
        };
        let find = |stem| self.names().find(|name| is_named(stem, name));
        let name = [&words(of).concat(), key, ""].into_iter().find_map(find);
        self.find(&format!("{key}_unit"), name.or(Some("")), "", None)
    }

    fn find_by_word(&self, key: &str, usual: &str) -> Result<Option<&'a str>> {
        /// What makes a name that of a fact about the quantity.
        const ABOUT: &str = "unit units label note type class source per jitter std stddev \
                             variance variation used usage utilization utilisation cost \
                             kph kmh mph km knots";
        let mut found = Vec::from_iter(self.names());
        found.retain(|name| any_among(&words(name), usual) && !any_among(&words(name), ABOUT));
        if found.len() > 1 {
            let question = ask(format!("several attributes could be the {key}"));
            return Err(question.offer_each(key, &found).offer(key, "\"\"", "none"));
        }
        Ok(found.pop())
    }

    fn names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.attributes.keys().map(String::as_str)
    }

    /// Which attributes were used for what, and which were not.
    pub(super) fn describe(&self) -> impl Iterator<Item = String> {
        let (element, used) = (self.element, &self.used);
        let purpose = |(key, name): &(String, _)| format!("{key} from {}", quoted(name));
        let purposes = Vec::from_iter(used.iter().map(purpose)).join(", ");
        let is_unused = |name: &&str| used.iter().all(|(_, used)| used != name);
        let unused = self.names().filter(is_unused);
        let used = (!used.is_empty()).then(|| format!("{element} attributes used: {purposes}"));
        used.into_iter()
            .chain(line_of(&format!("{element} attributes not used"), unused))
    }
}

impl<'a> Attribute<'a> {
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

/// The element's value, or the default; `None` if that is empty or says that it is missing.
pub(super) fn value_of<'a, Id>(
    attribute: Option<Attribute<'a>>,
    element: &'a Element<Id>,
) -> Option<&'a str> {
    let Attribute { index, default, .. } = attribute?;
    let own = element.values.iter().find(|(of, _)| *of == index);
    let value = own.map(|(_, value)| value.as_str()).or(default);
    value.filter(|value| !is_missing(value))
}
