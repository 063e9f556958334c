//! `fogmend init`.

use std::fs::{self, File};
use std::io::Write;
use std::iter;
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
    let is_taken = |path: &PathBuf| path.symlink_metadata().is_ok();
    if is_taken(file) {
        let names = (2..100).map(|number| format!("city-{number}.toml"));
        let names = iter::once("city.toml".to_owned()).chain(names);
        let mut others = names.map(|name| file.with_file_name(name));
        let fix = match others.find(|other| !is_taken(other)) {
            Some(other) => format!(
                "give another name, such as `fogmend init {}`",
                other.display()
            ),
            None => "give another name".into(),
        };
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
