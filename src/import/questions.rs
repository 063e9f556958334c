//! Finds all the questions that a file leaves open, so that the user can answer them at once.
//!
//! Reading stops at the first doubt. To find the next, the file is read again as if the first
//! answer had been given, and so on. What is read that way is never used. The answers are shown
//! as comments, so pasting them settles nothing until the user has chosen.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::Value::Table;

use super::error::Result;
use crate::files::InputError;

const MAX_QUESTIONS: usize = 8;
const HOW: &str = "Paste this beside `file`, and remove the `#` before each right answer.";

/// Reads the file at `path` with `keys`, or gives every question that it raises.
pub(crate) fn read_or_ask<K: Clone + Serialize + DeserializeOwned, T>(
    keys: &K,
    path: &Path,
    read: impl Fn(&K) -> Result<T>,
) -> std::result::Result<T, InputError> {
    let mut question = match read(keys) {
        Ok(contents) => return Ok(contents),
        Err(first) => first,
    };
    let (mut error, mut keys) = (question.error.clone().in_file(path), keys.clone());
    let mut asked = Vec::new();
    while let Some((first, _)) = question.answers.first()
        && asked.len() < MAX_QUESTIONS
        && !asked.contains(&question.error.cause)
    {
        let InputError { cause, fix, .. } = &question.error;
        error.fix += &match asked.len() {
            0 => format!("\n\n# {HOW}\n\n## {cause}"),
            _ => format!("\n\n## then, with the first answer above: {cause}\n## {fix}"),
        };
        for (toml, remark) in &question.answers {
            let mark = if remark.is_empty() { "" } else { "    # " };
            error.fix += &format!("\n# {}{mark}{remark}", toml.replace('\n', "\n# "));
        }
        asked.push(cause.clone());
        let Some(assumed) = merged(&keys, first, true) else {
            break;
        };
        let Err(next) = read(&assumed) else { break };
        (keys, question) = (assumed, next);
    }
    Err(error)
}

/// `keys` with those of some TOML, which `wins` or gives way where both have one. A `filter` is
/// merged column by column.
pub(crate) fn merged<K: Serialize + DeserializeOwned>(
    keys: &K,
    toml: &str,
    wins: bool,
) -> Option<K> {
    fn fill(upper: &mut toml::Table, lower: toml::Table) {
        for (key, value) in lower {
            let is_same = |own: &String| own.eq_ignore_ascii_case(&key);
            let found = upper.iter_mut().find(|(own, _)| is_same(own));
            match (found, value) {
                (Some((_, Table(upper))), Table(lower)) => fill(upper, lower),
                (Some(_), _) => {}
                (None, value) => drop(upper.insert(key, value)),
            }
        }
    }
    let (own, other) = (toml::Table::try_from(keys).ok()?, toml.parse().ok()?);
    let (mut upper, lower) = if wins { (other, own) } else { (own, other) };
    fill(&mut upper, lower);
    upper.try_into().ok()
}
