//! A module uses only those before it. That is also what keeps the oracle from the strategies.

use std::fs;
use std::path::{Path, PathBuf};

const LAYERS: [&str; 13] = [
    "kernel",
    "db",
    "recovery",
    "files",
    "units",
    "import",
    "scenario",
    "replay",
    "city",
    "calibrate",
    "sweep",
    "report",
    "cli",
];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let below = |path: PathBuf| {
        if path.is_dir() {
            sources(&path)
        } else {
            vec![path]
        }
    };
    paths
        .flat_map(below)
        .filter(|path| path.extension() == Some("rs".as_ref()))
        .collect()
}

#[test]
fn modules_depend_one_way() {
    for (place, layer) in LAYERS.iter().enumerate() {
        let files = sources(&Path::new("src").join(layer));
        assert!(!files.is_empty(), "{layer}");
        for file in files {
            let text = fs::read_to_string(&file).unwrap();
            let code = text
                .lines()
                .filter(|line| !line.trim_start().starts_with("//"));
            for path in code.flat_map(|line| line.split("crate::").skip(1)) {
                let allowed = |earlier: &&str| path.starts_with(earlier);
                assert!(
                    LAYERS[..=place].iter().any(allowed),
                    "{} uses crate::{}",
                    file.display(),
                    path
                );
            }
        }
    }
}
