//! The formats beside CSV, GraphML and workbooks, and those that are refused by name.

use super::super::Place;
use super::*;

#[test]
fn any_text_may_be_packed_with_gzip() {
    let content = every(60, "Wh", [5, 9, 4]);
    let (first, rest) = content.split_at(20);
    let utf16 = Vec::from_iter(content.encode_utf16().flat_map(u16::to_le_bytes));
    for packed in [
        gzip(&content),
        [gzip(first), gzip(rest)].concat(),
        gzip(utf16),
    ] {
        assert_eq!(total("", packed), 18);
    }
    assert_eq!(
        backbone("", gzip(graphs::GRAPH)),
        backbone("", graphs::GRAPH)
    );
    let packed = gzip(content);
    assert_refused(
        trace("", &packed[..packed.len() - 4]),
        None,
        &["cannot read"],
    );
    assert_refused(trace("", gzip(packed)), None, &["unpack it"]);
}

#[test]
fn limits_apply_to_what_is_unpacked() {
    let bomb = gzip(vec![b'\n'; 1 << 20]).repeat(200);
    assert_refused(trace("", &bomb), None, &["unpacks to more than", "limit"]);
    assert_refused(backbone("", "<a/>".repeat(4_000_001)), None, &["4 million"]);
    assert_refused(
        sites("", format!("{{\"a\":[{}", ",".repeat(4_000_001))),
        None,
        &["4 million"],
    );
    assert_refused(backbone("", "graph [ a [".repeat(100)), 1, &["nested"]);
}

#[test]
fn dates_may_be_the_headings() {
    let expected = ["a: 0=1 1440=2", "b: 1440=4"];
    for content in [
        "meter,2024-01-01,2024-01-02\na,1,2\nb,,4\n",
        "2024/1/2,2024/1/1,CONS_NO,FLAG\n2,1,a,0\n4,,b,1\n",
        "id,2024-01-01,2024-01-02\n,Wh,Wh\na,1,2\n,,\n# checked\nb,,4\n",
        "Daily use\n;Kunde;13.01.2024;14.01.2024;Total\n0;a;1;2;3\n1;b;NaN;4;4\n",
    ] {
        assert_eq!(series("unit = 'Wh'", content), expected, "{content}");
    }
    let clocks = "time,2024-01-01,2024-01-02\n0:00,1,2\n0:30,3,4\n";
    assert_eq!(series("unit = 'Wh'", clocks), ["1: 0=1 30=3 1440=2 1470=4"]);
    let hours = "Hour,2024-01-01,2024-01-02\n0,1,2\n1,3,4\n";
    assert_eq!(series("unit = 'Wh'", hours), ["1: 0=1 60=3 1440=2 1500=4"]);
    assert_refused(
        trace("unit = 'Wh'", "id,1/2/2024,1/3/2024\na,1,2\n"),
        2,
        &["date_order"],
    );
    assert_refused(
        trace("unit = 'Wh'", "id,2024-01-01,2024-01-02\na,1,2\nb,1,2,3\n"),
        3,
        &["cells"],
    );
    let meters = "time,20240101,20240102\n2024-03-01,1,2\n";
    assert_eq!(
        series("unit = 'Wh'", meters),
        ["20240101: 0=1", "20240102: 0=2"]
    );
}

fn cer(days: &[(i32, i32)]) -> String {
    let day = |&(day, halves)| {
        (1..=halves).map(move |half| format!("1392 {day}{half:02} 0.00{}\n", 1 + half % 2))
    };
    days.iter().flat_map(day).collect()
}

#[test]
fn cer_codes_count_days_from_2009() {
    let trace = trace("", cer(&[(297, 48), (298, 50), (299, 48)])).unwrap();
    assert_eq!((amounts(&trace).len(), trace.days), (146, 3));
    assert_says(
        &trace.understood,
        "from 2009-10-24 00:00:00 to 2009-10-26 23:30:00",
    );
    let minutes = trace.meters[0].readings[48..56]
        .iter()
        .map(|reading| reading.second / 60 - 1440);
    assert_eq!(Vec::from_iter(minutes), [0, 30, 60, 60, 90, 90, 120, 150]);

    let headed = format!("id time kWh\n{}", cer(&[(195, 48)])).replace(' ', ",");
    assert_says(
        &super::trace("", headed).unwrap().understood,
        "from 2009-07-14 00:00:00",
    );
    let stray = cer(&[(195, 48), (196, 49)]);
    assert_eq!(
        warnings("", stray),
        ["rows without a time skipped: 1 (on line 97)"]
    );
}

#[test]
fn a_few_five_digit_numbers_may_be_codes_or_days() {
    let content = cer(&[(453, 3)]);
    assert_eq!(
        answers(trace("", &content))[..2],
        ["time_format = \"cer\"", "time = 2"]
    );
    assert_eq!(
        series("time_format = 'cer'", &content),
        ["1392: 0=2 30=1 60=2"]
    );
    assert_eq!(
        series("time = 2\nmeter = 1\nunit = 'kWh'", content),
        ["1392: 0=2 1440=1 2880=2"]
    );
    let days = String::from_iter((45_301..45_500).map(|day| format!("{day},1\n")));
    assert_eq!(trace("", format!("date,Wh\n{days}")).unwrap().days, 199);
}

/// Eight hours are no interval that AEMO allows, but keep the days short.
pub(super) const NEM12: &str = "100,NEM12,202401200000,MDP,RET
200,6001,E1B1Q1E2,1,E1,N1,77,kWh,480,
300,20240115,1.5,2,3,A,,,20240116010000,
300,20240116,4,0,6,V,,,20240117010000,
400,1,1,S14,1,
400,2,2,N,,
400,3,3,A,,
500,O,S01,20240117010000,
200,6001,E1B1Q1E2,2,B1,N1,77,kWh,480,
300,20240115,7,7,7,A,,,20240116010000,
200,6001,E1B1Q1E2,3,Q1,,77,kVArh,480,
300,20240115,9,9,9,A,,,20240116010000,
200,6001,E1B1Q1E2,4,E2,N2,78,WH,720,
300,20240115,10,20,E52,,,20240116010000,
300,20240116,0,0,N,,,20240116010000,
900
";

#[test]
fn nem12_gives_the_channels_of_use() {
    let expected = [
        "6001 E1: 0=1500 480=2000 960=3000 1440=4000 2400=6000",
        "6001 E2: 0=10 720=20",
    ];
    assert_eq!(series("", NEM12), expected);
    assert_eq!(
        series("", NEM12.replace('\n', ",,,\r\n").replace(',', ";")),
        expected
    );
    assert_eq!(series("", format!("sep=,\nMy meter\n{NEM12}")), expected);
    let warnings = warnings("", NEM12);
    for words in [
        "estimated or doubtful, kept: 3",
        "missing values skipped: 3",
        "left out: 6",
    ] {
        assert_says(&warnings, words);
    }
    assert_eq!(total("filter.Suffix = 'B1'", NEM12), 21_000);
    assert_eq!(series("meter = 'NMI'\nconflicts = 'sum'", NEM12).len(), 1);
    let headless = format!(
        "200,6001,E1,1,E1,N1,77,Wh,30,\n300,20240115{},A\n",
        ",2".repeat(48)
    );
    assert_eq!(total("", headless), 96);
}

#[test]
fn a_broken_nem12_record_is_refused_at_its_line() {
    for (from, to, line, words) in [
        ("1.5,2,3,A", "1.5,2,A,A", 3, "3 values"),
        ("1.5,2,3,A", "1.5,2,3,4,A", 3, "3 values"),
        ("1.5,2,3,A,,,20240116010000,", "1.5,2", 3, "3 values"),
        ("kWh,480", "kWh,0", 3, "length"),
        ("400,3,3", "400,3,4", 7, "no intervals"),
        ("500,O", "600,O", 8, "no kind of record"),
        (
            "300,20240116,4",
            "300,20240115,4",
            4,
            "conflicts = \"last\"",
        ),
    ] {
        assert_refused(trace("", NEM12.replacen(from, to, 1)), line, &[words]);
    }
}

/// An entry of a feed, with its own link and a related one.
fn entry(own: &str, related: &str, content: &str) -> String {
    format!(
        "<entry><link rel='self' href='https://u.example/espi/1_1/resource/{own}'/>\
         <link rel='related' href='/{related}'/><content>{content}</content></entry>\n"
    )
}

/// A series of a usage point: its `codes`, and hourly values from 2024-07-01 04:00 UTC.
fn green_series(point: u32, series: u32, codes: &[(&str, i32)], values: &[i32]) -> String {
    let codes = String::from_iter(
        codes
            .iter()
            .map(|(name, code)| format!("<e:{name}>{code}</e:{name}>")),
    );
    let readings = String::from_iter(values.iter().zip(0..).map(|(value, hour)| {
        format!("<e:IntervalReading><e:timePeriod><e:duration>3600</e:duration><e:start>{}</e:start></e:timePeriod><e:value>{value}</e:value></e:IntervalReading>\n", 1_719_806_400 + 3600 * hour)
    }));
    let (own, kind) = (
        format!("UsagePoint/{point}/MeterReading/{series}"),
        format!("ReadingType/{series}"),
    );
    entry(
        &format!("{own}/IntervalBlock/1"),
        "",
        &format!("<e:IntervalBlock>{readings}</e:IntervalBlock>"),
    ) + &entry(&own, &kind, "<e:MeterReading/>")
        + &entry(
            &kind,
            "",
            &format!("<e:ReadingType>{codes}</e:ReadingType>"),
        )
}

fn feed(entries: &[String]) -> String {
    format!(
        "<feed xmlns='http://www.w3.org/2005/Atom' xmlns:e='http://naesb.org/espi'>\n{}</feed>",
        entries.concat()
    )
}

pub(super) fn green_button() -> String {
    let zone = "<e:LocalTimeParameters><e:dstEndRule>B40E2000</e:dstEndRule><e:dstOffset>3600</e:dstOffset>\
                <e:dstStartRule>360E2000</e:dstStartRule><e:tzOffset>-18000</e:tzOffset></e:LocalTimeParameters>";
    feed(&[
        entry("LocalTimeParameters/1", "", zone),
        green_series(1, 1, &[("uom", 72), ("flowDirection", 19)], &[7, 7]),
        green_series(
            1,
            2,
            &[
                ("uom", 72),
                ("flowDirection", 1),
                ("powerOfTenMultiplier", -3),
            ],
            &[5000, 9000],
        ),
        green_series(2, 3, &[("uom", 72), ("powerOfTenMultiplier", 3)], &[2, 1]),
    ])
}

#[test]
fn green_button_follows_its_links_and_codes() {
    let content = green_button();
    assert_eq!(
        series("", &content),
        ["UsagePoint/1: 0=5 60=9", "UsagePoint/2: 0=2000 60=1000"]
    );
    assert_says(&warnings("", &content), "left out: 2");
    assert_eq!(total("filter.flow = 'export'", &content), 14);
    // Six months on, the same hour of UTC is in winter time.
    let winter = content
        .replace("1719806400", "1735704000")
        .replace("1719810000", "1735707600");
    assert_says(
        &trace("", winter).unwrap().understood,
        "from 2024-12-31 23:00:00",
    );

    let one = |codes: &[(&str, i32)]| feed(&[green_series(1, 1, codes, &[100, 104, 110])]);
    assert_eq!(
        total("", one(&[("uom", 72), ("accumulationBehaviour", 1)])),
        10
    );
    assert_eq!(
        total("", one(&[("uom", 38), ("accumulationBehaviour", 12)])),
        314
    );
    assert_eq!(
        total("", one(&[("uom", 119), ("accumulationBehaviour", 4)])),
        8891
    );
    assert_says(
        &warnings("", one(&[("uom", 72), ("flowDirection", 19)])),
        "marked as export",
    );
    assert_refused(trace("", one(&[("uom", 169)])), 1, &["scale = 29.3071"]);
    assert_eq!(answers(trace("", one(&[("uom", 73)]))), [""; 0]);
    let doubted = one(&[("uom", 72)]).replacen(
        "<e:value>",
        "<e:ReadingQuality><e:quality>8</e:quality></e:ReadingQuality><e:value>",
        1,
    );
    assert_says(&warnings("", doubted), "estimated or doubtful, kept: 1");
}

#[test]
fn green_button_power_counts_for_its_own_duration_even_on_one_line() {
    let hourly = feed(&[green_series(1, 1, &[("uom", 38)], &[100, 200, 400])]);
    let content = hourly.replacen(">3600<", ">1800<", 1);
    assert_eq!(total("", &content), 650);
    assert_eq!(total("", content.replace('\n', "")), 650);
}

#[test]
fn green_button_series_that_differ_are_not_merged() {
    let hourly = green_series(
        1,
        1,
        &[("uom", 72), ("commodity", 1), ("intervalLength", 3600)],
        &[5, 9],
    );
    for other in [
        green_series(2, 2, &[("uom", 169), ("commodity", 7)], &[1, 2]),
        green_series(1, 2, &[("uom", 72), ("intervalLength", 86_400)], &[14]),
        green_series(
            1,
            2,
            &[("uom", 73), ("commodity", 1), ("intervalLength", 3600)],
            &[1, 2],
        ),
    ] {
        let content = feed(&[hourly.clone(), other]);
        let offered = answers(trace("", &content));
        assert_eq!(total(&offered[0], &content), 14, "{offered:?}");
    }
    let unlinked = green_button().replace("rel='related'", "rel='other'");
    assert_refused(trace("", unlinked), 3, &["no link"]);
}

pub(super) const GEOJSON: &str = r#"{"type": "FeatureCollection", "features": [
{"type": "Feature", "properties": {"name": "a", "latitude": 0, "tags": {"x": [1]}}, "geometry": {"type": "Point", "coordinates": [144.5, -37.75, 12]}},
{"type": "Feature", "properties": {"name": "b", "kind": "mast"}, "geometry": {"type": "MultiPoint", "coordinates": [[144.25, -37.5]]}}
]}"#;

#[test]
fn geojson_points_are_longitude_first() {
    let found = |keys, content: &str| {
        let show = |site: &Site| match site.place {
            Place::Globe {
                latitude,
                longitude,
            } => format!("{:?} {latitude} {longitude}", site.name),
            Place::Plane { .. } => String::new(),
        };
        Vec::from_iter(sites(keys, content).unwrap().iter().map(show))
    };
    let expected = ["Some(\"a\") -37.75 144.5", "Some(\"b\") -37.5 144.25"];
    assert_eq!(found("", GEOJSON), expected);
    assert_eq!(found("", &GEOJSON.replace('\n', "")), expected);
    assert_eq!(found("filter.kind = 'mast'", GEOJSON), expected[1..]);
    assert_eq!(
        found("", r#"{"type": "Point", "coordinates": [2, 48]}"#),
        ["None 48 2"]
    );
    for (from, to, line, words) in [
        ("MultiPoint", "LineString", 3, "LineString"),
        ("144.5, -37.75", "-37.75, 144.5", 2, "not a latitude"),
        (
            r#"{"type": "MultiPoint", "coordinates": [[144.25, -37.5]]}"#,
            "null",
            3,
            "filter",
        ),
        (
            r#""features""#,
            r#""crs": {"properties": {"name": "EPSG:3857"}}, "features""#,
            1,
            "WGS 84",
        ),
        ("12]", "12", 2, "not GeoJSON"),
    ] {
        assert_refused(sites("", GEOJSON.replace(from, to)), line, &[words]);
    }
}

#[test]
fn other_formats_are_refused_by_name() {
    for (content, name) in [
        (
            &b"Topology: ( 5 Nodes, 4 Edges )\nModel (1 - RTWaxman)"[..],
            "BRITE",
        ),
        (
            b"?SNDlib native format; type: network; version: 1.0",
            "SNDlib",
        ),
        (
            b"<?xml version='1.0'?><network xmlns='http://sndlib.zib.de/network'/>",
            "SNDlib",
        ),
        (b"[{\"time\": 1, \"value\": 2}]", "JSON"),
        (b"{\n \"nodes\": []}", "JSON"),
        (b"<html><table></table></html>", "HTML"),
        (b"PAR1\x15\x04", "Parquet"),
        (b"\xD0\xCF\x11\xE0\xA1\xB1", "xls"),
        (&workbooks::archive(&[("readings.csv", "time,Wh\n")]), "ZIP"),
    ] {
        let refusals = [
            trace("", content).map(drop),
            sites("", content).map(drop),
            backbone("", content).map(drop),
        ];
        for error in refusals.map(Result::unwrap_err) {
            assert!(error.cause.contains(name), "{error}");
            assert!(
                error.fix.contains("CSV") || error.fix.contains("GraphML"),
                "{error}"
            );
        }
    }
    assert_refused(
        trace("", "100,NEM13,200401010000,A,B\n250,1\n"),
        None,
        &["NEM13"],
    );
    assert_eq!(total("", "<DATE>,<Wh>\n2024-01-01,5\n"), 5);
}
