//! Hands a sweep to Slurm: an array of shards, and a job that merges them when all have ended.
//!
//! The jobs run this same program on the folder's own `scenario.toml`, so the user is free to edit
//! the original while they wait. The nodes must share the file system.

use std::io::{self, ErrorKind, Write};
use std::path::{self, Path};
use std::process::{Command, Stdio};
use std::{env, fs};

use crate::files::failed;

/// What to ask Slurm for.
#[derive(Debug)]
pub(crate) struct Request {
    /// The tasks of the array.
    pub shards: u32,
    /// The threads of each task.
    pub jobs: usize,
    /// The user's options for `sbatch`, given to both jobs.
    pub options: Vec<String>,
}

/// The numbers that Slurm gave the two jobs.
#[derive(Debug)]
pub(crate) struct Submitted {
    pub array: String,
    pub merge: String,
}

impl Request {
    /// Submits the sweep that has claimed the folder `out`.
    pub(crate) fn submit(&self, out: &Path) -> io::Result<Submitted> {
        let Self { shards, jobs, .. } = self;
        let logs = out.join("slurm");
        fs::create_dir_all(&logs).map_err(failed("create", &logs))?;
        let program = quoted(&env::current_exe()?)?;

        let array = self.sbatch(
            out,
            &["--job-name=fogmend", "--output=slurm/%A_%a.log", &format!("--cpus-per-task={jobs}")],
            &format!("--array=1-{shards}"),
            &format!("{program} sweep scenario.toml --out . --jobs {jobs} --shard \"$SLURM_ARRAY_TASK_ID/{shards}\""),
        )?;
        // After any ending, since the merge also names the shards that failed.
        let merge = self.sbatch(
            out,
            &["--job-name=fogmend-merge", "--output=slurm/%j.log"],
            &format!("--dependency=afterany:{array}"),
            &format!("{program} report . --out ."),
        );
        let merge = merge.map_err(|error| {
            let help = format!(
                "job {array} runs the sweep; when it has ended, run `fogmend report {}`",
                out.display()
            );
            io::Error::other(format!("{error}\n  help: {help}"))
        })?;
        Ok(Submitted { array, merge })
    }

    /// The last option wins, so the user's may replace the `defaults` but not the `required` one.
    fn sbatch(
        &self,
        out: &Path,
        defaults: &[&str],
        required: &str,
        command: &str,
    ) -> io::Result<String> {
        let mut sbatch = Command::new("sbatch");
        sbatch
            .args(defaults)
            .args(&self.options)
            .args(["--parsable", required, "--chdir"])
            .arg(path::absolute(out)?);
        let spawned = sbatch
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
        _ = child
            .stdin
            .take()
            .map(|mut input| input.write_all(script.as_bytes()));
        let output = child.wait_with_output()?;

        // The answer is `JOB` or `JOB;CLUSTER`, after whatever the site has to say.
        let answer = String::from_utf8_lossy(&output.stdout);
        let mut jobs = answer
            .lines()
            .rev()
            .filter_map(|line| line.trim().split(';').next());
        match jobs.find(|job| job.parse::<u64>().is_ok()) {
            Some(job) if output.status.success() => Ok(job.to_owned()),
            _ => {
                let said = format!("{answer}{}", String::from_utf8_lossy(&output.stderr));
                Err(io::Error::other(format!(
                    "Slurm refused the job: {}",
                    said.trim()
                )))
            }
        }
    }
}

/// A path as one word of a shell script.
fn quoted(path: &Path) -> io::Result<String> {
    let text = path
        .to_str()
        .ok_or_else(|| io::Error::other(format!("the path {} is not UTF-8", path.display())))?;
    Ok(format!("'{}'", text.replace('\'', r"'\''")))
}
