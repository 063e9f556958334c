//! The program as a user runs it.

mod browser;
#[cfg(feature = "calibrate")]
mod calibrate;
mod check;
mod commands;
mod explain;
mod figures;
mod import;
mod limit;
mod outside;
mod sweep;
mod verify;
mod workloads;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

const FOGMEND: &str = env!("CARGO_BIN_EXE_fogmend");

/// A working directory.
struct Desk(TempDir);

impl Desk {
    /// One that holds just this file.
    fn with(name: &str, text: &str) -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.write(name, text);
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The program has only `bin/` on its path, so it can reach no real `sbatch`.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(FOGMEND);
        command
            .args(arguments.split(' '))
            .current_dir(&self.0)
            .env("PATH", self.path("bin"));
        command
    }

    /// All that the program printed, if it ended with `code`.
    #[track_caller]
    fn ends(&self, code: i32, arguments: &str) -> String {
        printed(code, &self.command(arguments).output().unwrap())
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    fn run(&self, arguments: &str) -> String {
        let output = self.command(arguments).output().unwrap();
        printed(0, &output);
        String::from_utf8(output.stdout).unwrap()
    }

    /// What a command printed when a limit on the size of files, in blocks, failed one of its writes
    /// part-way, as a full disk does.
    #[cfg(unix)]
    #[track_caller]
    fn runs_out_of_room(&self, blocks: u32, arguments: &str) -> String {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {arguments}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, FOGMEND]).current_dir(&self.0);
        printed(1, &shell.output().unwrap())
    }

    /// Checks that a command is refused as bad input, with these words, and changes no file.
    #[track_caller]
    fn refuses(&self, arguments: &str, words: &[&str]) {
        let before = files(self.0.path());
        let output = self.command(arguments).output().unwrap();
        let err = printed(2, &output);
        assert!(output.stdout.is_empty(), "{arguments}: {err}");
        for word in words {
            assert!(err.contains(word), "{arguments}: no {word:?} in {err}");
        }
        assert!(files(self.0.path()) == before, "{arguments} changed files");
    }
}

#[track_caller]
fn printed(code: i32, output: &Output) -> String {
    let printed =
        String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned();
    assert_eq!(output.status.code(), Some(code), "{printed}");
    printed
}

/// Every file below `folder`, by its path from there.
fn files(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut found = BTreeMap::new();
    for entry in folder.read_dir().unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            let inside = files(&entry.path()).into_iter();
            found.extend(inside.map(|(path, bytes)| (format!("{name}/{path}"), bytes)));
        } else {
            found.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    found
}
