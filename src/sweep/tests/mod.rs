//! Sweeps over a stand-in for the city. `tests/program/sweep.rs` runs the program itself.

mod damage;
mod limit;
mod statistics;
mod studies;

use std::fs;
use std::path::Path;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc;

use tempfile::{TempDir, tempdir};

use super::manifest::{Manifest, RunId};
use super::work::Model;
use super::*;
use crate::city::Summary;
use crate::files::Error;
use crate::scenario::Scenario;

const GRID: &str = "
sweep.replications = 3
[sweep.axes]
attacks.burst = [1, 2]
recovery.strategy = ['paper', 'exact']
";

fn sweep(text: &str) -> Sweep {
    Sweep::new(&Scenario::from_toml(text).unwrap()).unwrap()
}

fn open<'a>(sweep: &'a Sweep, out: &Path, shard: Option<&str>, model: Model<'a>) -> Work<'a> {
    let part = shard.map_or(Part::Whole, |shard| Part::Shard(shard.parse().unwrap()));
    let mut work = Work::claim(sweep, out, part, drop).unwrap();
    work.model = model;
    work
}

/// What a sweep tells its user as it opens a folder, and the runs that it finds missing.
fn notices(sweep: &Sweep, out: &Path) -> (String, usize) {
    let told = std::cell::RefCell::new(String::new());
    let work = Work::claim(sweep, out, Part::Whole, |text| *told.borrow_mut() += &text);
    (told.take(), work.unwrap().pending())
}

/// Figures that tell every run from every other.
fn stand_in(scenario: &Scenario) -> Result<Summary, String> {
    let settings = scenario.settings();
    Ok(Summary {
        wrong_items: settings.seed % 2,
        attacks: settings.attacks.burst.into(),
        bill_error: Some(
            settings.seed as f64 / 7.0 + settings.recovery.strategy.name().as_bytes()[0] as f64,
        ),
        ..Summary::default()
    })
}

/// Does what is pending, and tells how many runs that was.
fn complete(sweep: &Sweep, out: &Path, shard: Option<&str>) -> usize {
    let work = open(sweep, out, shard, &stand_in);
    assert_eq!(work.run(2, || {}).unwrap(), [""; 0]);
    work.pending()
}

/// The tables of these folders merged.
fn tables(folders: &[&TempDir]) -> [String; 3] {
    let out = tempdir().unwrap();
    save(&Results::load(folders).unwrap(), out.path()).unwrap();
    assert_eq!(Results::load(&[&out]).unwrap().missing(), None);
    ["runs.csv", "summary.csv", "differences.csv"]
        .map(|name| fs::read_to_string(out.path().join(name)).unwrap())
}

fn plain(text: &str) -> [String; 3] {
    let out = tempdir().unwrap();
    complete(&sweep(text), out.path(), None);
    tables(&[&out])
}

fn refusal(sweep: &Sweep, out: &Path) -> String {
    match Work::claim(sweep, out, Part::Whole, drop) {
        Err(Error::Input(error)) => error.to_string(),
        _ => panic!("the folder was not refused"),
    }
}

#[test]
fn a_replication_has_one_seed_at_every_point() {
    let seeds = |sweep: &Sweep, point| {
        [1, 2, 3].map(|replication| sweep.seed(RunId { point, replication }))
    };
    let (one, two) = (sweep(GRID), sweep(&format!("seed = 2\n{GRID}")));
    assert_eq!(seeds(&one, 0), [1, 238_841_293_112_644, 14_839_350_255_974]);
    assert_eq!(seeds(&one, 3), seeds(&one, 0));
    assert!(
        seeds(&two, 0)
            .iter()
            .all(|seed| !seeds(&one, 0).contains(seed))
    );
}

#[test]
fn a_journal_cut_anywhere_resumes_to_the_same_bytes() {
    let (sweep, expected) = (sweep(GRID), plain(GRID));
    for tenths in 0..=10 {
        let out = tempdir().unwrap();
        complete(&sweep, out.path(), None);
        let path = out.path().join("saved/runs.1.jsonl");
        let mut journal = fs::read_to_string(&path).unwrap();
        journal.truncate(journal.len() * tenths / 10);
        fs::write(&path, &journal).unwrap();
        let whole = journal
            .lines()
            .filter(|line| line.contains("checksum") && line.ends_with('}'))
            .count();
        assert_eq!(complete(&sweep, out.path(), None), 12 - whole);
        assert_eq!(tables(&[&out]), expected);
    }
}

#[test]
fn a_grown_sweep_does_only_what_is_new() {
    let out = tempdir().unwrap();
    assert_eq!(complete(&sweep(GRID), out.path(), None), 12);
    let grown = GRID.replace("= 3", "= 4").replace("[1, 2]", "[1, 5, 2]");
    assert_eq!(complete(&sweep(&grown), out.path(), None), 12);
    assert_eq!(tables(&[&out]), plain(&grown));
    assert_eq!(complete(&sweep(GRID), out.path(), None), 0);
    assert_eq!(tables(&[&out]), plain(GRID));
}

#[test]
fn shards_merge_in_any_order_and_missing_ones_are_named() {
    let sweep = sweep(GRID);
    let folders = ["1/4", "2/4", "3/4", "4/4"].map(|shard| {
        let out = tempdir().unwrap();
        assert_eq!(complete(&sweep, out.path(), Some(shard)), 3);
        out
    });
    let [a, b, c, d] = &folders;
    assert_eq!(tables(&[d, b, a, c, a]), plain(GRID));
    let partial = Results::load(&[c, a]).unwrap();
    assert_eq!(
        partial.missing().unwrap(),
        "6 of 12 runs are missing, from shards 2/4, 4/4"
    );
    assert!(partial.points.iter().all(|point| !point.runs.is_empty()));
}

#[test]
fn a_report_never_shrinks_a_larger_sweep() {
    for smaller in [GRID.replace("= 3", "= 2"), GRID.replace("[1, 2]", "[1]")] {
        let [small, large] = [&smaller, GRID].map(|text| {
            let out = tempdir().unwrap();
            complete(&sweep(text), out.path(), None);
            out
        });
        let report =
            |from: &TempDir, to: &TempDir| save(&Results::load(&[from]).unwrap(), to.path());
        let error = report(&small, &large).unwrap_err().to_string();
        assert!(error.contains("would lose rows"), "{error}");
        report(&large, &small).unwrap();
        assert_eq!(tables(&[&small]), plain(GRID));
    }
}

#[test]
fn an_axis_that_another_overrules_is_refused() {
    let axes = |outer| format!("[sweep.axes]\n'ids.delay' = {outer}\n'ids.delay.mean' = ['5min']");
    let scenario = Scenario::from_toml(&axes("['1min', '2min']")).unwrap();
    let error = Sweep::new(&scenario).err().unwrap().to_string();
    assert!(
        error.contains("ids.delay=1min") && error.contains("the same scenario"),
        "{error}"
    );
}

#[test]
fn a_panic_loses_only_its_own_run() {
    let (sweep, out) = (sweep(GRID), tempdir().unwrap());
    let faulty = |scenario: &Scenario| {
        let summary = stand_in(scenario)?;
        assert!(
            scenario.settings().seed != 1 || summary.attacks != 2,
            "it broke"
        );
        Ok(summary)
    };
    let failures = open(&sweep, out.path(), None, &faulty)
        .run(2, || {})
        .unwrap();
    let run = "replication 1, attacks.burst=2, recovery.strategy=paper";
    assert_eq!(
        failures[0],
        format!("{run} (seed 1): a fault in fogmend: it broke")
    );
    let missing = Results::load(&[&out]).unwrap().missing();
    assert_eq!(
        missing.unwrap(),
        format!("2 of 12 runs are missing, starting with {run}")
    );
    assert_eq!(complete(&sweep, out.path(), None), 2);
    assert_eq!(tables(&[&out]), plain(GRID));
}

#[test]
fn other_results_are_refused_and_left_alone() {
    let out = tempdir().unwrap();
    complete(&sweep(GRID), out.path(), None);
    let mut newer = sweep(&format!("seed = 3\n{GRID}"));
    newer.manifest.program = "9.9.9".into();
    for (other, why) in [
        (
            sweep(&format!("duration = '1h'\n{GRID}")),
            r#"its `duration` is "24h", not "1h""#,
        ),
        (
            sweep(&format!("seed = 2\n{GRID}")),
            "its `seed` is 1, not 2",
        ),
        (
            sweep(&format!("city.capacity = 5000\n{GRID}")),
            "its `city.capacity` is unset, not 5000",
        ),
        (
            sweep(&format!(
                "utilities = {{ gas = {{}}, water = {{}}, electricity = {{}} }}\n{GRID}"
            )),
            "its `utilities` is",
        ),
        (sweep(&format!("{GRID}attacks.items = [1]")), "its axes are"),
        (newer, "its `seed` is 1, not 3"),
    ] {
        assert!(refusal(&other, out.path()).contains(why), "{why}");
        let elsewhere = tempdir().unwrap();
        complete(&other, elsewhere.path(), None);
        assert!(matches!(
            Results::load(&[&out, &elsewhere]),
            Err(Error::Input(_))
        ));
    }
    assert_eq!(tables(&[&out]), plain(GRID));

    let own = tempdir().unwrap();
    fs::write(own.path().join("scenario.toml"), GRID).unwrap();
    assert!(refusal(&sweep(GRID), own.path()).contains("not from a sweep"));
    assert_eq!(own.path().read_dir().unwrap().count(), 1);
}

#[test]
fn an_input_file_counts_by_its_contents() {
    for keys in [
        "city.sites = 'sites.csv'",
        "sweep.axes.city.sites = ['sites.csv']",
    ] {
        let with_sites = |sites: &str| {
            let folder = tempdir().unwrap();
            fs::write(folder.path().join("sites.csv"), sites).unwrap();
            fs::write(folder.path().join("city.toml"), keys).unwrap();
            let scenario = Scenario::load(folder.path().join("city.toml")).unwrap();
            let sweep = Sweep::new(&scenario).unwrap();
            assert_eq!(sweep.manifest, self::sweep(&scenario.to_toml()).manifest);
            (sweep, folder)
        };
        let out = tempdir().unwrap();
        assert_eq!(complete(&with_sites("x,y\n1,2\n").0, out.path(), None), 10);
        assert_eq!(complete(&with_sites("x,y\n1,2\n").0, out.path(), None), 0);
        assert!(refusal(&with_sites("x,y\n1,3\n").0, out.path()).contains("a different sweep"));
    }
}

#[test]
fn a_second_sweep_waits_and_then_has_nothing_to_do() {
    let (sweep, out) = (sweep(GRID), tempdir().unwrap());
    let first = open(&sweep, out.path(), None, &stand_in);
    let (waiting, told) = mpsc::channel();
    std::thread::scope(|scope| {
        let second = scope.spawn(|| {
            Work::claim(&sweep, out.path(), Part::Whole, move |_| {
                waiting.send(()).unwrap()
            })
        });
        told.recv().unwrap();
        first.run(1, || {}).unwrap();
        drop(first);
        assert_eq!(second.join().unwrap().unwrap().pending(), 0);
    });
}

#[test]
fn processes_that_share_a_folder_do_not_corrupt_it() {
    let (sweep, out) = (sweep(GRID), tempdir().unwrap());
    std::thread::scope(|scope| {
        for shard in ["1/2", "2/2", "1/2", "1/1"] {
            scope.spawn(|| complete(&sweep, out.path(), Some(shard)));
        }
    });
    assert_eq!(tables(&[&out]), plain(GRID));
}

#[test]
fn the_tasks_of_a_list_share_what_one_shard_left() {
    let (sweep, out) = (sweep(GRID), tempdir().unwrap());
    for shard in ["1/3", "3/3"] {
        complete(&sweep, out.path(), Some(shard));
    }
    let list = out.path().join("missing.txt");
    fs::write(&list, open(&sweep, out.path(), None, &stand_in).list()).unwrap();
    let done = ["3/3", "1/3", "2/3"].map(|task| {
        let part = Part::Listed(task.parse().unwrap(), &list);
        let mut work = Work::claim(&sweep, out.path(), part, drop).unwrap();
        work.model = &stand_in;
        work.run(1, || {}).unwrap();
        work.pending()
    });
    assert_eq!(done, [1, 2, 1]);
    assert_eq!(tables(&[&out]), plain(GRID));
}

#[test]
fn no_two_columns_have_one_name() {
    for table in plain(&format!("{GRID}seed = [7]\nutilities.gas.meters = [5]")) {
        let head: Vec<_> = table.lines().next().unwrap().split(',').collect();
        assert_eq!(
            head.iter().collect::<std::collections::BTreeSet<_>>().len(),
            head.len()
        );
    }
}

#[test]
fn every_point_and_chart_is_checked_first() {
    let error = |text: &str| {
        Sweep::new(&Scenario::from_toml(text).unwrap())
            .err()
            .unwrap()
            .to_string()
    };
    let crowded = error("city.capacity = 1000\nsweep.axes.city.pub_fogs = [12, 2]");
    assert!(
        crowded.starts_with("line 1: city.capacity: 2 pub_fogs"),
        "{crowded}"
    );
    assert!(crowded.contains("(when city.pub_fogs=2)"), "{crowded}");
    let script = "attacks.scripted = [{ at = 0, item = 'gas.50.lifetime', add = 1 }]";
    let absent = error(&format!(
        "{script}\nsweep.axes.utilities.gas.meters = [100, 10]"
    ));
    assert!(
        absent.contains("(when utilities.gas.meters=10)"),
        "{absent}"
    );

    let chart = |y| format!("{GRID}[[charts]]\nx = 'attacks.burst'\ny = '{y}'");
    assert_eq!(
        sweep(&chart("recovery_time_s")).manifest.plan.charts[0].y,
        "recovery_time_s_mean"
    );
    assert_eq!(
        sweep(&chart(WRONG_SHARE)).manifest.plan.charts[0].y,
        WRONG_SHARE
    );
    let misspelt = error(&chart("wrong_item"));
    assert!(
        misspelt.starts_with("line 8: ") && misspelt.ends_with("did you mean `wrong_items`?"),
        "{misspelt}"
    );
}
