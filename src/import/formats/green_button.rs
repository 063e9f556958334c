//! Green Button, the XML of North American utilities (NAESB ESPI).
//!
//! The file is an Atom feed whose entries are tied together by links. An `IntervalBlock` has the
//! values, and belongs to a `MeterReading` of a `UsagePoint`. That links to a `ReadingType`, whose
//! codes say what the values are. Each `UsagePoint` becomes a meter.

use jiff::civil::{Date, Weekday};
use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::lines::Lines;
use super::stored::Stored;
use super::xml::{self, children, text_of};
use crate::import::error::{ImportError, Result, refuse};
use crate::import::number::unmistakable;
use crate::import::table::Source;
use crate::import::time::{DAY, HOUR, date_of, day_of, show, show_offset};
use crate::import::words::is_among;

const COLUMNS: &str = "meter start end value quality unit flow commodity channel";
/// The `uom` codes. Some cannot be converted, and are here so that a message can name them.
const UNITS: &str = "31=J 38=Wh 42=m3 61=VA 71=VAh 72=Wh 73=VArh 119=ft3 125=m3 128=gal \
    130=impgal 132=Btu 134=L 169=therms";
/// The codes of W and m³/h. Each such value is multiplied by its own duration, which gives the unit above.
const PER_HOUR: [i64; 2] = [38, 125];

pub(super) fn source(text: &str) -> Result<Source> {
    let document = xml::parse(text)?;
    let root = document.root();
    let all = |name| {
        root.descendants()
            .filter(move |node| node.has_tag_name(name))
    };
    let types = Vec::from_iter(all("ReadingType").map(ReadingType::new));
    // The type that each link leads to.
    let mut linked = FxHashMap::default();
    for (node, of) in all("ReadingType").zip(&types) {
        linked.extend(links(node, "self").map(|link| (link, of)));
    }
    for node in all("MeterReading") {
        let of = links(node, "related").find_map(|link| linked.get(link).copied());
        let blocks = links(node, "related").filter(|link| link.contains("IntervalBlock"));
        linked.extend(
            links(node, "self")
                .chain(blocks)
                .zip(of.iter().copied().cycle()),
        );
    }
    let zone = all("LocalTimeParameters").next().map(Zone::new);
    let (zone, only) = (
        zone.unwrap_or_default(),
        types.first().filter(|_| types.len() == 1),
    );

    let (mut stored, mut lines) = (Stored::default(), Lines::new(text));
    stored.push(0, COLUMNS.split(' '))?;
    let (mut used, mut usage_points) = (Vec::new(), 0);
    for block in root.descendants() {
        usage_points += usize::from(block.has_tag_name("UsagePoint"));
        if !block.has_tag_name("IntervalBlock") {
            continue;
        }
        let own = || links(block, "self up related");
        let owners = own().filter_map(|link| link.split("/IntervalBlock").next());
        let found = own().chain(owners).find_map(|link| linked.get(link));
        let Some(of) = found.copied().or(only) else {
            let cause = "no link says which ReadingType gives the unit of this IntervalBlock";
            let error = ImportError::new(cause, "export one kind of reading at a time");
            return Err(error.at_line(lines.of(xml::start(block))));
        };
        let meter = own().find_map(|link| Some(link.split_once("/MeterReading")?.0));
        let meter = meter.map_or(usage_points.max(1).to_string(), String::from);
        let mut end = number(block, "interval/start");
        for reading in children(block, "IntervalReading") {
            // Without a period of its own, a reading follows the one before.
            let start = number(reading, "timePeriod/start").or(end);
            let length = number(reading, "timePeriod/duration").or(of.step);
            end = start.zip(length).map(|(start, length)| start + length);
            // A digit makes sure that a reading without a time is refused, and not skipped.
            let [start, end] = [start, end].map(|time| time.map_or("0".into(), |at| zone.show(at)));
            let value = of.scaled(text_at(reading, "value").unwrap_or_default(), length);
            let quality = match number(reading, "ReadingQuality/quality") {
                Some(8 | 9 | 12) => "estimated",
                Some(10) => "questionable",
                _ => "actual",
            };
            let cells = [&meter, &start, &end, &value, quality].into_iter();
            let cells = cells.chain([&of.unit, of.flow, of.commodity, &of.channel]);
            stored.push(lines.of(xml::start(reading)), cells)?;
        }
        used.push(of);
    }
    if used.is_empty() {
        let cause = "the file is XML, but has no Green Button readings, and cannot be read";
        return refuse(cause, "convert it to CSV");
    }
    Ok(stored.source("Green Button", &implied(used)))
}

/// Only what was taken from the grid is use, or failing that the net flow.
fn implied(mut types: Vec<&ReadingType>) -> String {
    let mut keys = "meter = \"meter\"\ntime = \"start\"\nvalue = \"value\"".to_owned();
    let count = |flow| types.iter().filter(|of| of.flow == flow).count();
    let flow = ["forward", "net"].into_iter().find(|&flow| count(flow) > 0);
    if let Some(flow) = flow.filter(|&flow| count(flow) < types.len()) {
        keys += &format!("\nfilter.flow = \"{flow}\"");
        types.retain(|of| of.flow == flow);
    }
    let kind = types[0].kind;
    if let Some(kind) = kind.filter(|_| types.iter().all(|of| of.kind == kind)) {
        keys += &format!("\nkind = \"{kind}\"");
    }
    keys
}

struct ReadingType {
    unit: String,
    /// Of ten, by which the values are multiplied.
    power: i64,
    per_hour: bool,
    flow: &'static str,
    commodity: &'static str,
    kind: Option<&'static str>,
    step: Option<i64>,
    /// Tells it from other series of the same meter, such as daily totals.
    channel: String,
}

impl ReadingType {
    fn new(node: Node) -> Self {
        let code = |name| number(node, name);
        let (uom, step) = (code("uom").unwrap_or(0), code("intervalLength"));
        let prefix = format!("{uom}=");
        let unit = UNITS
            .split(' ')
            .find_map(|known| known.strip_prefix(&prefix));
        let per_hour = PER_HOUR.contains(&uom);
        let kind = match code("accumulationBehaviour") {
            _ if per_hour => Some("interval"),
            Some(1 | 3 | 9) => Some("cumulative"),
            Some(4) => Some("interval"),
            _ => None,
        };
        Self {
            unit: unit.map_or(format!("uom {uom}"), String::from),
            per_hour,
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
            kind,
            step,
            channel: format!(
                "{} of {} s",
                if per_hour {
                    "means"
                } else {
                    kind.unwrap_or("values")
                },
                step.unwrap_or(0)
            ),
        }
    }

    fn scaled(&self, mut value: String, seconds: Option<i64>) -> String {
        if self.per_hour
            && let (Ok(mean), Some(seconds)) = (value.parse::<f64>(), seconds)
        {
            value = format!("{:.6}", mean * seconds as f64 / HOUR as f64);
        }
        match self.power {
            power if power == 0 || value.is_empty() => unmistakable(&value),
            power => format!("{value}e{power}"),
        }
    }
}

/// The text at the end of a path of elements.
fn text_at(node: Node, path: &'static str) -> Option<String> {
    let step = |node, name| children(node, name).next();
    path.split('/').try_fold(node, step).map(text_of)
}

/// The whole number there, if it is small enough to be a time.
fn number(node: Node, path: &'static str) -> Option<i64> {
    let number: i64 = text_at(node, path)?.parse().ok()?;
    (number.unsigned_abs() < 1 << 32).then_some(number)
}

/// The links of some `kinds` in the entry that holds `node`, without the server's address.
fn links<'a>(node: Node<'a, '_>, kinds: &'static str) -> impl Iterator<Item = &'a str> {
    let entry = node.ancestors().find(|above| above.has_tag_name("entry"));
    let parts = entry.unwrap_or(node).children().take(100);
    parts.filter_map(move |link| {
        let path = link.attribute("href")?.rsplit("/resource/").next()?;
        is_among(link.attribute("rel")?, kinds).then(|| path.trim_matches('/'))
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
        let offset = |name| number(node, name).filter(|offset| offset.abs() < 15 * HOUR);
        let rule = |name| u32::from_str_radix(&text_at(node, name)?, 16).ok();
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
