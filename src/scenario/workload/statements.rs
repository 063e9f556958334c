//! The `do` key of a transaction, and the order of reads and writes that follows from it.
//!
//! A variable is read as late as it can be: just before the first statement that uses it. So a pick
//! that is only written is a blind write, and `paper`, which takes every write after a damaged read
//! for damaged, blames as few as it can. A pick is read again after each write to it. A sum is
//! read before any write to its table, so it has one value throughout.

use std::ops::Range;

use super::settings::{Step, TableId};
use super::variables::Declared;
use crate::db::formula::{Statement, SyntaxError};
use crate::files::closest;
use crate::scenario::fault::Fault;
use crate::scenario::key::Key;

/// The steps of a transaction, and each statement with the arguments that its names stand for.
type Compiled = (Vec<Step>, Vec<(Statement, Vec<usize>)>);

pub(super) fn compile(
    transaction: &Key,
    texts: &[String],
    variables: &[Declared],
) -> Result<Compiled, Fault> {
    let mut order = Order {
        steps: Vec::new(),
        arguments: 0,
        current: vec![None; variables.len()],
    };
    let mut statements = Vec::new();
    for (place, text) in texts.iter().enumerate() {
        let (statement, target, used) = parse(text, variables).map_err(|error| {
            let key = transaction.join("do").join(place);
            Fault::at(key, error.cause, error.fix).in_text(error.place)
        })?;
        let arguments = used.into_iter().map(|used| order.read(used)).collect();
        for (sum, other) in variables.iter().enumerate() {
            if !other.is_pick && other.variable.table() == variables[target].variable.table() {
                order.read(sum);
            }
        }
        order.write(target);
        statements.push((statement, arguments));
    }
    for variable in 0..variables.len() {
        if !order.steps.contains(&Step::Write(variable)) {
            order.read(variable);
        }
    }
    Ok((order.steps, statements))
}

struct Order {
    steps: Vec<Step>,
    /// The reads among the steps.
    arguments: usize,
    /// For each variable, the argument that has its current value.
    current: Vec<Option<usize>>,
}

impl Order {
    /// Reads a variable, unless its value is at hand. Returns the argument that has it.
    fn read(&mut self, variable: usize) -> usize {
        *self.current[variable].get_or_insert_with(|| {
            self.steps.push(Step::Read(variable));
            self.arguments += 1;
            self.arguments - 1
        })
    }

    fn write(&mut self, variable: usize) {
        self.steps.push(Step::Write(variable));
        self.current[variable] = None;
    }
}

/// A statement, with the variable that it writes and the one that each of its names stands for.
fn parse(
    text: &str,
    variables: &[Declared],
) -> Result<(Statement, usize, Vec<usize>), SyntaxError> {
    let statement = Statement::parse(text)?;
    let find = |place: &Range<usize>| {
        let name = &text[place.clone()];
        let found = variables.iter().position(|declared| declared.name == name);
        found.ok_or_else(|| SyntaxError {
            place: place.clone(),
            cause: format!("`{name}` has no `let`"),
            fix: match closest(name, variables.iter().map(|declared| &*declared.name)) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => format!(r#"add a line like let.{name} = {{ pick = "TABLE" }}"#),
            },
        })
    };
    let target = find(&statement.target)?;
    if let Some((reason, fix)) = read_only(&variables[target]) {
        return Err(SyntaxError {
            place: statement.target,
            cause: format!(
                "`{}` cannot be written, as it is {reason}",
                variables[target].name
            ),
            fix: fix.to_owned(),
        });
    }
    let used = statement.names.iter().map(find).collect::<Result<_, _>>()?;
    Ok((statement, target, used))
}

/// Why no statement can write a variable, and what to do instead.
fn read_only(declared: &Declared) -> Option<(&'static str, &'static str)> {
    Some(match declared.variable.table() {
        None => ("a random number", "write a `pick`"),
        Some(_) if !declared.is_pick => ("a sum", "write a `pick`"),
        Some(TableId::BuiltIn { .. }) => (
            "a built-in item",
            "write to a table of your own, from [items.NAME]",
        ),
        Some(_) if declared.remote.is_some() => (
            "read from another node",
            "a node writes only to itself: write a pick without `from` or `remote`",
        ),
        Some(TableId::Custom(_)) => return None,
    })
}
