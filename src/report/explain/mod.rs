//! `fogmend explain`: the story of one attack, or of one item, from a traced run.
//!
//! An [`Explanation`] is the trace of the attacks that matter to the question. It is told in four ways:
//!
//! | | |
//! |---|---|
//! | [`forwards`], [`backwards`] | A [`story`] of a screen or two: from an attack to its end, or from an item to its attack |
//! | [`json`] | Every event, for programs |
//! | [`lanes`], [`figure`] | A lane for each node over time, as a figure for a paper |
//! | [`page`] | The story, the lanes and the city's map in one file, where choosing an event shows its [`details`] |

mod backwards;
mod details;
mod figure;
mod forwards;
mod json;
mod lanes;
mod page;
mod story;
mod trace;

use std::io;
use std::path::PathBuf;

use self::lanes::Lanes;
use self::story::Story;
pub(crate) use self::trace::{Explanation, ItemQuestion, Question};
use super::draw::{Look, to_pdf};
use super::labels::slug;
use super::run::{EXPLAIN, SavedRun};
use crate::files::Batch;
use crate::scenario::{Columns, Figures};

impl Explanation<'_> {
    /// What the terminal shows.
    pub(crate) fn text(&self) -> String {
        // A name from a file must not be able to steer the terminal.
        let text = self.story().to_string();
        text.replace(|c: char| c.is_control() && c != '\n', " ")
    }

    /// Writes the page and the figure below the folder of `run`. Returns the path of the page.
    pub(crate) fn write(&self, run: &SavedRun) -> io::Result<PathBuf> {
        let stem = match &self.question {
            Question::Attack(attack) => format!("attack-{attack}"),
            Question::Item(ItemQuestion { node, item, .. }) => {
                // Names that differ only in signs, or in letters outside ASCII, have the same slug.
                let names = [self.node(*node), self.item(*node, *item)];
                let plain =
                    |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || "._-".contains(c);
                let exact = names
                    .iter()
                    .all(|name| name.len() <= 60 && name.chars().all(plain));
                match &names {
                    [node, item] if exact => format!("item-{item}@{node}"),
                    [_, name] => format!("item-{}-{}-{}", slug(name), node.index(), item.index()),
                }
            }
        };
        let path = |format| run.path.join(EXPLAIN).join(format!("{stem}.{format}"));
        let mut batch = Batch::default();
        let lanes = Lanes::new(self, figure::LANES);
        let mut look = Look::of(&Figures::of_saved(&run.scenario));
        if lanes.stages.len() > 3 {
            look.columns = Columns::Two;
        }
        batch.write(path("pdf"), to_pdf(&figure::draw(&lanes, look).svg)?)?;
        batch.write(path("html"), page::html(self, &self.story(), &stem)?)?;
        batch.commit()?;
        Ok(path("html"))
    }

    fn story(&self) -> Story {
        match &self.question {
            Question::Attack(attack) => forwards::story(self, *attack),
            Question::Item(item) => backwards::story(self, item),
        }
    }
}
