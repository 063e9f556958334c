//! Each kind of problem in a file of a few lines, read through the keys as a scenario gives them.

mod clocks;
mod columns;
mod dates;
mod days;
mod evidence;
mod formats;
mod graphs;
mod layouts;
mod positions;
mod properties;
mod questions;
mod real_data;
mod registers;
mod units;
mod values;
mod workbooks;

use std::fmt::Debug;
use std::path::Path;

use serde::de::DeserializeOwned;

use super::positions::Positions;
use super::{Backbone, BackboneKeys, PositionKeys, Site, Trace, TraceKeys};
use crate::files::InputError;

fn keys<K: DeserializeOwned>(text: &str) -> K {
    toml::from_str(&format!("file = ''\n{text}")).unwrap()
}

fn in_file<T>(content: impl AsRef<[u8]>, read: impl FnOnce(&Path) -> T) -> T {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    read(file.path())
}

fn trace(settings: &str, content: impl AsRef<[u8]>) -> Result<Trace, InputError> {
    in_file(content, |path| {
        keys::<TraceKeys>(settings).load(path, "electricity")
    })
}

fn sites(settings: &str, content: impl AsRef<[u8]>) -> Result<Vec<Site>, InputError> {
    positions(settings, content).map(|positions| positions.sites.to_vec())
}

fn positions(settings: &str, content: impl AsRef<[u8]>) -> Result<Positions, InputError> {
    in_file(content, |path| keys::<PositionKeys>(settings).load(path))
}

fn backbone(settings: &str, content: impl AsRef<[u8]>) -> Result<Backbone, InputError> {
    in_file(content, |path| keys::<BackboneKeys>(settings).load(path))
}

/// Each meter as `name: minute=amount ...`.
#[track_caller]
fn series(settings: &str, content: impl AsRef<[u8]>) -> Vec<String> {
    let trace = trace(settings, content).unwrap();
    let show = |series: &super::Series| {
        let readings = series.readings.iter();
        let readings =
            readings.map(|reading| format!(" {}={}", reading.second / 60, reading.amount));
        format!("{}:{}", series.name, readings.collect::<String>())
    };
    trace.meters.iter().map(show).collect()
}

fn amounts(trace: &Trace) -> Vec<i32> {
    let readings = trace.meters.iter().flat_map(|series| &series.readings);
    readings.map(|reading| reading.amount).collect()
}

#[track_caller]
fn total(settings: &str, content: impl AsRef<[u8]>) -> i32 {
    amounts(&trace(settings, content).unwrap()).iter().sum()
}

/// The time so many seconds into 2024.
fn at(seconds: i64) -> String {
    super::time::show(1_704_067_200 + seconds)
}

/// A file of one meter with a value every `step` minutes.
fn every(
    step: usize,
    heading: &str,
    values: impl IntoIterator<Item = impl std::fmt::Display>,
) -> String {
    let rows = values
        .into_iter()
        .enumerate()
        .map(|(index, value)| format!("{},{value}\n", at((60 * step * index) as i64)));
    format!("time,{heading}\n{}", rows.collect::<String>())
}

#[track_caller]
fn assert_refused<T: Debug>(
    result: Result<T, InputError>,
    line: impl Into<Option<u64>>,
    words: &[&str],
) {
    let error = result.unwrap_err();
    assert!(error.file().is_some(), "{error}");
    assert_eq!(error.line(), line.into(), "{error}");
    for word in words {
        assert!(error.to_string().contains(word), "{word} is not in {error}");
    }
}

#[track_caller]
fn assert_says(lines: &[String], words: &str) {
    assert!(lines.iter().any(|line| line.contains(words)), "{lines:#?}");
}

/// The lines of TOML that a refusal offers, without their remarks.
#[track_caller]
fn answers<T: Debug>(result: Result<T, InputError>) -> Vec<String> {
    let fix = result.unwrap_err().fix;
    let lines = fix
        .lines()
        .filter_map(|line| line.strip_prefix("# "))
        .skip(1);
    lines
        .map(|line| line.split("    # ").next().unwrap().to_owned())
        .collect()
}

#[track_caller]
fn warnings(settings: &str, content: impl AsRef<[u8]>) -> Vec<String> {
    trace(settings, content).unwrap().skipped
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut packer, bytes.as_ref()).unwrap();
    packer.finish().unwrap()
}
