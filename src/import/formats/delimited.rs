//! CSV and its kin: text whose cells are set apart by one character.

use std::io::{BufRead, BufReader, Read, Take};
use std::path::Path;

use super::header::{SAMPLE_BYTES, SAMPLE_LINES, content_of};
use crate::files::text::{Encoding, Text, TextFile, unreadable};
use crate::import::error::{ImportError, Result, refuse};
use crate::import::number::is_number;
use crate::import::table::{Records, Row, Source};

const MAX_ROW_BYTES: u64 = 16 << 20;

pub(super) fn source(
    path: &Path,
    given: Option<Encoding>,
    separator: Option<char>,
) -> Result<Source> {
    let file = TextFile::examine(path, u64::MAX, |_| given)?;
    let encoding = file.encoding;
    let separator = match separator {
        None => find_separator(&read_head(file.text()?).map_err(|error| unreadable(path, &error))?),
        Some(c) if c.is_ascii() && !matches!(c, '\n' | '\r' | '"') => c as u8,
        Some(c) => {
            let fix = r#"set `separator` to ",", ";", "\t" or the like"#;
            return refuse(format!("{c:?} cannot separate cells"), fix);
        }
    };
    let (name, shown) = (String::from(encoding), char::from(separator));
    let format = format!("{name} text, cells separated by {shown:?}");
    Ok(Source {
        separator: Some(separator),
        is_encoding_assumed: given.is_none() && encoding == Encoding::FALLBACK,
        ..Source::new(&format, move || Ok(Delimited::new(file.text()?, separator)))
    })
}

fn read_head(text: Text) -> std::io::Result<String> {
    let (mut lines, mut head) = (BufReader::new(text.take(SAMPLE_BYTES as u64)), Vec::new());
    for _ in 0..SAMPLE_LINES {
        lines.read_until(b'\n', &mut head)?;
    }
    Ok(String::from_utf8_lossy(&head).into_owned())
}

/// The separator that a `sep=;` line declares, or else the one that yields most numbers and dates.
///
/// Counting cells alone would mistake decimal commas for separators.
fn find_separator(head: &str) -> u8 {
    let first = head.lines().next().unwrap_or_default().trim_matches('"');
    if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', declared] = *first.as_bytes() {
        return declared;
    }
    let score = |separator| {
        let mut records = Delimited::new(head.as_bytes(), separator);
        let (mut rows, mut row) = (Vec::new(), Row::default());
        while let Ok(true) = records.next(&mut row) {
            rows.extend((!row.is_empty()).then(|| row.clone()));
        }
        let split = rows.iter().filter(|row| row.width() > 1);
        let cells = split.clone().flat_map(Row::cells);
        let data: usize = cells.map(data_in).sum();
        // A stray semicolon in a title does not make a table.
        (2 * split.clone().count() >= rows.len(), data, split.count())
    };
    let scored = [b',', b'|', b';', b'\t'].map(|separator| (score(separator), separator));
    match scored.into_iter().max_by_key(|&(score, _)| score) {
        Some(((false, ..), _)) if score(b' ').0 => b' ',
        Some(((.., 1..), separator)) => separator,
        _ => b',',
    }
}

/// How many numbers or times a cell holds: a position such as `48.85, 2.35` is two.
fn data_in(cell: &str) -> usize {
    let is_decimal = |part: &str| part.contains('.') && is_number(part.trim());
    match cell.split_once(',') {
        Some((first, second)) if is_decimal(first) && is_decimal(second) => 2,
        _ => content_of(cell).is_data().into(),
    }
}

/// Reads rows from UTF-8 in which every line ends in `\n`.
struct Delimited<R> {
    reader: csv::Reader<Take<R>>,
    separator: u8,
}

impl<R: Read> Delimited<R> {
    fn new(text: R, separator: u8) -> Self {
        let reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.take(0));
        Self { reader, separator }
    }
}

impl<R: Read> Records for Delimited<R> {
    fn next(&mut self, row: &mut Row) -> Result<bool> {
        let first = self.reader.position().line();
        self.reader.get_mut().set_limit(MAX_ROW_BYTES);
        let found = self.reader.read_record(&mut row.record).map_err(|error| {
            let cause = format!("cannot read the file: {error}");
            ImportError::new(cause, "check that this is the right file").at_line(first)
        })?;
        if self.reader.get_ref().limit() == 0 {
            let cause = "the row is longer than 16 MiB, which is the limit";
            return Err(ImportError::new(cause, "check its quotation marks").at_line(first));
        }
        let last = self.reader.position().line().saturating_sub(1);
        row.line = first;
        if last > first {
            // Blank lines came before the row, or its cells hold line breaks.
            // A quotation that is never closed takes the file's last line end for itself.
            let cells = row.record.as_slice();
            let breaks = cells
                .strip_suffix('\n')
                .unwrap_or(cells)
                .matches('\n')
                .count() as u64;
            row.line = last.saturating_sub(breaks).max(first);
        }
        if self.separator == b' ' {
            row.record = row.record.iter().filter(|cell| !cell.is_empty()).collect();
        }
        Ok(found)
    }
}
