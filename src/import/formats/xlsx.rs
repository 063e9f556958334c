//! Excel workbooks. A sheet becomes the table that saving it as CSV would give, but with numbers
//! and dates in one spelling, whatever their format on the screen. Its rows count as lines.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::header::{self, has_data};
use super::stored::Stored;
use crate::files::text::unreadable;
use crate::import::error::{ImportError, Result, SHOWN};
use crate::import::keys::Words;
use crate::import::notes::{listed, quoted, toml_text, unknown_name};
use crate::import::number::unmistakable;
use crate::import::table::Source;
use crate::import::time::{DAY, show_clock};

type Workbook = Xlsx<BufReader<File>>;

/// The limits in MiB on the unpacked parts whose names have some word. Styles and shared strings
/// take many times their size in memory.
const LIMITS: [(&str, u64); 4] = [
    ("styles", 8),
    ("sheets/sheet", 256),
    ("sharedstrings", 64),
    ("", 32),
];
const MAX_MIB: u64 = 320;

pub(super) fn source(path: &Path, sheet: Option<&Words>) -> Result<Source> {
    let open = || {
        File::open(path)
            .map(BufReader::new)
            .map_err(|error| unreadable(path, &error))
    };
    check_archive(open()?)?;
    let mut workbook = Workbook::new(open()?).map_err(damaged)?;
    let name = choose_sheet(&mut workbook, sheet)?;
    let stored = read(&mut workbook, &name, usize::MAX)?;
    Ok(stored.source(
        &format!("the sheet {} of a workbook", quoted(name)),
        String::new(),
    ))
}

fn damaged(error: impl std::fmt::Display) -> ImportError {
    let cause = format!("the workbook or ZIP archive cannot be read: {error}");
    ImportError::new(cause, "open it, and save the table as xlsx or CSV")
}

/// Unpacks each part to count it, as the size that it states may be false.
fn check_archive(file: BufReader<File>) -> Result<()> {
    let mut archive = zip::ZipArchive::new(file).map_err(damaged)?;
    let (mut is_xlsx, mut left) = (false, MAX_MIB << 20);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let name = part.name().map_err(damaged)?.to_lowercase();
        if !name.ends_with(".xml") && !name.ends_with(".rels") && !is_xlsx {
            continue;
        }
        is_xlsx |= name.contains("workbook") && name.ends_with(".xml");
        let limit = LIMITS.iter().find(|(word, _)| name.contains(word));
        let most = left.min(limit.map_or(0, |(_, mib)| mib << 20));
        let size = io::copy(&mut part.take(most + 1), &mut io::sink()).map_err(damaged)?;
        if size > most {
            let cause = format!(
                "the part {} unpacks to more than {} MiB, which is the limit",
                quoted(name),
                most >> 20
            );
            return Err(ImportError::new(cause, "save the table as CSV"));
        }
        left -= size;
    }
    let cause = "the file is a ZIP archive, or a workbook other than xlsx, and cannot be read";
    let other = || ImportError::new(cause, "unpack it, or save the table as xlsx or CSV");
    is_xlsx.then_some(()).ok_or_else(other)
}

/// The sheet that the key names, or else the only visible one that has numbers or dates.
fn choose_sheet(workbook: &mut Workbook, key: Option<&Words>) -> Result<String> {
    let names = workbook.sheet_names();
    if let Some(name) = key.map(|Words(words)| words.join(", ")) {
        let named = names
            .iter()
            .find(|known| known.trim().to_lowercase() == name.trim().to_lowercase());
        let numbered = || names.get(name.parse::<usize>().ok()?.checked_sub(1)?);
        let unknown = || unknown_name("sheet", "sheet", &name, &names);
        return named.or_else(numbered).cloned().ok_or_else(unknown);
    }
    let mut filled = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec().into_iter().take(100) {
        if sheet.typ == SheetType::WorkSheet
            && sheet.visible == SheetVisible::Visible
            && filled.len() < SHOWN
        {
            let rows = header::head(
                &read(workbook, &sheet.name, 2000)?.source("", String::new()),
                None,
            )?;
            if let Some(row) = rows.iter().rfind(|row| has_data(row)) {
                filled.push((
                    sheet.name,
                    format!("row {}: {}", row.line, listed(row.cells().take(4))),
                    rows.len(),
                ));
            }
        }
    }
    filled.sort_by_key(|&(.., rows)| std::cmp::Reverse(rows));
    match &filled[..] {
        [] => Err(ImportError::new(
            "no visible sheet has numbers or dates",
            "set `sheet`",
        )),
        [(name, ..)] => Ok(name.clone()),
        _ => Err(
            ImportError::new("more than one sheet has numbers", "set `sheet`").answers(
                filled
                    .into_iter()
                    .map(|(name, row, _)| (format!("sheet = {}", toml_text(&name)), row)),
            ),
        ),
    }
}

/// Reads at most so many `cells` of a sheet.
fn read(workbook: &mut Workbook, sheet: &str, cells: usize) -> Result<Stored> {
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let (mut stored, mut count) = (Stored::default(), 0);
    while let Some(cell) = reader
        .next_cell()
        .map_err(damaged)?
        .filter(|_| count < cells)
    {
        let ((row, column), text) = (cell.get_position(), text(cell.get_value()));
        if !text.is_empty() {
            stored.put(u64::from(row) + 1, column as usize, &text)?;
            count += 1;
        }
    }
    Ok(stored)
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
            match [hour, minute, second, u8::from(milli >= 500)] {
                [0, 0, 0, 0] => date,
                [.., up] => format!(
                    "{date} {hour:02}:{minute:02}:{second:02}{}",
                    ["", ".5"][usize::from(up)]
                ),
            }
        }
    }
}
