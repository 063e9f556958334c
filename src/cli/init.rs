//! `fogmend init`.

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;

use super::console;
use crate::files::{Error, InputError, failed};
use crate::scenario::TEMPLATE;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  fogmend init city.toml && fogmend run city.toml")]
pub(super) struct Args {
    /// The file to write, which must not exist yet
    #[arg(default_value = "scenario.toml")]
    file: PathBuf,
}

pub(super) fn run(Args { file }: &Args) -> Result<(), Error> {
    if file.symlink_metadata().is_ok() {
        let fix = "give another name, such as `fogmend init city.toml`";
        return Err(InputError::new("this exists already", fix)
            .in_file(file)
            .into());
    }
    fs::create_dir_all(file.parent().unwrap_or(file))
        .and_then(|()| File::create_new(file)?.write_all(TEMPLATE.as_bytes()))
        .map_err(failed("write", file))?;
    let file = file.display();
    Ok(console::print(format_args!(
        "Wrote {file}. Edit it, then try `fogmend run {file}`.\n"
    ))?)
}
