//! Excel workbooks. A sheet becomes the table that saving it as CSV would give, but with numbers
//! and dates in one spelling, whatever their format on the screen. Its rows count as lines.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::header::{self, has_data};
use super::stored::Stored;
use crate::files::text::unreadable;
use crate::import::error::{ImportError, Result, ask, refuse, toml_text};
use crate::import::keys::Words;
use crate::import::notes::{listed, quoted, unknown_name};
use crate::import::number::unmistakable;
use crate::import::table::Source;
use crate::import::time::{DAY, HOUR, show_clock};

type Workbook = Xlsx<BufReader<File>>;

const MAX_MIB: u64 = 320;

pub(super) fn source(path: &Path, sheet: Option<&Words>) -> Result<Source> {
    let open = || File::open(path).map_err(|error| unreadable(path, &error));
    check_archive(BufReader::new(open()?))?;
    let mut workbook = Workbook::new(BufReader::new(open()?)).map_err(damaged)?;
    let name = match sheet {
        Some(Words(key)) => named_sheet(&workbook.sheet_names(), key.join(", ").trim())?,
        None => only_sheet(&mut workbook)?,
    };
    read(&mut workbook, &name, usize::MAX)
}

fn damaged(error: impl std::fmt::Display) -> ImportError {
    let cause = format!("the workbook or ZIP archive cannot be read: {error}");
    ImportError::new(cause, "open it, and save the table as xlsx or CSV")
}

/// Unpacks each part to count it, as the size that it states may be false.
fn check_archive(file: BufReader<File>) -> Result<()> {
    let mut archive = zip::ZipArchive::new(file).map_err(damaged)?;
    if archive.index_for_name("xl/workbook.xml").is_none() {
        let cause = "the file is a ZIP archive, or a workbook other than xlsx, and cannot be read";
        return refuse(cause, "unpack it, or save the table as xlsx or CSV");
    }
    let mut left = MAX_MIB << 20;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let name = quoted(part.name().map_err(damaged)?.to_lowercase());
        // Styles and shared strings take many times their size in memory.
        let limits = [("styles", 8), ("strings", 64), ("worksheets/", 256)];
        let limit = limits.into_iter().find(|(word, _)| name.contains(word));
        let most = left.min(limit.map_or(32, |(_, mib)| mib) << 20);
        let size = io::copy(&mut part.take(most + 1), &mut io::sink()).map_err(damaged)?;
        if size > most {
            let most = most >> 20;
            let cause = format!("{name} unpacks to more than {most} MiB, which is the limit");
            return refuse(cause, "save the table as CSV");
        }
        left -= size;
    }
    Ok(())
}

fn named_sheet(names: &[String], key: &str) -> Result<String> {
    let is_named = |name: &&String| name.trim().to_lowercase() == key.to_lowercase();
    let numbered = || names.get(key.parse::<usize>().ok()?.checked_sub(1)?);
    let found = names.iter().find(is_named).or_else(numbered).cloned();
    found.ok_or_else(|| unknown_name("sheet", "sheet", key, names))
}

/// The only visible sheet that has numbers or dates.
fn only_sheet(workbook: &mut Workbook) -> Result<String> {
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    sheets.retain(|sheet| sheet.visible == SheetVisible::Visible);
    let (mut question, mut filled) = (ask("more than one sheet has numbers"), Vec::new());
    for sheet in sheets.into_iter().take(100) {
        let rows = header::head(&read(workbook, &sheet.name, 2000)?, None)?;
        if let Some(row) = rows.iter().rfind(|row| has_data(row)) {
            let example = format!("row {}: {}", row.line, listed(row.cells().take(4)));
            question = question.offer("sheet", toml_text(&sheet.name), &example);
            filled.push(sheet.name);
        }
    }
    match filled.len() {
        0 => refuse("no visible sheet has numbers or dates", "set `sheet`"),
        1 => Ok(filled.remove(0)),
        _ => Err(question),
    }
}

/// Reads a sheet, but no more than so many `cells`.
fn read(workbook: &mut Workbook, sheet: &str, mut cells: usize) -> Result<Source> {
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let mut stored = Stored::default();
    while let Some(cell) = reader.next_cell().map_err(damaged)?.filter(|_| cells > 0) {
        let ((row, column), text) = (cell.get_position(), text(cell.get_value()));
        if !text.is_empty() {
            stored.put(u64::from(row) + 1, column as usize, &text)?;
            cells -= 1;
        }
    }
    Ok(stored.source(&format!("the sheet {} of a workbook", quoted(sheet)), ""))
}

fn text(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => unmistakable(&number.to_string()),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::Error(error) => error.to_string(),
        // A time of day is a fraction of the workbook's first day.
        DataRef::DateTime(time) if time.as_f64() <= 1.0 => {
            show_clock((time.as_f64().max(0.0) * DAY as f64).round() as i64)
        }
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            let date = format!("{year}-{month:02}-{day:02}");
            let clock = i64::from(hour) * HOUR + i64::from(minute) * 60 + i64::from(second);
            match clock + i64::from(milli >= 500) {
                0 => date,
                clock => format!("{date} {}", show_clock(clock)),
            }
        }
    }
}
