//! The keys that name files, and the defaults that follow from the files.

use std::fs;

use tempfile::TempDir;

use super::*;

const READINGS: &str = "meter,time,litres
a,2024-03-01 00:00,10
a,2024-03-02 12:00,30
b,2024-03-01 00:00,20
b,2024-03-02 12:00,
b,2024-03-02 18:00,40
";

fn folder(keys: &str) -> (TempDir, Result<Scenario, InputError>) {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("data")).unwrap();
    for (name, text) in [
        ("data/use.csv", READINGS),
        ("data/sites.csv", "x,y\n0,0\n500,500\n900,100\n"),
        ("city.toml", keys),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let scenario = Scenario::load(folder.path().join("city.toml"));
    (folder, scenario)
}

const KEYS: &str = r"
city.sites = 'data\sites.csv'
utilities.wells.trace = { file = 'data/use.csv', unit = 'L' }
";

#[test]
fn defaults_follow_from_the_files() {
    let (_folder, loaded) = folder(KEYS);
    let loaded = loaded.unwrap();
    let Settings {
        duration,
        city,
        utilities,
        ..
    } = loaded.settings();
    assert_eq!((*duration, city.pub_fogs), (Span::DAY * 2, 3));
    assert_eq!(
        (
            utilities[0].kind,
            utilities[0].meters,
            utilities[0].daily_use
        ),
        (UtilityKind::Water, 2, 25.0)
    );
    assert!(loaded.describe_inputs()[0].starts_with("sites: 3 positions from "));
    assert!(loaded.warnings()[0].starts_with("wells: "));
    assert_eq!(shown(&scenario(&loaded.to_toml())), shown(&loaded));
}

#[test]
fn a_file_is_read_again_only_if_its_keys_change() {
    let (_folder, loaded) = folder(KEYS);
    let loaded = loaded.unwrap();
    let trace = |scenario: &Scenario| scenario.settings().utilities[0].trace.clone().unwrap();
    let changed = |key, value| trace(&loaded.with(key, value).unwrap());
    assert!(Arc::ptr_eq(
        &trace(&loaded),
        &changed("utilities.wells.meters", "50")
    ));
    assert_eq!(
        changed("utilities.wells.trace.unit", "m3").meters[0].readings[0].amount,
        10_000
    );
}

#[test]
fn keys_that_contradict_a_file_are_refused() {
    for (more, told) in [
        (
            "city.pub_fogs = 4",
            "city.toml:4: city.pub_fogs: is 4, but there are only 3 sites",
        ),
        (
            "utilities.wells.kind = 'electricity'",
            "city.toml:3: utilities.wells.trace: measures volume",
        ),
        (
            "utilities.wells.interval = '1min'",
            "city.toml:4: utilities.wells.interval: has no effect",
        ),
        ("utilities.wells.aligned = true", "beside a trace"),
        (
            "utilities.gas.trace = { file = 'data/use.csv', unti = 'L' }",
            "did you mean `unit`?",
        ),
        (
            "network.backbone.nodes = [{ name = 'a', latitude = 1, longitude = 1 }]",
            "give all positions in the same way",
        ),
    ] {
        let error = folder(&format!("{KEYS}{more}")).1.unwrap_err().to_string();
        assert!(error.contains(told), "{error}");
    }
}

#[test]
fn what_is_guessed_or_without_effect_is_a_warning() {
    for (more, told) in [
        ("", "wells: taken to be water; set `kind`"),
        (
            "duration = '3d'",
            "wells: the trace covers 48h of the run's 72h",
        ),
        (
            "utilities.wells.interval = '1h'",
            "wells: `interval` has no effect",
        ),
    ] {
        let warnings = folder(&format!("{KEYS}{more}"))
            .1
            .unwrap()
            .warnings()
            .join("\n");
        assert!(warnings.contains(told), "{warnings}");
    }
    let (_folder, loaded) = folder(KEYS);
    let loaded = loaded.unwrap();
    assert_eq!(scenario(&loaded.to_toml()).warnings(), loaded.warnings());
    assert!(scenario("[utilities.Water]").warnings().is_empty());
}
