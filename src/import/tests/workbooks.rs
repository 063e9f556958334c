//! Excel workbooks.

use std::io::{Cursor, Write};

use super::*;

pub(super) fn archive(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        zip.start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// The XML of rows whose cells are set apart by commas. `d45292.5` is a number shown as a date.
pub(super) fn sheet(rows: &str) -> String {
    let cell = |(cell, (column, row)): (&str, (char, usize))| match cell
        .trim_start_matches('d')
        .parse::<f64>()
    {
        Ok(number) => format!(
            "<c r='{column}{row}' s='{}'><v>{number}</v></c>",
            u8::from(cell.starts_with('d'))
        ),
        Err(_) => format!("<c r='{column}{row}' t='inlineStr'><is><t>{cell}</t></is></c>"),
    };
    let row = |(cells, row): (&str, usize)| {
        let cells = cells.split(',').zip(('A'..).map(|column| (column, row)));
        format!(
            "<row r='{row}'>{}</row>",
            String::from_iter(cells.map(cell))
        )
    };
    format!(
        "<worksheet><sheetData>{}</sheetData></worksheet>",
        String::from_iter(rows.lines().zip(1..).map(row))
    )
}

/// A workbook with one or two sheets, named `First` and `Second`.
pub(super) fn workbook(properties: &str, sheets: &[&str]) -> Vec<u8> {
    let link = |id, kind, target| {
        format!(
            "<Relationship Id='{id}' Type='http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}' Target='{target}'/>"
        )
    };
    let list = [
        "<sheet name='First' r:id='a'/>",
        "<sheet name='Second' r:id='b'/>",
    ][..sheets.len()]
        .concat();
    archive(&[
        (
            "_rels/.rels",
            &format!(
                "<Relationships>{}</Relationships>",
                link("w", "officeDocument", "xl/workbook.xml")
            ),
        ),
        (
            "xl/workbook.xml",
            &format!(
                "<workbook xmlns:r='http://schemas.openxmlformats.org/officeDocument/2006/relationships'><workbookPr {properties}/><sheets>{list}</sheets></workbook>"
            ),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            &format!(
                "<Relationships>{}{}</Relationships>",
                link("a", "worksheet", "worksheets/sheet1.xml"),
                link("b", "worksheet", "worksheets/sheet2.xml")
            ),
        ),
        (
            "xl/styles.xml",
            "<styleSheet><cellXfs><xf numFmtId='0'/><xf numFmtId='22'/></cellXfs></styleSheet>",
        ),
        ("xl/worksheets/sheet1.xml", sheets[0]),
        ("xl/worksheets/sheet2.xml", sheets.get(1).unwrap_or(&"")),
    ])
}

fn simple(rows: &str) -> Vec<u8> {
    workbook("", &[&sheet(rows)])
}

#[test]
fn a_sheet_is_read_as_its_csv_would_be() {
    for rows in [
        "time,kWh\nd45292,1.234\nd45292.0208333333,2.5",
        "Export\n\n,date,time,kWh\n,d45292,d0,1.234\n,d45292,d0.0208333333,2.5\n,Total,,3.734",
        "time,kWh\n2024-01-01 00:00,1.234\n2024-01-01 00:30,2.5",
        "Use in kWh\ndate,d0,d0.0208333333\nd45292,1.234,2.5",
    ] {
        assert_eq!(series("", simple(rows)), ["1: 0=1234 30=2500"], "{rows}");
    }
    assert_eq!(total("", simple("time,kWh\nd45292,1.234")), 1234);
    assert_eq!(
        series("unit = 'Wh'", simple("id,d45292,d45293\na,1,2")),
        ["a: 0=1 1440=2"]
    );
    assert_eq!(sites("", simple("lat,lon\n48.125,11.5")).unwrap().len(), 1);
    assert_refused(
        trace("", simple("time,Wh\nd45292,1\n\nd45293,one")),
        4,
        &["not a number"],
    );
    let early = workbook("date1904='1'", &[&sheet("time,Wh\nd43830,1")]);
    assert_says(&trace("", early).unwrap().understood, "from 2024-01-01");
}

#[test]
fn the_sheet_is_the_only_one_with_data_or_the_one_named() {
    let (notes, one, two) = (
        sheet("Read me"),
        sheet("time,Wh\nd45292,1"),
        sheet("time,Wh\nd45292,2"),
    );
    assert_eq!(total("", workbook("", &[&notes, &two])), 2);
    let both = workbook("", &[&one, &two]);
    assert_eq!(
        answers(trace("", &both)),
        ["sheet = \"First\"", "sheet = \"Second\""]
    );
    assert_eq!(
        (total("sheet = 'second'", &both), total("sheet = 1", &both)),
        (2, 1)
    );
    assert_refused(
        trace("sheet = 'Secnd'", both),
        None,
        &["did you mean \"Second\""],
    );
}

#[test]
fn a_small_workbook_cannot_fill_the_memory() {
    let far =
        String::from_iter((1..3000).map(|row| format!("<row><c r='XFD{row}'><v>1</v></c></row>")));
    let far = workbook(
        "",
        &[&format!(
            "<worksheet><sheetData>{far}</sheetData></worksheet>"
        )],
    );
    assert!(
        trace("sheet = 1", far)
            .unwrap_err()
            .cause
            .contains("256 MiB")
    );
    let styles = archive(&[
        ("xl/workbook.xml", ""),
        ("xl/styles.xml", &" ".repeat(9 << 20)),
    ]);
    assert_refused(trace("", styles), None, &["unpacks to more than 8 MiB"]);
}
