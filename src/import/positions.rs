//! Files of positions: fog sites and homes.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::error::{ImportError, Result, ask, refuse, toml_text};
use super::formats::open_positions;
use super::keys::PositionKeys;
use super::notes::{Skips, line_of, quoted};
use super::number::is_missing;
use super::place::{self, Axis, Place};
use super::questions::read_or_ask;
use super::table::{Column, Content, Filter, Numbers, Row, Table, column_names, too_many};
use super::words::{UNIT, is_among};
use crate::files::InputError;
use crate::units::LengthUnit;

const MAX_POSITIONS: usize = 10_000_000;
/// Where programs put what they cannot locate.
const NOWHERE: Place = Place::Globe {
    latitude: 0.0,
    longitude: 0.0,
};

const AT_NOWHERE: &str = "rows at latitude 0 and longitude 0, far from the rest, skipped";
const REPEATED: &str = "rows at the position of an earlier row, kept unless `merge = true`";
const MERGED: &str = "rows at the position of an earlier row, merged with it";

/// The rows of a file of positions.
#[derive(Debug)]
pub(crate) struct Positions {
    /// At least one, all on the globe or all on a plane.
    pub sites: Arc<Vec<Site>>,
    /// What was understood, a line for each fact, for `fogmend check`.
    pub understood: Vec<String>,
    /// What was skipped or is in doubt, a line for each reason.
    pub skipped: Vec<String>,
}

/// A row of a file of positions.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Site {
    /// Unique in its file; `None` if the file has no column of names.
    pub name: Option<String>,
    pub place: Place,
}

/// The two columns of coordinates.
enum Axes<'a> {
    /// One column may hold both.
    Globe([&'a Column; 2]),
    /// With their unit, if the file or a key gives one.
    Plane([&'a Column; 2], Numbers<'a>, Option<LengthUnit>),
}

impl PositionKeys {
    /// Reads the positions at `path`.
    pub(crate) fn load(&self, path: &Path) -> std::result::Result<Positions, InputError> {
        read_or_ask(self, path, |own| {
            let (table, keys) = open_positions(path, own)?;
            keys.read(&table)
        })
    }

    fn read(&self, table: &Table) -> Result<Positions> {
        let mut filter = Filter::new(table, &self.filter)?;
        check_count(table, filter.clone())?;
        let mut axes = self.axes(table)?;
        let names = match &self.name {
            Some(given) => table.find_all(given, "name")?,
            None => Vec::from_iter(find_names(table, &mut filter)?),
        };

        let (mut sites, mut lines, mut rows) = (Vec::new(), Vec::new(), table.rows()?);
        let (mut skips, mut taken, mut seen) =
            (Skips::default(), Default::default(), FxHashSet::default());
        while let Some(row) = rows.next()? {
            if row.width() == 1 && !row.cell(0).contains(char::is_numeric) {
                skips.note("lines without a position skipped", row.line);
                continue;
            }
            if !filter.keeps(row) {
                continue;
            }
            let blame = |error: ImportError| error.at_line(row.line);
            let place = axes.place(row).map_err(blame)?;
            if self.merge != Some(false) && place != NOWHERE && !seen.insert(place.bits()) {
                skips.note(self.merge.map_or(REPEATED, |_| MERGED), row.line);
                if self.merge.is_some() {
                    continue;
                }
            }
            let name = (!names.is_empty()).then(|| row.joined(&names).trim().to_owned());
            if let Some(name) = &name {
                check_name(table, name, place, &mut taken).map_err(blame)?;
            }
            lines.push(row.line);
            sites.push(Site { name, place });
        }
        filter.finish(table)?;
        if sites.is_empty() {
            return refuse("no row gives a position", "check the file and `filter`");
        }
        if is_far_from_nowhere(&sites) {
            let mut is_nowhere = sites.iter().map(|site| site.place == NOWHERE);
            let gone = lines.extract_if(.., |_| is_nowhere.next() == Some(true));
            gone.for_each(|line| skips.note(AT_NOWHERE, line));
            sites.retain(|site| site.place != NOWHERE);
        }

        let mut skipped = Vec::from_iter(rows.skips.lines().chain(skips.lines()));
        let (Axes::Globe(columns) | Axes::Plane(columns, ..)) = axes;
        let places = Vec::from_iter(sites.iter().map(|site| site.place));
        match axes {
            Axes::Plane(.., None) => {
                place::check_metres(&places, columns.map(|axis| table.key(&[axis])))?
            }
            Axes::Plane(..) => skipped.extend(place::overruled(self.unit, unit_of(table, columns))),
            Axes::Globe(_) => {}
        }
        skipped.extend(place::strays(&places, |index| match &sites[index].name {
            Some(name) => format!("{name} on line {}", lines[index]),
            None => format!("line {}", lines[index]),
        }));
        let understood = describe(table, &columns, &names, places[0]);
        Ok(Positions {
            sites: sites.into(),
            understood,
            skipped,
        })
    }

    fn axes<'a>(&self, table: &'a Table) -> Result<Axes<'a>> {
        let column = |axis: Axis, given: &Option<String>| match given {
            Some(name) => table.find(name, axis.key()),
            None => find_axis(table, axis),
        };
        let columns = || table.columns.iter();
        let has = |axis: Axis| columns().any(|column| column.mentions(axis.words()));
        let told_globe = self.latitude.is_some() || self.longitude.is_some();
        let told_plane = self.x.is_some() || self.y.is_some();
        if told_globe && told_plane {
            return Err(place::both_kinds());
        }
        if told_plane || !told_globe && !has(Axis::Latitude) && has(Axis::X) {
            let columns = [column(Axis::X, &self.x)?, column(Axis::Y, &self.y)?];
            let indices = columns.map(|column| column.index).to_vec();
            let stated = || unit_of(table, columns);
            let numbers = Numbers::new(table, indices, self.decimal);
            return Ok(Axes::Plane(columns, numbers, self.unit.or_else(stated)));
        }
        let has_points = |column: &&Column| {
            table
                .cells(column)
                .any(|cell| place::split_point(cell).is_some())
        };
        let points = table.columns.iter().find(has_points);
        if let Some(points) = points.filter(|_| !told_globe && !has(Axis::Latitude)) {
            return Ok(Axes::Globe([points; 2]));
        }
        Ok(Axes::Globe([
            column(Axis::Latitude, &self.latitude)?,
            column(Axis::Longitude, &self.longitude)?,
        ]))
    }
}

impl Axes<'_> {
    fn place(&mut self, row: &Row) -> Result<Place> {
        let (Self::Globe(columns) | Self::Plane(columns, ..)) = *self;
        let is_empty = |column: &&Column| is_missing(row.cell(column.index));
        if let Some(name) = columns.into_iter().find(is_empty).map(Column::name) {
            let question = ask(format!("the row has no value in {}", quoted(&name)));
            let key = format!("filter.{}", toml_text(&name));
            return Err(question.offer(&key, "\"*\"", "leaves such rows out"));
        }
        let Self::Plane(_, numbers, unit) = self else {
            let cells = columns.map(|column| row.cell(column.index));
            let pair =
                (columns[0].index == columns[1].index).then(|| split_pair(columns[0], cells[0]));
            return place::on_globe(pair.transpose()?.unwrap_or(cells));
        };
        let [x, y] = columns.map(|column| -> Result<f64> {
            let cell = row.cell(column.index);
            let number = numbers.parse(cell, row.line)?;
            let number = number
                .ok_or_else(|| numbers.refuse(cell, row.line, "give the position in metres"))?;
            Ok(number.to_f64())
        });
        place::on_plane([x?, y?], *unit)
    }
}

/// The latitude and the longitude in one cell, in that order unless the heading has the other.
fn split_pair<'a>(column: &Column, cell: &'a str) -> Result<[&'a str; 2]> {
    let at = |axis: Axis| {
        column
            .words()
            .iter()
            .position(|word| is_among(word, axis.words()))
    };
    let is_swapped = at(Axis::Longitude)
        .zip(at(Axis::Latitude))
        .is_some_and(|(east, north)| east < north);
    // `48,85` is one number.
    let tight = || cell.split_once(',').filter(|_| cell.contains(['.', '°']));
    let pair = cell.split_once(", ").or_else(tight);
    match (place::split_point(cell), pair) {
        (Some((longitude, latitude)), _) => Ok([latitude, longitude]),
        (None, Some((longitude, latitude))) if is_swapped => Ok([latitude, longitude]),
        (None, Some((latitude, longitude))) => Ok([latitude, longitude]),
        (None, None) => refuse(
            format!("{} is not a latitude and a longitude", quoted(cell)),
            "write it like `48.85, 2.35`, or set `latitude` and `longitude` to two columns",
        ),
    }
}

/// The unit in the headings of x and y, beneath them, or in a column of units.
fn unit_of(table: &Table, axes: [&Column; 2]) -> Option<LengthUnit> {
    let beneath = |axis: &Column| Some(table.units.as_ref()?.cell(axis.index));
    let headings = axes.map(|axis| axis.heading.as_str()).into_iter();
    let mut texts = headings.chain(axes.into_iter().filter_map(beneath));
    let in_rows = |column| {
        let mut units = table.cells(column).map(LengthUnit::named);
        let first = units.next()?;
        first.filter(|_| units.all(|unit| unit == first))
    };
    let columns = table.those(|column| column.mentions(UNIT));
    texts
        .find_map(LengthUnit::stated_in)
        .or(columns.into_iter().find_map(in_rows))
}

/// Whether there are sites elsewhere than [`NOWHERE`], and none within a degree of it.
fn is_far_from_nowhere(sites: &[Site]) -> bool {
    let is_near = |site: &Site| site.place.coordinates().iter().all(|at| at.abs() <= 1.0);
    let others = || sites.iter().filter(|site| site.place != NOWHERE);
    others().any(|site| matches!(site.place, Place::Globe { .. })) && !others().any(is_near)
}

fn find_axis(table: &Table, axis: Axis) -> Result<&Column> {
    let mut found = table.those(|column| column.mentions(axis.words()));
    if found.len() > 1 && found.iter().any(|column| column.content == Content::Number) {
        found.retain(|column| column.content == Content::Number);
    }
    let key = axis.key();
    match found[..] {
        [column] => Ok(column),
        [] => Err(table.header_error(
            format!(
                "none of the columns is named as the {key}: {}",
                column_names(&table.columns)
            ),
            "set `latitude` and `longitude`, or `x` and `y`, to the columns of coordinates; \
             if one column holds `latitude, longitude`, set both to it",
        )),
        _ => Err(table.ask_which(key, &found)),
    }
}

/// The first column of identifiers, or else of names, that is different in every row.
fn find_names<'a>(table: &'a Table, filter: &mut Filter) -> Result<Option<&'a Column>> {
    let is_name = |column: &&Column| {
        column.is_identifier() || column.mentions("name label site node station")
    };
    let candidates = table.columns.iter().filter(is_name);
    let mut candidates: Vec<_> = candidates
        .map(|column| (column, FxHashSet::default()))
        .collect();
    candidates.sort_by_key(|(column, _)| !column.is_identifier());
    let mut rows = table.rows()?;
    while let Some(row) = rows.next()?.filter(|_| !candidates.is_empty()) {
        if row.width() > 1 && filter.keeps(row) {
            candidates.retain_mut(|(column, seen)| {
                let cell = row.cell(column.index);
                !cell.is_empty() && seen.insert(cell.to_owned())
            });
        }
    }
    Ok(candidates.first().map(|&(column, _)| column))
}

/// Counts before anything is kept, so that too many rows cannot fill the memory.
fn check_count(table: &Table, mut filter: Filter) -> Result<()> {
    let (mut count, mut rows) = (0, table.rows()?);
    while let Some(row) = rows.next()? {
        count += usize::from(filter.keeps(row));
        if count > MAX_POSITIONS {
            return Err(too_many(row, "10 million positions"));
        }
    }
    Ok(())
}

fn check_name(
    table: &Table,
    name: &str,
    place: Place,
    taken: &mut FxHashSet<String>,
) -> Result<()> {
    // No Western word has three accented letters in a row.
    let is_garbled = || {
        name.split(|c: char| c.is_ascii())
            .any(|run| run.chars().count() >= 3)
    };
    let (fault, fix) = if name.is_empty() || !taken.insert(name.to_owned()) {
        (
            "is empty or was used by an earlier row",
            "set `name` to columns that tell the rows apart, or to [] for no names",
        )
    } else if table.source.is_encoding_assumed && is_garbled() {
        (
            "is neither UTF-8 nor Western text",
            "set `encoding` to the file's, such as \"windows-1251\", or save it as UTF-8",
        )
    } else if matches!(place, Place::Plane { .. }) && name.eq_ignore_ascii_case("total") {
        (
            "marks a sum, not a position",
            "remove the row, or rename it",
        )
    } else {
        return Ok(());
    };
    refuse(format!("the name {} {fault}", quoted(name)), fix)
}

fn describe(table: &Table, axes: &[&Column], names: &[&Column], first: Place) -> Vec<String> {
    let first = match (first, first.coordinates()) {
        (Place::Globe { .. }, [east, north]) => format!("latitude {north}, longitude {east}"),
        (Place::Plane { .. }, [east, north]) => format!("{east} m east, {north} m north"),
    };
    let unused = table.those(|column| !axes.contains(&column) && !names.contains(&column));
    let (axes, names) = (table.key(axes), table.key(names));
    let chosen = format!("position {axes}, name {names}; the first is at {first}");
    let mut lines = vec![table.describe(), chosen];
    let label = "columns not used, as they give neither position nor name";
    lines.extend(line_of(label, unused.into_iter().map(Column::name)));
    lines
}
