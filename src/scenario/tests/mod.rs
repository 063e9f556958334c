//! Scenarios as a user meets them: keys, overrides, errors and the saved form.

mod errors;
mod imports;
mod manual;
mod overrides;
mod plans;
mod quantities;

use super::settings::{AttackKind, Delay, Storage, UtilityKind};
use super::*;
use crate::kernel::Span;

fn scenario(text: &str) -> Scenario {
    Scenario::from_toml(text).unwrap_or_else(|error| panic!("{error}"))
}

fn refusal(text: &str) -> String {
    Scenario::from_toml(text).unwrap_err().to_string()
}

/// The settings as text, to compare them.
fn shown(scenario: &Scenario) -> String {
    format!("{:?}", scenario.settings())
}

/// Uses every key that needs no file.
const EVERYTHING: &str = r#"
seed = "18446744073709551615"
duration = "1h 30min"
[utilities."hot \"water\".=é"]
kind = "water"
meters = 1e3
aligned = true
[network.backbone]
nodes = [{ name = "a", x = "-1km", y = 0 }, { name = "r", role = "router" }, { name = 7, utility = "hot \"water\".=é" }]
links = [{ from = "a", to = "r", latency = "2ms" }, { from = "r", to = 7, bandwidth = "1Gbps" }]
[network.access]
preset = "lte"
jitter = 0
loss = "5%"
[attacks]
kinds = "tariff"
scripted = [{ at = "1h", node = "a", item = "x", set = -5, ids_delay = "1s" }, { at = 0, item = "y", add = 1 }]
[ids]
delay = { dist = "uniform", min = "1s", max = "2s" }
[failures]
downtime = { dist = "lognormal", sigma = 1 }
scripted = [{ at = "9h", link = ["a", "r"], duration = "1min" }, { at = "1s", node = "r", duration = "1s" }]
[sweep.axes]
ids.delay = ["1s", { dist = "exponential", mean = "1min" }]
"attacks.rate" = { from = "1/h", to = "64/h", steps = 3, scale = "log" }
[[charts]]
x = "attacks.rate"
y = "wrong_items"
"#;

#[test]
fn an_empty_file_the_template_and_the_default_city_agree() {
    let empty = scenario("");
    assert_eq!(shown(&empty), shown(&scenario(TEMPLATE)));
    assert_eq!(
        shown(&empty),
        shown(&Scenario::load("scenarios/default.toml").unwrap())
    );
    let settings = empty.settings();
    assert_eq!((settings.seed, settings.duration), (1, Span::DAY));
    assert_eq!((settings.city.pub_fogs, settings.city.capacity), (12, 1042));
    let utilities = settings.utilities.iter();
    let utilities: Vec<_> = utilities
        .map(|u| (&*u.name, u.meters, u.daily_use))
        .collect();
    assert_eq!(
        utilities,
        [
            ("electricity", 5000, 8000.0),
            ("water", 3000, 300.0),
            ("gas", 2000, 2000.0)
        ]
    );
    assert_eq!(
        settings.ids.delay,
        Delay::Exponential {
            mean: Span::MINUTE * 10
        }
    );
}

#[test]
fn every_key_reaches_the_settings() {
    let scenario = scenario(EVERYTHING);
    let settings = scenario.settings();
    assert_eq!(
        (settings.seed, settings.duration),
        (u64::MAX, Span::MINUTE * 90)
    );
    let [utility] = &settings.utilities[..] else {
        panic!("one utility replaces the three")
    };
    assert_eq!(
        (utility.kind, utility.meters, utility.interval),
        (UtilityKind::Water, 1000, Span::HOUR)
    );
    assert_eq!((settings.city.pub_fogs, utility.usc_fogs), (1, 1));
    let access = settings.network.access;
    assert_eq!(
        (access.bandwidth.0, access.jitter, access.loss.0),
        (5e6, Span::ZERO, 0.05)
    );
    let link = &settings.network.backbone.as_ref().unwrap().links[1];
    assert_eq!((link.ends, link.bits_per_second), ([1, 2], Some(1e9)));
    assert_eq!(settings.attacks.kinds, [AttackKind::Tariff]);
    assert_eq!(
        settings.failures.downtime,
        Delay::Lognormal {
            mean: Span::MINUTE * 5,
            sigma: 1.0
        }
    );
}

#[test]
fn load_is_off_by_default_and_can_be_switched_off_again() {
    let off = |scenario: &Scenario| {
        let settings = scenario.settings();
        let Storage { commit, seek, .. } = settings.storage;
        (commit + seek == Span::ZERO && settings.storage.bandwidth.is_none())
            && (settings.recovery.share.is_none() && settings.ids.investigators.is_none())
    };
    let loaded = scenario(
        "storage = { preset = 'sd-card', seek = '1ms' }\nrecovery.share = '50%'\nids.investigators = 2",
    );
    let settings = loaded.settings();
    assert_eq!(settings.storage.seek, Span::MILLISECOND);
    assert_eq!(settings.storage.bandwidth.unwrap().0, 8e7);
    assert_eq!(settings.storage.cache.0, 16 << 20);
    assert_eq!(settings.recovery.share, Some(0.5));
    assert_eq!(settings.ids.investigators, Some(2));
    let changes = [
        ("storage.preset", "memory"),
        ("storage.seek", "0"),
        ("recovery.share", "none"),
        ("ids.investigators", "unlimited"),
    ];
    let saved = scenario(&loaded.to_toml());
    assert!(off(&scenario("")) && off(&saved.with_all(changes).unwrap()));
}

#[test]
fn a_name_gives_the_kind_in_any_letter_case() {
    let named = scenario("[utilities.Water]\n[utilities.heat]");
    let kinds = named
        .settings()
        .utilities
        .iter()
        .map(|utility| utility.kind);
    assert!(kinds.eq([UtilityKind::Water, UtilityKind::Electricity]));
}

#[test]
fn the_saved_form_loads_as_the_same_scenario() {
    for text in ["", EVERYTHING] {
        let original = scenario(text);
        let saved = scenario(&original.to_toml());
        assert_eq!(shown(&saved), shown(&original));
        assert_eq!(saved.plan(), original.plan());
        assert_eq!(saved.to_toml(), original.to_toml());
    }
}

#[test]
fn derived_defaults_of_the_saved_form_go_on_following() {
    let changes = [
        ("network.access.preset", "nb-iot"),
        ("utilities.gas.meters", "90000"),
    ];
    let saved = scenario(&scenario("").to_toml());
    assert!(saved.to_toml().contains("# capacity = 1042"));
    assert_eq!(
        shown(&saved.with_all(changes).unwrap()),
        shown(&scenario("").with_all(changes).unwrap())
    );
}

#[test]
fn the_saved_form_of_a_sweep_has_the_same_points() {
    let original =
        scenario("[utilities.heat]\n[sweep.axes]\nutilities.heat.kind = ['gas', 'water']");
    let saved = scenario(&original.to_toml());
    for point in [[0], [1]] {
        assert_eq!(
            shown(&saved.at_point(&point).unwrap()),
            shown(&original.at_point(&point).unwrap())
        );
    }
}

#[test]
fn files_saved_on_windows_load() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = format!("\u{feff}{}", EVERYTHING.replace('\n', "\r\n"));
    let utf16: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), &utf16] {
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(
            shown(&Scenario::load(&file).unwrap()),
            shown(&scenario(EVERYTHING))
        );
    }
}
