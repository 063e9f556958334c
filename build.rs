//! Gives each build a fingerprint of the sources that can change a result.
//!
//! A sweep refuses to add to the runs of another program, and the crate's version alone does not
//! change when someone edits the model.

use std::path::Path;
use std::{fs, io};

/// These only present results.
const IGNORED: [&str; 2] = ["src/report", "src/cli"];

fn main() -> io::Result<()> {
    let mut hash = 0xcbf2_9ce4_8422_2325;
    for path in ["src", "Cargo.lock"].map(Path::new) {
        if path.exists() {
            println!("cargo::rerun-if-changed={}", path.display());
            add(path, &mut hash)?;
        }
    }
    println!("cargo::rustc-env=FOGMEND_SOURCES={hash:016x}");
    Ok(())
}

/// FNV-1a, which is the same on every toolchain. Line ends do not count.
fn add(path: &Path, hash: &mut u64) -> io::Result<()> {
    let extension = path.extension().and_then(|extension| extension.to_str());
    if path.is_dir() && !IGNORED.iter().any(|ignored| path == Path::new(ignored)) {
        let entries = path.read_dir()?.map(|entry| Ok(entry?.path()));
        let mut entries: Vec<_> = entries.collect::<io::Result<_>>()?;
        entries.sort();
        entries.iter().try_for_each(|entry| add(entry, hash))?;
    } else if path.is_file() && matches!(extension, Some("rs" | "toml" | "lock")) {
        for byte in fs::read(path)?.into_iter().filter(|&byte| byte != b'\r') {
            *hash = (*hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
    }
    Ok(())
}
