//! Hands a sweep to Slurm: an array of shards, and a job that merges them when all have ended.
//!
//! The jobs run this same program on the folder's own `scenario.toml`, so the user is free to edit
//! the original while they wait. The nodes must share the file system.
//!
//! The runs that a second submission finds missing are mostly those of one shard that failed. So it
//! writes them to a list in `slurm/`, and its tasks share out that list and not the whole sweep.

use std::io::{self, ErrorKind, Write};
use std::path::{self, Path};
use std::process::{Command, Stdio};
use std::{env, fs};

use super::manifest::checksum;
use super::{MAX_SHARDS, Work};
use crate::files::{failed, write_file};

/// Unless the user says how many, an array has at most this many tasks, which any cluster allows.
const USUAL_TASKS: usize = 100;

/// What to ask Slurm for.
#[derive(Debug)]
pub(crate) struct Request {
    /// The tasks of the array.
    pub tasks: usize,
    /// What could not be taken as the user wrote it.
    pub warnings: Vec<String>,
    /// `%N` to run at most N tasks at once, or empty.
    throttle: String,
    /// The user's other options for `sbatch`, given to both jobs.
    options: Vec<String>,
}

/// A job that Slurm has taken.
#[derive(Debug)]
pub(crate) struct Job {
    pub number: String,
    /// Named if the user's options chose among clusters.
    pub cluster: Option<String>,
}

impl Request {
    /// Of the user's `options`, an `--array` gives the most tasks at once, and their number unless
    /// `shards` does. No task is left without a run.
    pub(crate) fn new(mut options: Vec<String>, shards: Option<u32>, pending: usize) -> Self {
        let mut warnings = Vec::new();
        if take(&mut options, "--chdir", "-D").is_some() {
            warnings.push("the jobs work in the sweep's folder, so --chdir is left out".into());
        }
        let array = take(&mut options, "--array", "-a").unwrap_or_default();
        let (indices, throttle) = array.split_at(array.find('%').unwrap_or(array.len()));
        let last = indices
            .strip_prefix("1-")
            .and_then(|last| last.parse().ok());
        let asked = shards.or(last).map_or(USUAL_TASKS, |count| count as usize);
        let tasks = asked.min(pending).clamp(1, MAX_SHARDS as usize);
        if !indices.is_empty() && last != Some(tasks as u32) {
            warnings.push(format!(
                "the tasks must fit the runs, so --array={array} becomes --array=1-{tasks}{throttle}"
            ));
        }
        Self {
            tasks,
            warnings,
            throttle: throttle.into(),
            options,
        }
    }

    /// Submits the array and the merge for `work` in the folder `out`. Each task runs `jobs` threads,
    /// and the merge draws `charts` or not.
    pub(crate) fn submit(
        &self,
        work: &Work<'_>,
        out: &Path,
        jobs: usize,
        charts: bool,
    ) -> io::Result<[Job; 2]> {
        let Self {
            tasks, throttle, ..
        } = self;
        let logs = out.join("slurm");
        fs::create_dir_all(&logs).map_err(failed("create", &logs))?;
        let program = quoted(&env::current_exe()?)?;

        let mut task = format!(
            "{program} sweep scenario.toml --out . --jobs {jobs} --shard \"$SLURM_ARRAY_TASK_ID/{tasks}\""
        );
        if work.saved() > 0 {
            let list = work.list();
            let name = format!("slurm/missing-{}.txt", checksum(&list));
            write_file(&out.join(&name), list)?;
            task += &format!(" --among {name}");
        }
        let array = self.sbatch(
            out,
            &[
                "--job-name=fogmend",
                "--output=slurm/%A_%a.log",
                &format!("--cpus-per-task={jobs}"),
            ],
            &[format!("--array=1-{tasks}{throttle}")],
            &task,
        )?;

        // After any ending, since the merge also names the shards that failed. A job's number means
        // that job only on its own cluster.
        let mut required = vec![format!("--dependency=afterany:{}", array.number)];
        required.extend(
            array
                .cluster
                .iter()
                .map(|name| format!("--clusters={name}")),
        );
        let merge = self.sbatch(
            out,
            &["--job-name=fogmend-merge", "--output=slurm/%j.log"],
            &required,
            &format!(
                "{program} report . --out .{}",
                if charts { "" } else { " --no-charts" }
            ),
        );
        let merge = merge.map_err(|error| {
            let (array, out) = (&array.number, out.display());
            let help = format!(
                "job {array} runs the sweep; when it has ended, run `fogmend report {out}`"
            );
            io::Error::other(format!("{error}\n  help: {help}"))
        })?;
        Ok([array, merge])
    }

    /// The last option wins, so the user's may replace the `defaults` but not the `required` ones.
    fn sbatch(
        &self,
        out: &Path,
        defaults: &[&str],
        required: &[String],
        command: &str,
    ) -> io::Result<Job> {
        let spawned = Command::new("sbatch")
            .args(defaults)
            .args(&self.options)
            .args(required)
            .args(["--parsable", "--chdir"])
            .arg(path::absolute(out)?)
            .env_remove("SBATCH_ARRAY_INX")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn();
        let mut child = spawned.map_err(|error| match error.kind() {
            ErrorKind::NotFound => io::Error::other(
                "there is no `sbatch` on the PATH\n  help: run this on a cluster's login node, or leave out --slurm",
            ),
            _ => failed("run", Path::new("sbatch"))(error),
        })?;
        // If sbatch refuses its options it reads no script, and says why below.
        let script = format!("#!/bin/sh\nexec {command}\n");
        _ = (child.stdin.take()).map(|mut input| input.write_all(script.as_bytes()));
        let output = child.wait_with_output()?;

        let answer = String::from_utf8_lossy(&output.stdout);
        let job = answer.lines().rev().find_map(Job::parse);
        job.filter(|_| output.status.success()).ok_or_else(|| {
            let said = format!("{answer}{}", String::from_utf8_lossy(&output.stderr));
            io::Error::other(format!("Slurm refused the job: {}", said.trim()))
        })
    }
}

impl Job {
    /// The answer of `sbatch` is `JOB` or `JOB;CLUSTER`, after whatever the site has to say.
    fn parse(line: &str) -> Option<Self> {
        let mut parts = line.trim().split(';').map(str::to_owned);
        Some(Self {
            number: parts.next().filter(|job| job.parse::<u64>().is_ok())?,
            cluster: parts.next().filter(|name| !name.is_empty()),
        })
    }
}

/// Removes an option, written as `--long=X`, `--long X`, `-sX` or `-s X`, and gives its last value.
fn take(options: &mut Vec<String>, long: &str, short: &str) -> Option<String> {
    let (mut words, mut found) = (std::mem::take(options).into_iter(), None);
    while let Some(word) = words.next() {
        match word.strip_prefix(long).or_else(|| word.strip_prefix(short)) {
            Some("") => found = words.next(),
            Some(value) => found = Some(value.trim_start_matches(['=', ' ']).to_owned()),
            None => options.push(word),
        }
    }
    found
}

/// A path as one word of a shell script.
fn quoted(path: &Path) -> io::Result<String> {
    let text = path
        .to_str()
        .ok_or_else(|| io::Error::other(format!("the path {} is not UTF-8", path.display())))?;
    Ok(format!("'{}'", text.replace('\'', r"'\''")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_users_array_keeps_its_limit_and_is_never_changed_in_silence() {
        for (options, shards, array, warns) in [
            ("--account=lab", None, "1-40", false),
            ("--array=1-20%10 --account=lab", None, "1-20%10", false),
            ("--account=lab --array %10", Some(5), "1-5%10", false),
            ("-a 0-99%3 --account=lab", None, "1-40%3", true),
            ("-a1-50 --account=lab", None, "1-40", true),
            ("--chdir=/ --account=lab", Some(50), "1-40", true),
        ] {
            let request = Request::new(options.split(' ').map(Into::into).collect(), shards, 40);
            assert_eq!(format!("1-{}{}", request.tasks, request.throttle), array);
            assert_eq!(request.options, ["--account=lab"]);
            assert_eq!(!request.warnings.is_empty(), warns, "{options}");
        }
    }
}
