//! The strategies that this program knows by name: the built-in ones, then any from outside.
//!
//! Which strategies a program has is settled when it is compiled. So the list is set once, before
//! the program reads its arguments, and every scenario, command and thread sees the same one.

use std::fmt;
use std::sync::OnceLock;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::host::Responder;
use super::{Builtin, Strategy};

static INSTALLED: OnceLock<Strategies> = OnceLock::new();

/// The built-in strategies and your own, each with its name, for [`main_with`](crate::cli::main_with).
#[must_use]
pub struct Strategies {
    /// Those of [`Builtin::ALL`], then one for each of `outside`.
    names: Vec<&'static str>,
    outside: Vec<Box<dyn Fn() -> Box<dyn Responder> + Send + Sync>>,
}

impl Strategies {
    /// The built-in strategies alone.
    pub fn builtin() -> Self {
        Self {
            names: Builtin::ALL.iter().map(|builtin| builtin.name()).collect(),
            outside: Vec::new(),
        }
    }

    /// Adds a strategy that `make` builds for each node of each run.
    ///
    /// # Panics
    /// If `name` is taken, or is not a letter followed by letters, digits, `_` and `-`.
    #[track_caller]
    pub fn with<S: Strategy>(
        mut self,
        name: &'static str,
        make: impl Fn() -> S + Send + Sync + 'static,
    ) -> Self {
        let is_plain = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
        assert!(
            name.starts_with(char::is_alphabetic) && name.chars().all(is_plain),
            "{name:?} cannot name a strategy: use a letter, then letters, digits, `_` and `-`"
        );
        assert!(
            !self.names.contains(&name),
            "there is a strategy named `{name}` already"
        );
        self.names.push(name);
        self.outside.push(Box::new(move || Box::new(make())));
        self
    }

    /// Makes these the strategies of this program.
    pub(crate) fn install(self) {
        assert!(INSTALLED.set(self).is_ok(), "`main_with` is called once");
    }

    fn installed() -> &'static Self {
        static BUILTIN: OnceLock<Strategies> = OnceLock::new();
        INSTALLED
            .get()
            .unwrap_or_else(|| BUILTIN.get_or_init(Self::builtin))
    }
}

impl fmt::Debug for Strategies {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Strategies").field(&self.names).finish()
    }
}

/// One of this program's strategies. Scenarios and arguments spell it as its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NamedStrategy {
    Builtin(Builtin),
    /// Its place among those from outside.
    Outside(usize),
}

impl NamedStrategy {
    /// In the order that tables and legends use.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let outside = (0..Strategies::installed().outside.len()).map(Self::Outside);
        let builtin = Builtin::ALL.iter().copied().map(Self::Builtin);
        builtin.chain(outside)
    }

    pub(crate) fn find(name: &str) -> Option<Self> {
        Self::all().find(|strategy| strategy.name() == name)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Builtin(builtin) => builtin.name(),
            Self::Outside(place) => Strategies::installed().names[Builtin::ALL.len() + place],
        }
    }

    pub(crate) fn is_outside(self) -> bool {
        matches!(self, Self::Outside(_))
    }

    /// An instance for one node.
    pub(crate) fn responder(self) -> Box<dyn Responder> {
        match self {
            Self::Builtin(builtin) => builtin.responder(),
            Self::Outside(place) => Strategies::installed().outside[place](),
        }
    }
}

impl fmt::Display for NamedStrategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Serialize for NamedStrategy {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for NamedStrategy {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        let unknown = || de::Error::unknown_variant(&name, &Strategies::installed().names);
        Self::find(&name).ok_or_else(unknown)
    }
}
