//! A cell or a caption as a list of words.

use sarpilot_core::words::plain;

/// In lower case, with numbers apart from letters: "SAR1g" is "sar", "1", "g".
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Words(pub Vec<String>);

impl Words {
    pub fn of(text: &str) -> Self {
        let lower: Vec<char> = plain(text).to_lowercase().chars().collect();
        let runs = lower.chunk_by(|a, b| {
            (a.is_alphabetic() && b.is_alphabetic()) || (a.is_ascii_digit() && b.is_ascii_digit())
        });
        let words = runs.filter(|run| run[0].is_alphabetic() || run[0].is_ascii_digit());
        Self(words.map(String::from_iter).collect())
    }

    /// `any` holds words with `|` between them.
    pub fn has(&self, any: &str) -> bool {
        self.0.iter().any(|word| is_among(word, any))
    }

    pub fn are_among(&self, all: &str) -> bool {
        self.0.iter().all(|word| is_among(word, all))
    }

    pub fn has_phrase(&self, phrase: &str) -> bool {
        let phrase = Self::of(phrase).0;
        !phrase.is_empty() && self.0.windows(phrase.len()).any(|run| run == phrase)
    }

    pub fn without(mut self, any: &str) -> Self {
        self.0.retain(|word| !is_among(word, any));
        self
    }

    /// The averaging mass that they name, in grams.
    pub fn mass(&self) -> Option<u8> {
        self.0.windows(2).find_map(|pair| {
            let grams = pair[0].parse().ok().filter(|g| [1, 8, 10].contains(g))?;
            is_among(&pair[1], "g|gram|grams").then_some(grams)
        })
    }

    pub fn joined(&self) -> String {
        self.0.join(" ")
    }
}

pub fn is_among(word: &str, any: &str) -> bool {
    any.split('|').any(|known| known == word)
}
