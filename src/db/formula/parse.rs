//! From the text of a statement to its expression.
//!
//! The grammar is Python's, cut down. Each rule is one method of [`Parser`]:
//!
//! ```text
//! statement   = NAME "=" conditional
//! conditional = disjunction ["if" disjunction "else" conditional]
//! disjunction = conjunction {"or" conjunction}
//! conjunction = negation {"and" negation}
//! negation    = "not" negation | comparisons
//! comparisons = sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum}
//! sum         = product {("+" | "-") product}
//! product     = signed {("*" | "//" | "%") signed}
//! signed      = ("+" | "-") signed | atom
//! atom        = NUMBER | NAME | "(" conditional ")" | FUNCTION "(" conditional {"," conditional} ")"
//! ```

use std::ops::Range;

use winnow::ascii::digit1;
use winnow::combinator::{alt, preceded, repeat, separated};
use winnow::error::EmptyError;
use winnow::token::{take, take_while};
use winnow::{LocatingSlice, Parser as _};

use super::expression::{Binary, Comparison, Expression, Unary};
use crate::db::Value;

/// These two bound the depth of every recursion, here and in a script that reads the history.
const MAX_CHARS: usize = 1_000;
const MAX_NESTING: usize = 50;

const KEYWORDS: [&str; 8] = ["if", "else", "or", "and", "not", "min", "max", "abs"];

/// `NAME = EXPRESSION`. Each range is of bytes in `text`.
#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub text: String,
    /// The name that is written.
    pub target: Range<usize>,
    /// Each use of a name in the expression, from left to right.
    pub names: Vec<Range<usize>>,
    /// Where the expression starts.
    pub(super) start: usize,
    pub(super) expression: Expression,
}

/// Why a text is not a statement.
#[derive(Debug)]
pub(crate) struct SyntaxError {
    /// The bytes at fault; none if the text ends too soon.
    pub place: Range<usize>,
    pub cause: String,
    pub fix: String,
}

impl Statement {
    pub(crate) fn parse(text: &str) -> Result<Self, SyntaxError> {
        if let Some((start, _)) = text.char_indices().nth(MAX_CHARS) {
            return Err(SyntaxError {
                place: start..text.len(),
                cause: format!("a statement can have at most {MAX_CHARS} characters"),
                fix: "split it in two, or read many items with one `sum`".to_owned(),
            });
        }
        let parser = Parser {
            text,
            tokens: tokens(text),
            next: 0,
            names: Vec::new(),
            nesting: 0,
        };
        parser.statement()
    }

    /// Whether a statement can use this word as a name.
    pub(crate) fn is_name(word: &str) -> bool {
        word.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && word.chars().all(|c| c.is_alphanumeric() || c == '_')
            && !KEYWORDS.contains(&word)
    }
}

/// Splits any text. What other languages allow, such as `1.5` or `&&`, stays whole for its error.
fn tokens(text: &str) -> Vec<Range<usize>> {
    let word = take_while(1.., |c: char| c.is_alphanumeric() || c == '_' || c == '.');
    let operator = alt(("//", "<=", ">=", "==", "!="));
    let foreign = alt(("**", "&&", "||", "+=", "-=", "*="));
    let token = alt((word, operator, foreign, take(1_usize))).span();
    let spaces = take_while(0.., char::is_whitespace);
    let tokens: Result<_, EmptyError> =
        repeat(0.., preceded(spaces, token)).parse_next(&mut LocatingSlice::new(text));
    tokens.unwrap_or_default()
}

/// Whether a word is a decimal integer as Python writes one, such as `0` or `1_000`.
fn is_number(word: &str) -> bool {
    let mut groups = separated::<_, _, (), _, EmptyError, _, _>(1.., digit1, '_');
    groups.parse(word).is_ok() && (word == "0" || !word.starts_with('0'))
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Range<usize>>,
    next: usize,
    names: Vec<Range<usize>>,
    nesting: usize,
}

type Parsed = Result<Expression, SyntaxError>;

impl<'a> Parser<'a> {
    fn statement(mut self) -> Result<Statement, SyntaxError> {
        const FORM: &str = "write NAME = EXPRESSION, like `mine = mine + 1`";
        let target = self.place();
        if !Statement::is_name(self.peek()) {
            return Err(self.expected("the name of a pick", FORM));
        }
        self.next += 1;
        if !self.eat("=") {
            return Err(self.error(self.mismatch("`=`"), FORM));
        }
        let start = self.place().start;
        let expression = self.conditional()?;
        if self.next < self.tokens.len() {
            return Err(self.expected("an operator", "add an operator, or end the statement here"));
        }
        Ok(Statement {
            text: self.text.to_owned(),
            target,
            names: self.names,
            start,
            expression,
        })
    }

    fn conditional(&mut self) -> Parsed {
        let then = self.disjunction()?;
        if !self.eat("if") {
            return Ok(then);
        }
        let condition = self.disjunction()?;
        self.expect("else", "write A if CONDITION else B")?;
        let parts = [then, condition, self.nested(Self::conditional)?];
        Ok(Expression::Conditional(parts.into()))
    }

    fn disjunction(&mut self) -> Parsed {
        self.left_to_right(&[("or", Binary::Or)], Self::conjunction)
    }

    fn conjunction(&mut self) -> Parsed {
        self.left_to_right(&[("and", Binary::And)], Self::negation)
    }

    fn negation(&mut self) -> Parsed {
        if !self.eat("not") {
            return self.comparisons();
        }
        let operand = self.nested(Self::negation)?;
        Ok(Expression::Unary(Unary::Not, operand.into()))
    }

    fn comparisons(&mut self) -> Parsed {
        const OPERATORS: [(&str, Comparison); 6] = [
            ("<", Value::lt),
            ("<=", Value::le),
            (">", Value::gt),
            (">=", Value::ge),
            ("==", Value::eq),
            ("!=", Value::ne),
        ];
        let (first, mut rest) = (self.sum()?, Vec::new());
        while let Some(operator) = self.eat_any(&OPERATORS) {
            rest.push((operator, self.sum()?));
        }
        if rest.is_empty() {
            return Ok(first);
        }
        Ok(Expression::Comparisons(first.into(), rest))
    }

    fn sum(&mut self) -> Parsed {
        let operators = [("+", Binary::Add), ("-", Binary::Subtract)];
        self.left_to_right(&operators, Self::product)
    }

    fn product(&mut self) -> Parsed {
        let operators = [
            ("*", Binary::Multiply),
            ("//", Binary::Divide),
            ("%", Binary::Remainder),
        ];
        self.left_to_right(&operators, Self::signed)
    }

    fn signed(&mut self) -> Parsed {
        match self.eat_any(&[("+", Unary::Plus), ("-", Unary::Minus)]) {
            Some(sign) => Ok(Expression::Unary(sign, self.nested(Self::signed)?.into())),
            None => self.atom(),
        }
    }

    fn atom(&mut self) -> Parsed {
        if self.eat("(") {
            let inner = self.nested(Self::conditional)?;
            self.expect(")", "close the bracket, or add an operator")?;
            Ok(inner)
        } else if self.eat("abs") {
            let operand = self.first_argument()?;
            self.expect(")", "give `abs` one value, like abs(a)")?;
            Ok(Expression::Unary(Unary::Abs, operand.into()))
        } else if let Some(function) = self.eat_any(&[("min", Binary::Min), ("max", Binary::Max)]) {
            let mut extreme = self.first_argument()?;
            self.expect(",", "give it two values or more, like min(a, b)")?;
            loop {
                let operands = [extreme, self.nested(Self::conditional)?];
                extreme = Expression::Binary(function, operands.into());
                if self.eat(")") {
                    return Ok(extreme);
                }
                self.expect(",", "close the bracket, or add another value after a comma")?;
            }
        } else if self.peek().starts_with(|c: char| c.is_ascii_digit()) {
            self.number()
        } else {
            self.name()
        }
    }

    fn first_argument(&mut self) -> Parsed {
        self.expect("(", "put the function's values in brackets")?;
        self.nested(Self::conditional)
    }

    fn number(&mut self) -> Parsed {
        let word = self.peek();
        if !is_number(word) {
            let fix = "write digits only, with no 0 in front; for 0.9 * a, write a * 9 // 10";
            return Err(self.error(format!("`{word}` is not a whole number"), fix));
        }
        let Ok(value) = word.replace('_', "").parse() else {
            let fix = format!("write at most {}", Value::MAX);
            return Err(self.error("this number does not fit in 64 bits", fix));
        };
        self.next += 1;
        Ok(Expression::Constant(value))
    }

    fn name(&mut self) -> Parsed {
        let word = self.peek();
        if !Statement::is_name(word) {
            return Err(self.expected("a value", "write a number, a name or a bracket here"));
        }
        let following = self.tokens.get(self.next + 1);
        if following.is_some_and(|token| &self.text[token.clone()] == "(") {
            let fix = match word {
                "sum" => r#"add a line like let.total = { sum = "TABLE" }, and write `total`"#,
                _ => "use `min`, `max` or `abs`",
            };
            return Err(self.error(format!("`{word}` is not a function"), fix));
        }
        self.names.push(self.place());
        self.next += 1;
        Ok(Expression::Name(self.names.len() - 1))
    }

    fn left_to_right(
        &mut self,
        operators: &[(&str, Binary)],
        operand: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let mut left = operand(self)?;
        while let Some(operator) = self.eat_any(operators) {
            left = Expression::Binary(operator, [left, operand(self)?].into());
        }
        Ok(left)
    }

    fn nested(&mut self, rule: fn(&mut Self) -> Parsed) -> Parsed {
        if self.nesting == MAX_NESTING {
            let cause = format!("an expression can be nested at most {MAX_NESTING} deep");
            return Err(self.error(cause, "split the statement in two"));
        }
        self.nesting += 1;
        let inner = rule(self);
        self.nesting -= 1;
        inner
    }

    /// Where the next token is.
    fn place(&self) -> Range<usize> {
        let end = self.text.len()..self.text.len();
        self.tokens.get(self.next).cloned().unwrap_or(end)
    }

    /// The next token, which is empty at the end.
    fn peek(&self) -> &'a str {
        &self.text[self.place()]
    }

    fn eat(&mut self, token: &str) -> bool {
        self.eat_any(&[(token, ())]).is_some()
    }

    fn eat_any<T: Copy>(&mut self, meanings: &[(&str, T)]) -> Option<T> {
        let &(_, meaning) = meanings.iter().find(|(token, _)| *token == self.peek())?;
        self.next += 1;
        Some(meaning)
    }

    fn expect(&mut self, token: &str, fix: &str) -> Result<(), SyntaxError> {
        if self.eat(token) {
            return Ok(());
        }
        Err(self.expected(&format!("`{token}`"), fix))
    }

    /// An error at the next token. If that is a habit from elsewhere, the fix says what to write here.
    fn expected(&self, wanted: &str, fix: &str) -> SyntaxError {
        let fix = match self.peek() {
            "/" => "divide with `//`, which rounds down",
            "**" | "^" => "there are no powers; write a * a",
            "&&" | "&" => "write `and`",
            "||" | "|" => "write `or`",
            "!" => "write `not`",
            "=" if self.next > 0 => "compare with `==`; a statement writes only one name",
            "?" | ":" | "if" => "write A if CONDITION else B",
            ";" => r#"make each statement a text of its own, like ["a = 1", "b = 2"]"#,
            word if word.contains('.') || word == "[" => {
                r#"give the item a name first, like let.load = { pick = "electricity.day" }"#
            }
            _ => fix,
        };
        self.error(self.mismatch(wanted), fix)
    }

    fn mismatch(&self, wanted: &str) -> String {
        match self.peek() {
            "" => format!("the statement ends where {wanted} should be"),
            found => format!("found `{}` where {wanted} should be", found.escape_debug()),
        }
    }

    fn error(&self, cause: impl Into<String>, fix: impl Into<String>) -> SyntaxError {
        SyntaxError {
            place: self.place(),
            cause: cause.into(),
            fix: fix.into(),
        }
    }
}
