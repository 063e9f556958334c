//! Folders that were damaged, or that another program wrote.

use super::journal::SavedRun;
use super::*;

const JOURNAL: &str = "saved/runs.1.jsonl";

#[test]
fn no_changed_byte_of_a_saved_run_is_believed() {
    let (sweep, out) = (sweep("sweep.replications = 1"), tempdir().unwrap());
    complete(&sweep, out.path(), None);
    let path = out.path().join(JOURNAL);
    let line = fs::read(&path).unwrap();
    for at in 0..line.len() - 1 {
        let mut changed = line.clone();
        changed[at] ^= 1 << (at % 3);
        fs::write(&path, changed).unwrap();
        let mut found = journal::Found::default();
        let believed = |_, _| panic!("byte {at} was not noticed");
        found.read(out.path(), &sweep.manifest, believed).unwrap();
        assert!(found.damage().is_some(), "byte {at}");
    }
}

#[test]
fn a_damaged_run_is_named_and_done_again() {
    let (sweep, out) = (sweep(GRID), tempdir().unwrap());
    complete(&sweep, out.path(), None);
    let path = out.path().join(JOURNAL);
    let journal = fs::read_to_string(&path).unwrap();
    fs::write(&path, journal.replacen(r#""events":0"#, r#""events":1"#, 1)).unwrap();

    let missing = Results::load(&[&out]).unwrap().missing().unwrap();
    assert!(
        missing.starts_with("1 of 12") && missing.contains("is damaged"),
        "{missing}"
    );
    let (told, pending) = notices(&sweep, out.path());
    assert!(told.contains("line 1 of") && pending == 1, "{told}");
    complete(&sweep, out.path(), None);
    assert_eq!(notices(&sweep, out.path()), (String::new(), 0));
    assert_eq!(tables(&[&out]), plain(GRID));
}

#[test]
fn two_sound_results_of_one_run_are_refused() {
    let (sweep, out) = (sweep(GRID), tempdir().unwrap());
    complete(&sweep, out.path(), None);
    let run = sweep.manifest.runs().next().unwrap();
    let other = serde_json::value::to_raw_value(&Summary::default()).unwrap();
    let mut journal = journal::Journal::new(out.path(), "runs");
    journal
        .append(&SavedRun::new(&sweep.manifest, run, 1, other))
        .unwrap();
    let error = Results::load(&[&out]).unwrap_err().to_string();
    assert!(error.contains("saved twice"), "{error}");
}

#[test]
fn a_damaged_manifest_is_refused_and_never_panics() {
    let out = tempdir().unwrap();
    complete(&sweep(GRID), out.path(), None);
    let path = Manifest::path(out.path());
    let checked = fs::read_to_string(&path).unwrap();
    let unchecked = checked.replace("\"checksum\"", "\"other\"");
    for (manifest, old, new, told) in [
        (
            &checked,
            r#""format": 1"#,
            r#""format": 2"#,
            "install a newer",
        ),
        (&checked, r#""text": "2""#, r#""text": "3""#, "checksum"),
        (&checked, "{", "", "damaged"),
        (
            &unchecked,
            r#"ions": 3"#,
            r#"ions": 4000000000"#,
            "not agree",
        ),
        (
            &unchecked,
            r#"values": ["#,
            r#"values": [{"text": "3"},"#,
            "not agree",
        ),
        (
            &unchecked,
            r#""axes":"#,
            r#""samples": [[2, 0], [0]], "axes":"#,
            "not agree",
        ),
    ] {
        fs::write(&path, manifest.replace(old, new)).unwrap();
        let error = Results::load(&[&out]).unwrap_err().to_string();
        assert!(error.contains(told), "{new}: {error}");
    }
}

#[test]
fn a_metric_that_a_saved_run_lacks_is_empty() {
    let results = Results::load(&["tests/fixtures/v1/sweep"]).unwrap();
    assert_eq!(results.missing(), None);
    let runs = |name| results.points[0].estimate(results.column(name).unwrap()).n;
    assert_eq!(runs("late_alerts"), 0);
    assert_eq!(runs("attacks"), results.replications as usize);
}

/// [`GRID`], as if `exact` came from outside and had been built with this hash.
fn built(hash: &str) -> Sweep {
    let mut sweep = sweep(GRID);
    let manifest = &mut sweep.manifest;
    manifest
        .outside_strategies
        .insert("exact".into(), hash.into());
    for point in manifest
        .points
        .iter_mut()
        .filter(|point| point.strategy == "exact")
    {
        point.fingerprint += hash;
    }
    sweep
}

#[test]
fn an_edited_strategy_is_run_again_and_the_others_are_kept() {
    let out = tempdir().unwrap();
    complete(&built("a"), out.path(), None);
    save(&Results::load(&[&out]).unwrap(), out.path()).unwrap();

    let (told, pending) = notices(&built("b"), out.path());
    assert!(
        told.contains("another build of the strategy `exact`"),
        "{told}"
    );
    assert_eq!(pending, 6);
    let kept = out.path().join("earlier/1");
    assert_eq!(Results::load(&[&kept]).unwrap().missing(), None);
    assert!(kept.join("runs.csv").exists() && !out.path().join("runs.csv").exists());
    let error = Results::load(&[out.path(), &kept]).unwrap_err().to_string();
    assert!(error.contains("another build"), "{error}");

    // With the edit undone, nothing is missing.
    assert_eq!(notices(&built("a"), out.path()).1, 0);
}

#[test]
fn shards_that_start_together_after_an_upgrade_set_the_old_runs_aside_once() {
    let (mut old, new, out) = (sweep(GRID), sweep(GRID), tempdir().unwrap());
    old.manifest.program = "0.0.1".into();
    complete(&old, out.path(), None);
    std::thread::scope(|scope| {
        for shard in ["1/3", "2/3", "3/3"] {
            scope.spawn(|| assert_eq!(complete(&new, out.path(), Some(shard)), 4));
        }
    });
    assert_eq!(out.path().join("earlier").read_dir().unwrap().count(), 1);
    let kept = Results::load(&[out.path().join("earlier/1")]).unwrap();
    assert_eq!((kept.missing(), &*kept.manifest.program), (None, "0.0.1"));
    assert_eq!(tables(&[&out]), plain(GRID));
}
