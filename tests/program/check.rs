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
