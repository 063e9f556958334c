//! The paper's notation for a log: `r1(A,5) w1(A,5,9) c1 fogx.r2(A,9) a2 r3(fog1.T3.G,9)`.

use std::str::FromStr;

use crate::db::Value;
use crate::files::InputError;

/// One operation as it was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Operation<'a> {
    pub text: &'a str,
    pub line: u64,
    /// The number of its transaction.
    pub txn: u64,
    pub action: Action<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action<'a> {
    /// `reader` is the other node, if the read is for one.
    Read {
        reader: Option<&'a str>,
        item: &'a str,
        value: Value,
    },
    RemoteRead {
        node: &'a str,
        txn: u64,
        item: &'a str,
        value: Value,
    },
    Write {
        item: &'a str,
        before: Value,
        after: Value,
    },
    Commit,
    Abort,
}

impl Operation<'_> {
    pub(super) fn error(&self, cause: impl AsRef<str>, fix: impl Into<String>) -> InputError {
        InputError::new(format!("`{}` {}", self.text, cause.as_ref()), fix).at_line(self.line)
    }
}

/// Parses a log whose text starts on line `line` of its file.
pub(super) fn parse(log: &str, mut line: u64) -> Result<Vec<Operation<'_>>, InputError> {
    let mut operations = Vec::new();
    let mut rest = log;
    let mut counted = 0;
    loop {
        rest = rest.trim_start();
        if rest.is_empty() {
            return Ok(operations);
        }
        let start = log.len() - rest.len();
        line += log[counted..start].matches('\n').count() as u64;
        counted = start;

        let Some((txn, action, after)) = operation(rest) else {
            let word: String = rest
                .chars()
                .take_while(|c| !c.is_whitespace())
                .take(40)
                .collect();
            return Err(InputError::new(
                format!("`{word}` is not an operation"),
                "write r1(A,5), w1(A,5,9), c1, a1, fogx.r3(G,9) or r9(fog1.T3.G,9), with whole numbers",
            )
            .at_line(line));
        };
        let text = &rest[..rest.len() - after.len()];
        operations.push(Operation {
            text,
            line,
            txn,
            action,
        });
        rest = after;
    }
}

/// Whether a node or an item can have this name.
pub(super) fn is_name(text: &str) -> bool {
    !text.is_empty()
        && text
            .chars()
            .all(|c| c.is_alphanumeric() || c == '_' || c == '-')
}

/// The operation that `text` starts with: its transaction, its action and the text after it.
fn operation(text: &str) -> Option<(u64, Action<'_>, &str)> {
    let word = text
        .find(|c: char| c.is_whitespace() || c == '(')
        .unwrap_or(text.len());
    let (reader, text) = match text[..word].find('.') {
        Some(dot) => (Some(name(&text[..dot])?), &text[dot + 1..]),
        None => (None, text),
    };
    let (letter, text) = text.split_at_checked(1)?;
    let digits = text
        .find(|c: char| !c.is_ascii_digit())
        .unwrap_or(text.len());
    let (txn, text) = (number(&text[..digits])?, &text[digits..]);
    match (letter, reader) {
        ("c", None) => return Some((txn, Action::Commit, text)),
        ("a", None) => return Some((txn, Action::Abort, text)),
        _ => {}
    }

    let (arguments, rest) = text.trim_start().strip_prefix('(')?.split_once(')')?;
    let arguments: Vec<_> = arguments.split(',').collect();
    let path: Vec<_> = arguments.first()?.split('.').collect();
    let action = match (letter, reader, &path[..], &arguments[1..]) {
        ("r", _, [item], [value]) => Action::Read {
            reader,
            item: name(item)?,
            value: number(value)?,
        },
        ("r", None, [node, served, item], [value]) => Action::RemoteRead {
            node: name(node)?,
            txn: number(served.trim().strip_prefix(['T', 't'])?)?,
            item: name(item)?,
            value: number(value)?,
        },
        ("w", None, [item], [before, after]) => Action::Write {
            item: name(item)?,
            before: number(before)?,
            after: number(after)?,
        },
        _ => return None,
    };
    Some((txn, action, rest))
}

fn name(text: &str) -> Option<&str> {
    Some(text.trim()).filter(|name| is_name(name))
}

fn number<T: FromStr>(text: &str) -> Option<T> {
    text.trim().parse().ok()
}
