//! `fogmend check`.

use super::Desk;

#[test]
fn an_error_shows_its_line_in_a_scenario_an_import_or_a_schedule() {
    let desk = Desk::with("typo.toml", "[attacks]\nrat = '6/h'\n");
    let marked = "2 | rat = '6/h'\n  | ^^^\n";
    desk.refuses("check typo.toml", &["typo.toml:2: ", marked]);

    desk.write("city.toml", "city.sites = 'sites.csv'");
    desk.write("sites.csv", "name,lat,lon\na,50.1,8.6\nb,95.5,8.7\n");
    desk.refuses("check city.toml", &["sites.csv:3: ", "3 | b,95.5,8.7\n"]);

    desk.write("schedule.toml", "[logs]\nfog1 = 5\n");
    desk.refuses("replay schedule.toml", &["2 | fog1 = 5\n"]);
}

/// Without the limit, the parser asks for gigabytes and the process aborts.
#[cfg(target_os = "linux")]
#[test]
fn a_huge_list_is_refused_within_a_gibibyte() {
    let desk = Desk::with("huge.toml", &format!("seed = [{}]", "1,".repeat(15 << 20)));
    for command in ["check", "replay"] {
        let script = format!("ulimit -v 1048576; exec \"$0\" {command} huge.toml");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, super::FOGMEND]);
        let output = shell.current_dir(desk.path("")).output().unwrap();
        let told = super::printed(2, &output);
        assert!(told.contains("limit of 4 million") && told.len() < 1000);
    }
}

#[test]
fn attacks_count_in_the_forecast_of_transactions_time_and_memory() {
    let desk = Desk::with("city.toml", "utilities.electricity.meters = 100");
    let figures = |rate| {
        let printed = desk.run(&format!("check city.toml --set attacks.rate={rate}"));
        let numbers = |words| -> Vec<f64> {
            let line = printed.lines().find(|line| line.contains(words));
            let words = line.expect(&printed).split(' ');
            Vec::from_iter(words.filter_map(|word| word.replace(',', "").parse().ok()))
        };
        [numbers("one run: "), numbers("of memory")].concat()
    };
    let (calm, stormy) = (figures("0/h"), figures("5/s"));
    assert!((430_000.0..460_000.0).contains(&stormy[0]), "{stormy:?}");
    assert!(stormy[1] > 10.0 * calm[1] && stormy[2] > 3.0 * calm[2]);
}
