//! What the first release (3bd28ea) offered, used as a program written against it would.
//!
//! These tests are frozen. If one fails or no longer compiles, users' programs break too: mend the
//! product, not the test. They allow additions, and check names and shapes, not figures.

mod commands;
mod library;
mod results;
mod scenario_keys;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use tempfile::TempDir;

/// A city that runs in an instant, and has attacks that spread.
const CITY: &str = r#"
duration = "2h"
city.pub_fogs = 2
utilities.electricity.meters = 8
workload.bills = "1h"
attacks.rate = "10/h"
ids.delay = "20min"
"#;

/// Damage that goes from one node to another.
const SCHEDULE: &str = r#"
version = 1

[logs]
fog1 = "w1(A,5,100) c1 r2(A,100) r2(B,1) w2(B,1,101) c2 fog2.r3(B,101) c3 w4(A,100,0) a4"
fog2 = "r1(fog1.T3.B,101) w1(C,0,101) c1"

[[alerts]]
node = "fog1"
malicious = [1]
"#;

/// A working directory with `city.toml` and `schedule.toml`.
struct Workspace(TempDir);

impl Workspace {
    fn new() -> Self {
        let workspace = Self(TempDir::new().unwrap());
        workspace.write("city.toml", CITY);
        workspace.write("schedule.toml", SCHEDULE);
        workspace
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    #[track_caller]
    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).expect(name)
    }

    /// The program has only `bin/` on its path, so it can reach no real `sbatch`.
    fn output(&self, arguments: &str) -> Output {
        Command::new(env!("CARGO_BIN_EXE_fogmend"))
            .args(arguments.split(' '))
            .current_dir(&self.0)
            .env("PATH", self.path("bin"))
            .output()
            .unwrap()
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    fn run(&self, arguments: &str) -> String {
        let output = self.output(arguments);
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{arguments}: {error}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// Checks that a folder has each of these files, which are separated by spaces.
    #[track_caller]
    fn has(&self, folder: &str, files: &str) {
        for file in files.split_whitespace() {
            assert!(self.path(folder).join(file).is_file(), "{folder}/{file}");
        }
    }
}
