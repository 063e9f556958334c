//! A random city, as a scenario.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::workload::workload;
use crate::kernel::random::stream;
use crate::scenario::Scenario;

/// Slow processors and links make recovery overlap with traffic, outages and other recoveries.
pub(super) fn built_in_city(seed: u64) -> Scenario {
    let mut rng = stream(seed, "city");
    let choices: &[(&str, &[&str])] = &[
        ("city.pub_fogs", &["1", "2", "3", "5"]),
        ("utilities.electricity.meters", &["1", "4", "12"]),
        ("utilities.electricity.interval", &["10s", "1min"]),
        ("utilities.electricity.aligned", &["false", "true"]),
        ("utilities.electricity.usc_fogs", &["1", "1", "2"]),
        ("network.fog.latency", &["0s", "1ms", "2s"]),
        ("network.fog.jitter", &["0s", "1s", "10s"]),
        ("network.fog.loss", &["0", "0", "0.3"]),
        ("network.access.loss", &["0", "0.2"]),
        ("processor.scale", &["1", "100", "1000"]),
        ("recovery.slice", &["1", "5", "256"]),
        ("workload.totals", &["20s", "2min"]),
        ("workload.pulls", &["20s", "2min"]),
        ("workload.tariffs", &["30s", "5min"]),
        ("workload.bills", &["1min", "10min"]),
        ("workload.queries", &["10/h", "100/h"]),
        ("workload.cache", &["0s", "1min"]),
        ("attacks.rate", &["10/h", "60/h", "200/h"]),
        ("attacks.burst", &["1", "1", "4"]),
        (
            "ids.delay",
            &["0s", "20s", "{ dist = 'exponential', mean = '2min' }"],
        ),
        ("ids.period", &["0s", "0s", "1min"]),
        ("failures.nodes", &["0/h", "10/h", "60/h"]),
        ("failures.links", &["0/h", "60/h"]),
        ("failures.repeats", &["0", "0.3"]),
        ("storage.preset", &["memory", "memory", "ssd", "sd-card"]),
        ("storage.cache", &["0B", "2kB", "16MiB"]),
        ("processor.usc_fog_scale", &["1", "0.25"]),
        ("recovery.share", &["none", "none", "0.1", "0.5", "0.9"]),
        ("recovery.confinement", &["open", "closed", "phased"]),
        ("ids.investigators", &["unlimited", "unlimited", "1", "3"]),
        (
            "ids.investigation",
            &["5s", "{ dist = 'exponential', mean = '30s' }"],
        ),
    ];
    let mut changes: Vec<_> = choices
        .iter()
        .map(|(key, values)| (*key, *values.choose(&mut rng).unwrap()))
        .collect();
    if rng.random_bool(0.2) {
        changes.extend([("ids.detection", "0.8"), ("ids.false_alarms", "30/h")]);
    }
    let base = format!(
        "seed = {seed}
        duration = '20min'
        utilities.electricity.daily_use = '1000kWh'
        utilities.water = {{ meters = 2, interval = '2min', daily_use = '10m3' }}
        workload.averages = '3min'
        failures.downtime = {{ dist = 'exponential', mean = '30s' }}"
    );
    let value = |key| changes.iter().find(|change| change.0 == key).unwrap().1;
    let backbone = ring(value("city.pub_fogs").parse().unwrap());
    if rng.random_bool(0.3) {
        changes.push(("network.backbone", &backbone));
    }
    Scenario::from_toml(&base)
        .unwrap()
        .with_all(changes)
        .unwrap()
}

/// A city in which nearly all takes a multiple of a quarter second, so that many events are simultaneous.
pub(super) fn city_of_ties(seed: u64) -> Scenario {
    let mut rng = stream(seed, "ties");
    let choices: &[(&str, &[&str])] = &[
        ("utilities.electricity.meters", &["12", "20", "40", "120"]),
        ("utilities.electricity.interval", &["20s", "1min"]),
        ("network.access.bandwidth", &["6400bit/s"]),
        ("network.access.latency", &["0s", "250ms", "1s"]),
        ("network.access.jitter", &["0s"]),
        ("network.fog.bandwidth", &["2048bit/s"]),
        ("network.fog.latency", &["0s", "250ms"]),
        ("network.fog.jitter", &["0s"]),
        ("network.latency_per_km", &["0s"]),
        ("network.entry_size", &["64B"]),
        ("processor.transaction", &["250ms"]),
        ("processor.operation", &["0s"]),
        ("processor.scan", &["0s"]),
        ("processor.scale", &["1", "1", "2"]),
        ("processor.usc_fog_scale", &["1"]),
        ("storage.preset", &["memory"]),
        ("recovery.slice", &["256"]),
        ("attacks.rate", &["10/h"]),
        ("workload.queries", &["1/h"]),
    ];
    let mut choose =
        |(key, values): &(&'static str, &[&'static str])| (*key, *values.choose(&mut rng).unwrap());
    built_in_city(seed)
        .with_all(choices.iter().map(&mut choose))
        .unwrap()
}

/// The pub_fogs and two routers in a ring, so that a message can get round an outage.
fn ring(pub_fogs: usize) -> String {
    let names = (1..=pub_fogs).map(|number| (format!("pub{number}"), "pub_fog"));
    let routers = ["east", "west"].map(|name| (name.to_owned(), "router"));
    let all: Vec<_> = names.chain(routers).collect();
    let (mut nodes, mut links) = (String::new(), String::new());
    for ((name, role), (next, _)) in all.iter().zip(all.iter().cycle().skip(1)) {
        nodes += &format!("{{ name = '{name}', role = '{role}' }},");
        links += &format!("{{ from = '{name}', to = '{next}' }},");
    }
    format!("{{ nodes = [{nodes}], links = [{links}] }}")
}

/// The same city with a random workload, and with attacks on its tables too.
pub(super) fn city(seed: u64) -> Scenario {
    let mut rng = stream(seed, "workload");
    let text = built_in_city(seed).to_toml() + &workload(&mut rng);
    let kinds = [
        "['left', 'right', 'single', 'central']",
        "['left', 'meter', 'aggregate', 'tariff', 'random']",
        "['meter', 'aggregate', 'tariff', 'random']",
    ];
    let mut changes = vec![("attacks.kinds", kinds.choose(&mut rng).unwrap().to_string())];
    // With one victim, the results show whether damage came back to it.
    if rng.random_bool(0.3) {
        let attack = |_| {
            let [at, number, delay] = [900, 2, 8].map(|most| rng.random_range(1..=most));
            format!(
                "{{ at = '{at}s', node = 'pub1', item = 'left.{number}', add = 77, ids_delay = '{delay}min' }}"
            )
        };
        let attacks: Vec<_> = (0..6).map(attack).collect();
        changes.extend([
            ("attacks.scripted", format!("[{}]", attacks.join(", "))),
            ("attacks.rate", "0/h".to_owned()),
            ("ids.false_alarms", "0/h".to_owned()),
        ]);
    }
    Scenario::from_toml(&text)
        .unwrap()
        .with_all(changes)
        .unwrap()
}
