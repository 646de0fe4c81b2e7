//! The names that a profile gives to things, found again however they are typed.

use std::collections::HashMap;

use crate::text::{InputError, did_you_mean, excerpt, name_key, plain};

#[derive(Debug, Clone)]
pub(super) struct Names {
    what: &'static str,
    list: Vec<String>,
    exact: HashMap<String, usize>,
    folded: HashMap<String, usize>,
    /// Without punctuation. `None` where that makes two names alike, as with "+x" and "-x".
    bare: HashMap<String, Option<usize>>,
}

/// A name that the profile does not have.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause}; {hint}")]
pub struct UnknownName {
    pub cause: String,
    pub hint: String,
}

impl UnknownName {
    /// `locate` turns the cause into an error with a file and a line.
    pub fn at(self, locate: impl FnOnce(String) -> InputError) -> InputError {
        locate(self.cause).hint(self.hint)
    }
}

fn fold(name: &str) -> String {
    plain(name).trim().to_lowercase()
}

impl Names {
    pub fn new(what: &'static str) -> Self {
        Self {
            what,
            list: Vec::new(),
            exact: HashMap::new(),
            folded: HashMap::new(),
            bare: HashMap::new(),
        }
    }

    /// The name's index, and whether it is new.
    pub fn add(&mut self, name: &str) -> (usize, bool) {
        if let Some(&index) = self.folded.get(&fold(name)) {
            return (index, false);
        }
        let index = self.list.len();
        self.list.push(name.to_owned());
        self.exact.insert(name.to_owned(), index);
        self.folded.insert(fold(name), index);
        self.bare
            .entry(name_key(name))
            .and_modify(|known| *known = None)
            .or_insert(Some(index));
        (index, true)
    }

    pub fn list(&self) -> &[String] {
        &self.list
    }

    pub fn find(&self, typed: &str) -> Option<usize> {
        let known = self
            .exact
            .get(typed)
            .or_else(|| self.folded.get(&fold(typed)));
        known.copied().or_else(|| {
            let key = name_key(typed);
            *self.bare.get(&key).filter(|_| !key.is_empty())?
        })
    }

    pub fn require(&self, typed: &str) -> Result<usize, UnknownName> {
        const SHOWN: usize = 12;
        self.find(typed).ok_or_else(|| {
            let names = self.list.iter().map(String::as_str);
            let hint = match did_you_mean(typed, names.clone()) {
                Some(near) => format!("did you mean \"{near}\"?"),
                None if self.list.is_empty() => format!("the profile has no {}", self.what),
                None => {
                    let known: Vec<String> = names.take(SHOWN).map(excerpt).collect();
                    format!("the profile has {}", known.join(", "))
                }
            };
            UnknownName {
                cause: format!("unknown {} {}", self.what, excerpt(typed)),
                hint,
            }
        })
    }
}
