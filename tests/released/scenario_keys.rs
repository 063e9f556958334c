//! Every key of a scenario, and every word that a key can take.

use fogmend::city::Simulation;
use fogmend::scenario::Scenario;

use crate::Workspace;

/// Has every key that names no column or attribute of a file.
const STORED: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/tests/fixtures/v1/scenario.toml"
);

const IMPORTING: &str = r#"
[utilities.power.trace]
file = "power.csv"
layout = "row-per-reading"
meter = "id"
time = "when"
time_format = "%Y-%m-%d %H:%M"
value = "use"
unit = "kW"
scale = 2
kind = "interval"
stamp = "start"
gaps = "empty"
decimal = ","
missing = ["ERR", -9999]
conflicts = "refuse"
separator = ";"
encoding = "windows-1250"
header_line = 1
filter = { zone = "a" }

[city.sites]
file = "places.csv"
name = "id"
x = "e"
y = "n"
unit = "km"
decimal = "."
separator = ","
encoding = "utf-8"
header_line = 1
filter = { zone = ["a", "b"] }

[network.backbone]
file = "network.graphml"
name = "title"
x = "e"
y = "n"
unit = "km"
role = "job"
utility = "firm"
bandwidth = "rate"
bandwidth_unit = "Mbit/s"
latency = "lag"
latency_unit = "ms"
"#;

const IN_DEGREES: &str = r#"
city.homes = { file = "places.csv", latitude = "n", longitude = "e" }
network.backbone = { file = "network.graphml", latitude = "n", longitude = "e" }
utilities.a.trace = { file = "wide.csv", layout = "column-per-meter", unit = "Wh", date_order = "day-first" }
utilities.b.trace = { file = "days.csv", layout = "row-per-day", unit = "Wh" }
"#;

const GRAPH: &str = r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="t" for="node" attr.name="title"/> <key id="e" for="node" attr.name="e"/>
  <key id="n" for="node" attr.name="n"/> <key id="j" for="node" attr.name="job"/>
  <key id="f" for="node" attr.name="firm"/>
  <key id="r" for="edge" attr.name="rate"/> <key id="l" for="edge" attr.name="lag"/>
  <graph edgedefault="undirected">
    <node id="1">
      <data key="t">hub</data><data key="e">1.1</data><data key="n">2.1</data><data key="j">router</data>
    </node>
    <node id="2">
      <data key="t">works</data><data key="e">1.2</data><data key="n">2.2</data><data key="f">power</data>
    </node>
    <edge source="1" target="2"><data key="r">100</data><data key="l">2</data></edge>
  </graph>
</graphml>"#;

/// Checks that `scenario` takes each value, of those separated by bars, for its key.
#[track_caller]
fn takes(scenario: &Scenario, choices: &[(&str, &str)]) {
    for (key, values) in choices {
        for value in values.split('|') {
            if let Err(error) = scenario.with(key, value) {
                panic!("{key} = {value}: {error}");
            }
        }
    }
}

#[test]
fn the_keys_of_the_city() {
    let stored = Scenario::load(STORED).unwrap();
    assert!(Simulation::new(&stored).is_ok());
    let delays = r#"10min|{ dist = "constant", mean = "1min" }|{ dist = "exponential", mean = "1min" }|{ dist = "uniform", min = "1s", max = "2s" }|{ dist = "lognormal", mean = "1min", sigma = 1 }"#;
    let backbone = r#"{ links = [{ from = "a", to = "b" }], nodes = [
        { name = "a", role = "pub_fog", latitude = 48.1, longitude = 11.5 },
        { name = "b", role = "usc_fog", utility = "gas", latitude = 48.2, longitude = 11.6 },
    ] }"#;
    takes(
        &Scenario::from_toml("utilities.gas.meters = 10").unwrap(),
        &[
            ("network.access.preset", "rf-mesh|nb-iot|lte|plc"),
            ("network.backbone", backbone),
            ("recovery.strategy", "paper|exact|rollback|none"),
            ("attacks.kinds", "meter|aggregate|tariff|random"),
            ("utilities.gas.kind", "electricity|water|gas"),
            ("ids.delay", delays),
            ("failures.downtime", delays),
            ("seed", "0|\"18446744073709551615\""),
            ("ids.period", "0|1ns|1us|1µs|1ms|1s|15 m|1.5h|1h 30min"),
            ("workload.bills", "1d|2 days|1w|1y"),
            ("attacks.rate", "6/h|6 per hour|1/15min|0.01Hz"),
            ("network.fog.bandwidth", "100Mbit/s|100 Mbps|12.5MB/s"),
            ("network.reading_size", "200B|1.5kB|2KiB|800bit"),
            ("city.size", "10km|500m|3mi"),
            ("utilities.gas.daily_use", "300L|2m3"),
            ("utilities.electricity.daily_use", "800Wh|8kWh|0.01MWh"),
            ("ids.detection", "0.05|5%"),
        ],
    );
}

#[test]
fn the_keys_of_imported_files() {
    let workspace = Workspace::new();
    let rows = (0..6).map(|hour| format!("m1;2024-05-20 0{hour}:00;{},5;a\n", hour % 3));
    let power: String = rows.collect();
    workspace.write("power.csv", &format!("id;when;use;zone\n{power}"));
    workspace.write("places.csv", "id,e,n,zone\np,1.1,2.2,a\nq,1.2,2.1,b\n");
    workspace.write("network.graphml", GRAPH);
    workspace.write(
        "wide.csv",
        "time,m1,m2\n01/02/03 00:00,5,2\n01/02/03 01:00,3,4\n01/02/03 02:00,4,1\n",
    );
    let hours: String = (0..24).map(|hour| format!(",{hour}:00")).collect();
    let day = ",3,1".repeat(12);
    workspace.write(
        "days.csv",
        &format!("meter,date{hours}\nm1,2024-05-20{day}\n"),
    );
    let load = |text| {
        workspace.write("city.toml", text);
        Scenario::load(workspace.path("city.toml")).unwrap_or_else(|error| panic!("{error}"))
    };

    takes(
        &load(IN_DEGREES),
        &[
            ("utilities.a.trace.date_order", "month-first|year-first"),
            (
                "utilities.b.trace.unit",
                "kWh|MWh|L|dL|m3|gal|impgal|ft3|ccf|W|kW|MW|kWh/d|L/s|L/min|L/h|L/d|m3/h|m3/d",
            ),
        ],
    );
    takes(
        &load(IMPORTING),
        &[
            ("utilities.power.trace.stamp", "end"),
            ("utilities.power.trace.gaps", "hold"),
            ("utilities.power.trace.decimal", "comma"),
            ("utilities.power.trace.conflicts", "sum|first|last"),
            ("city.sites.decimal", "point"),
            ("city.sites.unit", "m|ft|mi"),
        ],
    );
}
