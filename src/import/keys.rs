//! The keys of a scenario that name a file and settle what the file leaves open.

use std::fmt;
use std::path::PathBuf;

use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::number::{DecimalMark, Scale};
use crate::files::text::Encoding;
use crate::units::{LengthUnit, Unit};

/// `[utilities.NAME.trace]`. Whatever is unset is found from the file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TraceKeys {
    pub file: PathBuf,
    /// The name or the number of a workbook's sheet.
    pub sheet: Option<Words>,
    pub layout: Option<Layout>,
    /// The columns that together name a meter. With an empty list, the file is of one meter.
    pub meter: Option<Words>,
    /// The columns that together give the date and the time.
    pub time: Option<Words>,
    /// A `strftime` pattern for times that are spelt in no usual way.
    pub time_format: Option<String>,
    /// The column of values; or several, which `layout` makes meters, parts or times of day.
    pub value: Option<Words>,
    pub unit: Option<Unit>,
    pub scale: Option<Scale>,
    pub kind: Option<Kind>,
    pub stamp: Option<Stamp>,
    pub gaps: Option<Gaps>,
    pub date_order: Option<DateOrder>,
    pub decimal: Option<DecimalMark>,
    /// Cells that mean "no value", beside the usual ones.
    pub missing: Option<Words>,
    pub conflicts: Option<Conflicts>,
    /// The numbers of the blocks to read, where a file has several beneath each other.
    pub block: Option<Words>,
    pub separator: Option<char>,
    pub encoding: Option<Encoding>,
    /// The line of the column names, or 0 if there is none.
    pub header_line: Option<u64>,
    /// Keeps the rows that have, in each of these columns, one of these values.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub filter: IndexMap<String, Words>,
}

/// `city.sites` and `city.homes`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PositionKeys {
    pub file: PathBuf,
    pub sheet: Option<Words>,
    /// Whether only the first row at each position counts.
    pub merge: Option<bool>,
    /// The columns that together name a row. With an empty list, the rows have no names.
    pub name: Option<Words>,
    pub latitude: Option<String>,
    pub longitude: Option<String>,
    pub x: Option<String>,
    pub y: Option<String>,
    pub unit: Option<LengthUnit>,
    pub decimal: Option<DecimalMark>,
    pub separator: Option<char>,
    pub encoding: Option<Encoding>,
    pub header_line: Option<u64>,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub filter: IndexMap<String, Words>,
}

/// `[network.backbone]` with a file. The optional keys name its attributes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BackboneKeys {
    pub file: PathBuf,
    pub name: Option<String>,
    pub latitude: Option<String>,
    pub longitude: Option<String>,
    pub x: Option<String>,
    pub y: Option<String>,
    pub unit: Option<LengthUnit>,
    pub role: Option<String>,
    pub utility: Option<String>,
    pub bandwidth: Option<String>,
    /// The unit of a bandwidth that is a bare number.
    pub bandwidth_unit: Option<String>,
    pub latency: Option<String>,
    /// The unit of a latency that is a bare number.
    pub latency_unit: Option<String>,
    /// Whether to drop the nodes that are cut off from the largest connected part.
    pub largest_component: Option<bool>,
}

/// How a meter file arranges its readings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Layout {
    RowPerReading,
    ColumnPerMeter,
    RowPerDay,
}

/// What a value of energy or volume counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    /// The use in one interval.
    Interval,
    /// A register: all use so far.
    Cumulative,
}

/// Which end of its interval a reading's time names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Stamp {
    Start,
    End,
}

/// What a mean power or flow says of a long pause after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Gaps {
    /// Nothing: readings are missing.
    Empty,
    /// That it lasted: the file has a row only where the value changes.
    Hold,
}

/// How to read a date like `01/02/03`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum DateOrder {
    #[serde(rename = "day-first")]
    Dmy,
    #[serde(rename = "month-first")]
    Mdy,
    #[serde(rename = "year-first")]
    Ymd,
}

impl DateOrder {
    pub(super) const ALL: [Self; 3] = [Self::Dmy, Self::Mdy, Self::Ymd];
}

impl fmt::Display for DateOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Dmy => "day-first",
            Self::Mdy => "month-first",
            Self::Ymd => "year-first",
        })
    }
}

/// What to do with several rows for one meter and time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Conflicts {
    Refuse,
    Sum,
    First,
    Last,
}

/// A string, a whole number, or a list of them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Words(pub Vec<String>);

impl Serialize for Words {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.as_slice() {
            [word] => word.serialize(serializer),
            words => words.serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Words {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl<'de> de::Visitor<'de> for Visitor {
            type Value = Words;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a string or a list of strings")
            }

            fn visit_str<E>(self, word: &str) -> Result<Words, E> {
                Ok(Words(vec![word.to_owned()]))
            }

            fn visit_i64<E>(self, number: i64) -> Result<Words, E> {
                Ok(Words(vec![number.to_string()]))
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, mut list: A) -> Result<Words, A::Error> {
                let mut words = Vec::new();
                while let Some(Words(more)) = list.next_element()? {
                    words.extend(more);
                }
                Ok(Words(words))
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}
