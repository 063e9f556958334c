//! Whatever the bytes, a reader keeps its promises or refuses; and it inverts an export.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{RngSeed, TestRunner};

use super::super::number::Decimal;
use super::super::time::{Moment, parse_clock, show};
use super::*;
use crate::units::Unit;

/// Runs a property on the same cases every time. `PROPTEST_CASES` sets how many.
fn check<S: Strategy>(strategy: S, property: impl Fn(S::Value)) {
    let cases = std::env::var("PROPTEST_CASES").map_or(100, |cases| cases.parse().unwrap());
    let config = ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    let result = TestRunner::new(config).run(&strategy, |value| {
        property(value);
        Ok(())
    });
    result.unwrap();
}

const METER_FILES: [(&str, &str); 15] = [
    ("", formats::NEM12),
    (
        "unit = 'Wh'",
        "id,flag,2024/1/13,2024/1/14\na,0,1.5,2\nb,1,,4\n",
    ),
    (
        "time_format = 'cer'",
        "1392 29803 0.5\n1392 29805 0.25\n1392 29850 1\n",
    ),
    (
        "",
        "period,W\n2024-W01-1T00.5Z/PT15M,60\nPT1H/2024-001T02:00Z,60\n",
    ),
    (
        "time_format = '%H.%M %d%b%y*'\nscale = 999999.5",
        "time,Wh\n23.00 01Jan24 CET,1\n00.00 02Jan24 CET,2\n",
    ),
    (
        "",
        "date,time,use,unit\n13/01/2024,06:00-12:00,1,L\n,12:00-18:00,2,L\n,18:00-00:00,3,L\n,00:00-06:00,4,L\n",
    ),
    (
        "",
        "date,delivery hour,interval,W\n2024-01-01,1,1,5\n2024-01-01,1,2,6\n2024-01-01,24,1,7\n2024-01-01,24,2,8\n",
    ),
    (
        "",
        "Meter: A\ndate,period,Wh\n2024-10-27,1,5\n2024-10-27,49,2\n2024-10-27,50,4\nMeter: B\n2024-10-27,2,1\n",
    ),
    (
        "value = ['L1', 'L2']\nlayout = 'row-per-reading'\nunit = 'W'",
        "start,end,L1,L2\n2024011500,2024011501,1,2\n2024011501,2024011503,3,4\n",
    ),
    (
        "kind = 'cumulative'\nconflicts = 'sum'",
        "date,hour,L\n2024-01-01,0.5,7\n2024-01-01,0.5,9\n2024-01-01,1,8\n2024-01-01,1,10\n",
    ),
    (
        "",
        "Export\nmeter;date;time;kWh\na;13/01/2024;0:00;0,5\na;13/01/2024;0:30;1,25\nb;14/01/2024;0:00;-1\nb;14/01/2024;0:30;Null\n",
    ),
    (
        "kind = 'cumulative'",
        "time,m3\n2023-10-29 01:00,9998.5\n2023-10-29 02:00,9999.5\n2023-10-29 02:00,9999.9\n2023-10-29 03:00,0.5\n",
    ),
    (
        "conflicts = 'sum'",
        "time,a1 (W),a2 (W)\n2024-03-31T01:30+01:00,1e3,2\n2024-03-31T03:00+02:00,3,4\n2024-03-31T03:30+02:00,5,\n",
    ),
    (
        "unit = 'gal'\nfilter.channel = 'in*'",
        "channel,day,8:00,16:00,0:00\nin,1 Jan 24,1,2,3\nout,1 Jan 24,1,2,3\nin,2 Jan 24,\"4\",5,6\n",
    ),
    (
        "",
        "timestamp\tL/min\n1709645400\t1\n1709645460\t2\n1709645580\t3\n",
    ),
];
const POSITION_FILES: [&str; 3] = [
    formats::GEOJSON,
    "id,lat,lon\na,-37.5,144°30'E\nb,52.5,-1.5\n",
    "x;y\n1.500,5;20\n-300;4e3\n",
];
const PIECES: [&str; 28] = [
    "[",
    "]",
    "{",
    "}",
    "",
    "\n",
    "\r",
    ",",
    ";",
    "\t",
    "\"",
    "-",
    ".",
    ":",
    "0",
    "9",
    "e99",
    "99999999999",
    "é",
    "\0",
    "#",
    " ",
    "<",
    ">",
    "/",
    "&",
    "'",
    "°",
];

/// `text` with a few stretches replaced, by awkward pieces or by other stretches of itself.
fn mutated(text: &'static str) -> impl Strategy<Value = Vec<u8>> {
    let stretch = (any::<Index>(), 0..40_usize).prop_map(|(at, length)| {
        text.bytes()
            .skip(at.index(text.len()))
            .take(length)
            .collect()
    });
    let piece = prop_oneof![
        4 => select(&PIECES[..]).prop_map(|piece| piece.as_bytes().to_vec()),
        1 => vec(any::<u8>(), 0..4),
        1 => stretch,
    ];
    vec((any::<Index>(), 0..3_usize, piece), 1..4).prop_map(|edits| {
        let mut bytes = text.as_bytes().to_vec();
        for (at, length, piece) in edits {
            let start = at.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + length), piece);
        }
        bytes
    })
}

/// Checks a reader on arbitrary bytes and on mutations of `text`, some of which it must accept.
fn survives<T>(
    text: &'static str,
    read: impl Fn(&[u8]) -> Result<T, InputError>,
    promises: impl Fn(T),
) {
    promises(read(text.as_bytes()).unwrap());
    let accepted = std::cell::Cell::new(0);
    check(
        prop_oneof![1 => vec(any::<u8>(), 0..200), 4 => mutated(text)],
        |bytes| match read(&bytes) {
            Ok(value) => {
                accepted.set(accepted.get() + 1);
                promises(value);
            }
            Err(error) => assert!(error.file().is_some()),
        },
    );
    assert!(accepted.get() > 0);
}

#[test]
fn any_meter_file_gives_a_valid_trace_or_an_error() {
    let green_button = ("", &*formats::green_button().leak());
    for (settings, text) in METER_FILES.into_iter().chain([green_button]) {
        survives(
            text,
            |bytes| trace(settings, bytes),
            |trace| {
                assert!(!trace.meters.is_empty());
                for series in &trace.meters {
                    assert!(series.readings.is_sorted_by_key(|reading| reading.second));
                    assert!(series.readings.last().unwrap().second < trace.days * 86_400);
                }
            },
        );
    }
}

#[test]
fn any_file_of_positions_gives_valid_places_or_an_error() {
    for text in POSITION_FILES {
        survives(
            text,
            |bytes| sites("", bytes),
            |sites| {
                assert!(!sites.is_empty());
                assert!(sites.iter().all(|site| match site.place {
                    super::super::Place::Globe {
                        latitude,
                        longitude,
                    } => latitude.abs() <= 90.0 && longitude.abs() <= 180.0,
                    super::super::Place::Plane { x, y } => x.is_finite() && y.is_finite(),
                }));
            },
        );
    }
}

#[test]
fn any_graph_gives_a_valid_backbone_or_an_error() {
    for text in [graphs::GRAPH, graphs::GML] {
        survives(
            text,
            |bytes| backbone("", bytes),
            |Backbone { nodes, links, .. }| {
                assert!(links.len() + 1 >= nodes.len());
                assert!(
                    links
                        .iter()
                        .all(|link| link.ends.iter().all(|&end| end < nodes.len()))
                );
                assert!(
                    links
                        .iter()
                        .filter_map(|link| link.bits_per_second)
                        .all(|speed| speed >= 1.0)
                );
            },
        );
    }
}

#[test]
fn any_workbook_or_gzip_file_gives_a_trace_or_an_error() {
    let has_readings = |trace: Trace| assert!(!amounts(&trace).is_empty());
    let sheet = workbooks::sheet("meter,date,time,Wh\na,d45292,d0.5,1.234\na,d45293,d1,2").leak();
    let in_workbook = |bytes: &[u8]| {
        trace(
            "",
            workbooks::workbook("", &[&String::from_utf8_lossy(bytes)]),
        )
    };
    survives(sheet, in_workbook, has_readings);
    for whole in [workbooks::workbook("", &[sheet]), gzip(formats::NEM12)] {
        let expected = amounts(&trace("", &whole).unwrap());
        check((any::<Index>(), 1..=u8::MAX), |(at, bits)| {
            let mut damaged = whole.clone();
            damaged[at.index(whole.len())] ^= bits;
            // A checksum guards all that matters.
            assert!(
                trace("", damaged)
                    .ok()
                    .is_none_or(|trace| amounts(&trace) == expected)
            );
        });
    }
}

#[test]
fn any_bytes_give_whole_lines_or_an_error() {
    let read = |bytes: &[u8]| in_file(bytes, crate::files::read_text);
    survives("a = 1\r\nb = 'é'\r\n", read, |text| {
        assert!(!text.contains('\r') && (text.is_empty() || text.ends_with('\n')));
    });
}

#[test]
fn any_cell_gives_a_value_in_range_or_none() {
    for text in [
        "Tue 5 Mar 2024 1:30:00.5 PM +01:00",
        "05/03/24 13:30-13:45",
        "1709645400.5",
        "-1,234.5e-3 kWh",
    ] {
        check(mutated(text), |bytes| {
            let cell = String::from_utf8_lossy(&bytes);
            let moment = Moment::parse_any(&cell);
            let clocks = [moment.and_then(|moment| moment.clock), parse_clock(&cell)];
            assert!(
                clocks
                    .iter()
                    .flatten()
                    .all(|clock| (0..=86_400).contains(clock))
            );
            let number = Decimal::parse_small(Unit::split_from(&cell).0);
            assert!(number.is_none_or(|number| number.to_f64().is_finite()));
        });
    }
}

#[test]
fn an_export_in_any_form_and_order_gives_back_its_readings() {
    let meters = vec(vec(-2_000_000..9_000_000_i64, 12), 1..4);
    let form = (
        select(&[',', ';', '\t', '|'][..]),
        select(&['.', ','][..]),
        select(&["\n", "\r\n", "\r"][..]),
    );
    let order = Just((0..48).collect::<Vec<usize>>()).prop_shuffle();
    check(
        (meters, form, order),
        |(meters, (separator, mark, end), order)| {
            let mut text = format!("meter{separator}time{separator}kWh{end}");
            // The order wraps round, so some rows are there twice.
            for row in order {
                let (meter, slot) = (row / 12 % meters.len(), row % 12);
                let time = show(1_704_067_200 + 900 * slot as i64);
                let value = format!("{:.6}", meters[meter][slot] as f64 / 1e6)
                    .replace('.', &mark.to_string());
                text += &format!("m{meter}{separator}{time}{separator}\"{value}\"{end}");
            }
            let trace = trace("kind = 'interval'", text).unwrap();
            assert_eq!(trace.meters.len(), meters.len());
            for (series, milliwatt_hours) in trace.meters.iter().zip(&meters) {
                assert_eq!(series.readings.len(), 12);
                let mut error = 0;
                for (reading, exact) in series.readings.iter().zip(milliwatt_hours) {
                    error += 1000 * i64::from(reading.amount) - exact;
                    assert!(error.abs() <= 500);
                }
            }
        },
    );
}
