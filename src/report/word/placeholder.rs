//! Finds `{{name}}` in a paragraph. Word splits what was typed over several runs wherever it
//! checked spelling or tracked an edit, so the search is over the paragraph's whole text.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;
use roxmltree::{Document as Xml, Node};

use super::markup::{self, Edits, is};

static PLACEHOLDER: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\{\{([^{}]+)\}\}").expect("the pattern is valid"));

pub struct Paragraph<'a, 'x> {
    pub node: Node<'a, 'x>,
    pub text: String,
    /// Each `w:t`, with its share of the text.
    pieces: Vec<(Node<'a, 'x>, Range<usize>)>,
}

pub fn paragraphs<'a, 'x>(xml: &'a Xml<'x>) -> impl Iterator<Item = Paragraph<'a, 'x>> {
    xml.descendants()
        .filter(|&node| is(node, "p"))
        .map(Paragraph::new)
}

impl<'a, 'x> Paragraph<'a, 'x> {
    fn new(node: Node<'a, 'x>) -> Self {
        let (mut text, mut pieces) = (String::new(), Vec::new());
        // A text box has paragraphs of its own inside this one.
        let is_own = |piece: Node<'_, '_>| {
            piece.ancestors().find(|&up| is(up, "p")).map(|up| up.id()) == Some(node.id())
        };
        for piece in node
            .descendants()
            .filter(|&piece| is(piece, "t") && is_own(piece))
        {
            let start = text.len();
            text += piece.text().unwrap_or_default();
            pieces.push((piece, start..text.len()));
        }
        Self { node, text, pieces }
    }

    /// Where each stands in the text, and its name as typed.
    pub fn placeholders(&self) -> impl Iterator<Item = (Range<usize>, &str)> {
        let all = PLACEHOLDER.find_iter(&self.text);
        all.map(|found| {
            (
                found.range(),
                found.as_str().trim_matches(['{', '}']).trim(),
            )
        })
    }

    /// Its text, with each placeholder that has a value replaced.
    pub fn text_with<'v>(&self, value: impl Fn(&str) -> Option<&'v str>) -> String {
        let (mut words, mut done) = (String::new(), 0);
        for (place, name) in self.placeholders() {
            if let Some(value) = value(name) {
                words += &self.text[done..place.start];
                words += value;
                done = place.end;
            }
        }
        words + &self.text[done..]
    }

    /// Puts new words in these places, in the format of the run where each place starts.
    pub fn rewrite(&self, places: &[(Range<usize>, &str)], edits: &mut Edits<'_>) {
        for (node, share) in &self.pieces {
            let (mut words, mut done) = (String::new(), share.start);
            for (place, new) in places {
                if place.start < share.end && share.start < place.end {
                    if place.start >= share.start {
                        words += &self.text[done..place.start];
                        words += new;
                    }
                    done = place.end.min(share.end);
                }
            }
            if done > share.start {
                edits.replace(*node, markup::text(&(words + &self.text[done..share.end])));
            }
        }
    }

    /// Where in the part the run lies that holds this place of the text.
    pub fn position_of(&self, offset: usize) -> usize {
        let piece = self
            .pieces
            .iter()
            .find(|(_, share)| share.contains(&offset));
        piece.map_or(self.node, |(node, _)| *node).range().start
    }
}
