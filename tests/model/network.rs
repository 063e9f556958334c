//! Delays against the formula, routes, and where meters report.

use fogmend::city::{NodeKind, Simulation};

use crate::{STILL, assert_millis, assert_near, node, run, scenario};

/// 250 B at 100 kbit/s, and 300 ms of latency.
const ACCESS_MS: f64 = 20.0 + 300.0;
/// A transaction of two reads.
const ANSWER_MS: f64 = 1.2;
/// The query's two access hops, the usc_fog's two reads, and the pub_fog's two reads and two writes.
const FORWARD_MS: f64 = 2.0 * ACCESS_MS + ANSWER_MS + 1.4;

const FORWARDED: [(&str, &str); 3] = [
    ("workload.queries", "10/h"),
    ("workload.bill_queries", "1"),
    ("workload.cache", "0s"),
];

#[test]
fn a_message_takes_its_transmission_plus_latency() {
    let latency = run(
        STILL,
        &[("workload.queries", "10/h"), ("workload.bill_queries", "0")],
    )
    .summary
    .query_latency_s;
    assert_millis(latency.max, 2.0 * ACCESS_MS + ANSWER_MS);
    assert_millis(latency.mean, 2.0 * ACCESS_MS + ANSWER_MS);
}

#[test]
fn jitter_adds_a_uniform_delay_and_loss_a_geometric_one() {
    let asking = [("workload.queries", "5/s"), ("workload.bill_queries", "0")];
    let plain = (2.0 * ACCESS_MS + ANSWER_MS) / 1e3;

    let jittery = run(
        STILL,
        &[&asking[..], &[("network.access.jitter", "100ms")]].concat(),
    );
    assert_near(jittery.summary.query_latency_s.mean, plain + 0.1, 0.001);
    assert_near(jittery.summary.query_latency_s.max, plain + 0.2, 0.005);

    // Each way is lost p / (1 - p) times on average, and each loss costs 1 s and 20 ms.
    let lossy = [
        ("network.access.loss", "0.2"),
        ("network.access.resend_after", "1s"),
    ];
    let summary = run(STILL, &[asking, lossy].concat()).summary;
    assert_near(
        summary.query_latency_s.mean,
        plain + 2.0 * 0.25 * 1.02,
        0.02,
    );
    assert_near(
        summary.messages_resent as f64 / summary.queries as f64,
        0.5,
        0.02,
    );
}

#[test]
fn a_fog_link_adds_propagation_for_its_length() {
    // The usc_fog stands 6% of the city's side from its centre. Both messages have 200 B.
    let changes = [("city.size", "100km"), ("network.latency_per_km", "5us")];
    let outcome = run(STILL, &[&FORWARDED[..], &changes].concat());
    assert_millis(
        outcome.summary.query_latency_s.max,
        FORWARD_MS + 2.0 * (0.2 + 2.0 + 6.0 * 0.005),
    );
}

#[test]
fn a_link_is_busy_only_while_it_transmits() {
    // A hundred readings leave 10 ms apart and take 20 ms each, so the last leaves after 2 s.
    let changes = [
        ("duration", "1s"),
        ("utilities.electricity.interval", "10ms"),
        ("utilities.electricity.aligned", "true"),
    ];
    assert_millis(
        run(STILL, &changes).summary.simulated_seconds,
        2000.0 + 300.0 + 1.5,
    );
}

const DIAMOND: &str = r#"{ nodes = [
        { name = "home" }, { name = "near", role = "router" }, { name = "far", role = "router" },
        { name = "plant", utility = "electricity" },
    ], links = [
        { from = "home", to = "near", latency = "3ms", bandwidth = "800kbit/s" },
        { from = "near", to = "plant", latency = "5ms" },
        { from = "near", to = "plant", latency = "9ms" },
        { from = "home", to = "far", latency = "40ms" },
        { from = "far", to = "plant", latency = "40ms" },
        { from = "home", to = "plant", latency = "100ms" },
    ] }"#;

#[test]
fn a_message_takes_the_shortest_route_that_is_up() {
    for (outage, one_way_ms) in [
        ("link = ['home', 'far']", (2.0 + 3.0) + (0.2 + 5.0)),
        ("link = ['plant', 'near']", 2.0 * 40.2),
        ("node = 'near'", 2.0 * 40.2),
    ] {
        let outage = format!("[{{ at = '0s', duration = '2h', {outage} }}]");
        let changes = [
            ("network.backbone", DIAMOND),
            ("failures.scripted", &outage),
        ];
        let outcome = run(STILL, &[&FORWARDED[..], &changes].concat());
        assert_millis(
            outcome.summary.query_latency_s.max,
            FORWARD_MS + 2.0 * one_way_ms,
        );
        assert_eq!(node(&outcome, "near").kind, NodeKind::Router);
    }
}

#[test]
fn a_meter_reports_to_the_nearest_pub_fog_with_room() {
    let folder = tempfile::tempdir().unwrap();
    let [sites, homes] = [
        ("sites", "id,x,y\nwest,0,0\nmiddle,1000,0\neast,5000,0"),
        ("homes", "x,y\n10,0\n20,50\n4900,0"),
    ]
    .map(|(name, rows)| {
        let path = folder.path().join(name);
        std::fs::write(&path, rows).unwrap();
        format!("{path:?}")
    });
    for (capacity, expected) in [("6", [4, 0, 2]), ("3", [3, 1, 2])] {
        let outcome = run(
            STILL,
            &[
                ("city.sites", &sites),
                ("city.homes", &homes),
                ("city.pub_fogs", "3"),
                ("city.capacity", capacity),
                ("utilities.electricity.meters", "6"),
            ],
        );
        assert_eq!(
            ["west", "middle", "east"].map(|name| node(&outcome, name).meters),
            expected
        );
    }
}

#[test]
fn an_outage_of_something_that_does_not_exist_is_refused() {
    for (part, cause) in [
        ("node = 'pub11'", "did you mean `pub1`?"),
        ("link = ['pub1', 'pub2']", "no link joins"),
    ] {
        let outage = format!("[{{ at = '0s', duration = '2h', {part} }}]");
        let error = Simulation::new(&scenario(
            STILL,
            &[("city.pub_fogs", "2"), ("failures.scripted", &outage)],
        ))
        .unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
