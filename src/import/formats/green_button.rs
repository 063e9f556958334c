//! Green Button, the XML of North American utilities (NAESB ESPI).
//!
//! The file is an Atom feed whose entries are tied together by links. An `IntervalBlock` has the
//! values, and belongs to a `MeterReading` of a `UsagePoint`. That links to a `ReadingType`, whose
//! codes say what the values are. Each `UsagePoint` becomes a meter.

use jiff::civil::{Date, Weekday};
use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lines::Lines;
use super::stored::Stored;
use super::xml::{self, children, text_of};
use crate::import::error::{ImportError, Result};
use crate::import::number::unmistakable;
use crate::import::table::Source;
use crate::import::time::{DAY, HOUR, date_of, day_of, show, show_offset};

const COLUMNS: [&str; 9] = [
    "meter",
    "start",
    "end",
    "value",
    "unit",
    "flow",
    "commodity",
    "channel",
    "quality",
];
/// The `uom` codes. Those that cannot be converted are named so that a message can show them.
const UNITS: [(i64, &str); 14] = [
    (31, "J"),
    (38, "W"),
    (42, "m3"),
    (61, "VA"),
    (71, "VAh"),
    (72, "Wh"),
    (73, "VArh"),
    (119, "ft3"),
    (125, "m3/h"),
    (128, "gal"),
    (130, "impgal"),
    (132, "Btu"),
    (134, "L"),
    (169, "therms"),
];

pub(super) fn source(text: &str) -> Result<Source> {
    let document = xml::parse(text)?;
    let all = |name| {
        document
            .descendants()
            .filter(move |node| node.has_tag_name(name))
    };
    let types = Vec::from_iter(all("ReadingType").map(ReadingType::new));
    let mut linked = FxHashMap::default();
    for (node, index) in all("ReadingType").zip(0..) {
        linked.extend(links(node, "self").map(|link| (link, index)));
    }
    for node in all("MeterReading") {
        let index: Option<usize> =
            links(node, "related").find_map(|link| linked.get(link).copied());
        let own = links(node, "self")
            .chain(links(node, "related").filter(|link| link.contains("IntervalBlock")));
        linked.extend(own.filter_map(|link| Some((link, index?))));
    }
    let zone = all("LocalTimeParameters")
        .next()
        .map(Zone::new)
        .unwrap_or_default();

    let (mut stored, mut lines, mut used) =
        (Stored::default(), Lines::new(text), FxHashSet::default());
    stored.push(0, &COLUMNS)?;
    let mut usage_points = 0;
    for block in document.descendants() {
        usage_points += usize::from(block.has_tag_name("UsagePoint"));
        if !block.has_tag_name("IntervalBlock") {
            continue;
        }
        let own = || {
            ["self", "up", "related"]
                .into_iter()
                .flat_map(|rel| links(block, rel))
        };
        let owners =
            own().flat_map(|link| [link, link.split("/IntervalBlock").next().unwrap_or(link)]);
        let Some(index) = owners
            .filter_map(|link| linked.get(link).copied())
            .next()
            .or((types.len() == 1).then_some(0))
        else {
            let cause = "no link says which ReadingType gives the unit of this IntervalBlock";
            let fix = "export one meter and one kind of reading at a time";
            return Err(ImportError::new(cause, fix).at_line(lines.of(xml::start(block))));
        };
        used.insert(index);
        let ReadingType {
            unit,
            flow,
            commodity,
            channel,
            power,
            step,
            ..
        } = &types[index];
        let meter = own().find_map(|link| Some(link.split_once("/MeterReading")?.0.to_owned()));
        let meter = meter.unwrap_or_else(|| usage_points.max(1).to_string());
        let mut end = number(block, &["interval", "start"]);
        for reading in children(block, "IntervalReading") {
            let line = lines.of(xml::start(reading));
            // Without a period of its own, a reading follows the one before.
            let start = number(reading, &["timePeriod", "start"]).or(end);
            let length = number(reading, &["timePeriod", "duration"]).or(*step);
            end = start.zip(length).map(|(start, length)| start + length);
            let untimed = || {
                ImportError::new(
                    "the reading has no start in Unix seconds",
                    "export the file again",
                )
                .at_line(line)
            };
            let start = zone.show(start.ok_or_else(untimed)?);
            let value = children(reading, "value")
                .next()
                .map(text_of)
                .unwrap_or_default();
            let value = if value.is_empty() || *power == 0 {
                unmistakable(&value)
            } else {
                format!("{value}e{power}")
            };
            let quality = match number(reading, &["ReadingQuality", "quality"]) {
                Some(8 | 9 | 12) => "estimated",
                Some(10) => "questionable",
                _ => "actual",
            };
            let end = end.map(|end| zone.show(end)).unwrap_or_default();
            stored.push(
                line,
                &[
                    &meter, &start, &end, &value, unit, flow, commodity, channel, quality,
                ],
            )?;
        }
    }
    if used.is_empty() {
        let cause = "the file is XML, but has no Green Button readings, and cannot be read";
        return Err(ImportError::new(cause, "convert it to CSV"));
    }
    let used = Vec::from_iter(used.into_iter().map(|index| &types[index]));
    Ok(stored.source("Green Button", implied(used)))
}

/// Only what was taken from the grid is use, or failing that the net flow.
fn implied(mut types: Vec<&ReadingType>) -> String {
    let mut keys = "meter = \"meter\"\ntime = \"start\"\nvalue = \"value\"".to_owned();
    let flow = ["forward", "net"]
        .into_iter()
        .find(|&flow| types.iter().any(|of| of.flow == flow));
    if let Some(flow) = flow.filter(|&flow| types.iter().any(|of| of.flow != flow)) {
        keys += &format!("\nfilter.flow = \"{flow}\"");
        types.retain(|of| of.flow == flow);
    }
    if let Some(kind) = types[0]
        .kind
        .filter(|_| types.iter().all(|of| of.kind == types[0].kind))
    {
        keys += &format!("\nkind = \"{kind}\"");
    }
    keys
}

struct ReadingType {
    unit: String,
    /// Of ten, by which the values are multiplied.
    power: i64,
    flow: &'static str,
    commodity: &'static str,
    kind: Option<&'static str>,
    step: Option<i64>,
    /// Tells it from other series of the same meter, such as daily totals.
    channel: String,
}

impl ReadingType {
    fn new(node: Node) -> Self {
        let code = |name| number(node, &[name]);
        let known = UNITS.iter().find(|(known, _)| Some(*known) == code("uom"));
        let unit = known.map_or(format!("uom {}", code("uom").unwrap_or(0)), |(_, unit)| {
            unit.to_string()
        });
        let (kind, step) = (code("accumulationBehaviour"), code("intervalLength"));
        let kind = match kind {
            Some(1 | 3 | 9) if unit != "W" => Some("cumulative"),
            _ => kind.filter(|&kind| kind == 4).map(|_| "interval"),
        };
        Self {
            channel: format!("{} of {} s", kind.unwrap_or("values"), step.unwrap_or(0)),
            power: code("powerOfTenMultiplier").unwrap_or(0),
            flow: match code("flowDirection") {
                None | Some(0 | 1) => "forward",
                Some(4) => "net",
                Some(19) => "export",
                _ => "other",
            },
            commodity: match code("commodity") {
                Some(1 | 2) => "electricity",
                Some(7 | 8) => "gas",
                Some(9) => "water",
                _ => "",
            },
            unit,
            kind,
            step,
        }
    }
}

/// The whole number at the end of a path of elements, if it is small enough to be a time.
fn number(node: Node, path: &[&'static str]) -> Option<i64> {
    let found = path
        .iter()
        .try_fold(node, |node, name| children(node, name).next())?;
    text_of(found)
        .parse()
        .ok()
        .filter(|number: &i64| number.unsigned_abs() < 1 << 32)
}

/// The links of the entry that holds `node`, without the server's address.
fn links<'a>(node: Node<'a, '_>, rel: &'static str) -> impl Iterator<Item = &'a str> {
    let entry = node.ancestors().find(|above| above.has_tag_name("entry"));
    let links = entry
        .into_iter()
        .flat_map(|entry| entry.children().take(100));
    let links = links.filter(move |link| link.attribute("rel") == Some(rel));
    links.filter_map(|link| {
        Some(
            link.attribute("href")?
                .rsplit("/resource/")
                .next()?
                .trim_matches('/'),
        )
    })
}

/// The local time of the meters, in seconds east of UTC.
#[derive(Default)]
struct Zone {
    standard: i64,
    summer: i64,
    /// When summer time starts and ends.
    rules: [u32; 2],
}

impl Zone {
    fn new(node: Node) -> Self {
        let offset =
            |name| number(node, &[name]).filter(|offset| offset.abs() < DAY / 2 + 3 * HOUR);
        let rule = |name| u32::from_str_radix(&text_of(children(node, name).next()?), 16).ok();
        Self {
            standard: offset("tzOffset").unwrap_or(0),
            summer: offset("dstOffset").unwrap_or(0),
            rules: ["dstStartRule", "dstEndRule"].map(|name| rule(name).unwrap_or(0)),
        }
    }

    fn show(&self, unix: i64) -> String {
        let time = unix + self.standard;
        let year = date_of(time.div_euclid(DAY)).year();
        let is_summer = match self.rules.map(|rule| change(rule, year)) {
            [Some(start), Some(end)] => {
                (time >= start) ^ (time + self.summer >= end) ^ (end < start)
            }
            _ => false,
        };
        let offset = (self.standard + if is_summer { self.summer } else { 0 }) / 60;
        show(unix + 60 * offset) + &show_offset(offset as i16)
    }
}

/// The local time of a clock change. From its highest bits, a rule has the month, how to find the
/// day, a day of the month, a weekday, the hour and seconds.
fn change(rule: u32, year: i16) -> Option<i64> {
    let bits = |lowest: u32, count: u32| (rule >> lowest & ((1 << count) - 1)) as i8;
    let date = Date::new(year, bits(28, 4), bits(20, 5).max(1)).ok()?;
    let weekday = Weekday::from_monday_one_offset(bits(17, 3)).ok();
    let date = match bits(25, 3) {
        0 => Ok(date),
        1 => date.yesterday().ok()?.nth_weekday(1, weekday?),
        7 => date.nth_weekday_of_month(-1, weekday?),
        nth => date.nth_weekday_of_month(nth - 1, weekday?),
    };
    Some(day_of(date.ok()?) * DAY + i64::from(bits(12, 5)) * HOUR + i64::from(rule & 0xFFF))
}
